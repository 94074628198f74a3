# Distances within 10% from the nearer of two sources, under a memory cap.
command: sssp
input: gen://chain?n=50000&block=100
source: [0, 1]
epsilon: 0.1
memory: 64MiB
out: demo-distances.csv
