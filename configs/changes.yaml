# Distances after a log of changes, in which one road gets slower and another closes.
# Run it from the repository's root.
command: sssp
input: configs/roadworks.csv
op: op
source: A
