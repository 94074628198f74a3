"""Usage: peer.py LIBRARY EDGES.arrow SOURCE OUT.arrow

One undirected shortest-path run in an in-memory library, from file to file. Each
loads memory-mapped Arrow columns in the fastest way that keeps parallel edges.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.feather
from numpy.typing import NDArray

Column = NDArray[Any]


def load(path: str, id_type: type) -> tuple[Column, Column, Column]:
    """Copy the columns out of the mapped file, which is then no longer resident."""
    table = pa.feather.read_table(path, memory_map=True)

    def column(name: str, dtype: type) -> Column:
        return np.concatenate([chunk.to_numpy() for chunk in table[name].chunks], dtype=dtype, casting="unsafe")

    return column("src", id_type), column("dst", id_type), column("weight", np.float64)


def vertex_count(src: Column, dst: Column) -> int:
    return int(max(src.max(), dst.max())) + 1


def scipy_matrix(path: str) -> Any:
    import scipy.sparse

    src, dst, weight = load(path, np.int32)
    n = vertex_count(src, dst)
    matrix = scipy.sparse.coo_array((weight, (src, dst)), shape=(n, n))
    del src, dst, weight
    matrix.has_canonical_format = True  # or else parallel edges are sorted and added up
    return matrix.tocsr()


def with_scipy(path: str, source: int) -> Column:
    import scipy.sparse

    return np.asarray(scipy.sparse.csgraph.dijkstra(scipy_matrix(path), directed=False, indices=source))


def with_networkit(path: str, source: int) -> Column:
    import networkit

    src, dst, weight = load(path, np.uint64)
    graph = networkit.GraphFromCoo((weight, (src, dst)), n=vertex_count(src, dst), weighted=True)
    del src, dst, weight
    search = networkit.distance.Dijkstra(graph, source, storePaths=False)
    search.run()
    distances = search.getDistances(asarray=True)
    return np.where(np.asarray(distances) > 1e308, np.inf, distances)


def with_igraph(path: str, source: int) -> Column:
    import igraph

    src, dst, weight = load(path, np.int64)
    graph = igraph.Graph(n=vertex_count(src, dst), edges=np.column_stack((src, dst)))
    del src, dst
    return np.array(graph.distances(source, weights=weight)[0])


LIBRARIES: dict[str, Callable[[str, int], Column]] = {
    "scipy": with_scipy,
    "networkit": with_networkit,
    "igraph": with_igraph,
}

if __name__ == "__main__":
    library, edges, source, out = sys.argv[1:]
    table = pa.table({"distance": LIBRARIES[library](edges, int(source))})
    pa.feather.write_feather(table, out, compression="uncompressed")
