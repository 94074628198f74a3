"""Usage: peer_pairs.py EDGES.arrow PAIRS.csv OUT.arrow [--directed]

The distances between some pairs by SciPy, from file to file.
"""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.feather
import scipy.sparse
from peer import scipy_matrix

if __name__ == "__main__":
    edges, pairs, out, *flags = sys.argv[1:]
    u, v = np.loadtxt(pairs, dtype=int, delimiter=",", skiprows=1, ndmin=2).T
    distances = scipy.sparse.csgraph.dijkstra(scipy_matrix(edges), directed="--directed" in flags, indices=u)
    pa.feather.write_feather(pa.table({"distance": distances[np.arange(len(v)), v]}), out, compression="uncompressed")
