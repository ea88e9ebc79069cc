"""A graph from what users hold in Python: an array, a sparse matrix, a networkx graph or a path."""

import os
import sys
import warnings
from itertools import combinations_with_replacement
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sweep.errors import InputError
from sweep.files.options import ReadOptions
from sweep.files.reading import read_edges, read_graph
from sweep.graphs.graph import EdgeList, Graph, Names, check_square, matrix_edges

_TILE = 256


def as_graph(graph: Any) -> Graph:
    """A square array, a scipy sparse matrix, a networkx graph or a file's path, as a `Graph`."""
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph)
    return as_edges(graph).simplify("The graph")


def as_edges(graph: Any) -> EdgeList:
    """Whatever `as_graph` takes, as edges with their weights."""
    if isinstance(graph, Graph):
        return matrix_edges(graph.adjacency, "The graph", graph.names, graph.notes)
    if isinstance(graph, str | os.PathLike):
        return read_edges(graph, ReadOptions())
    if _is_networkx(graph):
        return _networkx_edges(graph)
    matrix = graph if sparse.issparse(graph) else _as_array(graph)
    return matrix_edges(matrix, "The graph")


def is_array(graph: Any) -> bool:
    """Whether `graph` is meant as a dense array, being none of the other kinds."""
    return not (isinstance(graph, Graph | str | os.PathLike) or sparse.issparse(graph) or _is_networkx(graph))


def as_adjacency(graph: Any) -> tuple[NDArray[np.bool_], Names]:
    """Whatever `as_graph` takes, as a new symmetric boolean array with a False diagonal, and node names."""
    if not is_array(graph):
        graph = as_graph(graph)
        return graph.dense(), graph.names
    array = _as_array(graph)
    check_square(array, "The graph")
    adjacency = np.array(array, dtype=bool, order="C")
    np.fill_diagonal(adjacency, False)
    if array.dtype.kind in "if" and not array.min() >= 0:
        as_graph(array)  # This names a NaN or a negative entry, unless it is on the diagonal.
    if not _is_symmetric(adjacency):
        warnings.warn("The array is not symmetric: an entry on either side makes an edge.", stacklevel=3)
        adjacency = adjacency | adjacency.T
    return adjacency, range(len(adjacency))


def _is_symmetric(matrix: NDArray) -> bool:
    """Tile by tile, which needs no second matrix and keeps the transposed reads in the cache."""
    tiles = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]
    return all(
        (matrix[rows, columns] == matrix[columns, rows].T).all()
        for rows, columns in combinations_with_replacement(tiles, 2)
    )


def _is_networkx(graph: Any) -> bool:
    # Whoever holds such a graph has imported networkx already, and nobody else should pay for the import.
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(graph, networkx.Graph)


def _networkx_edges(graph: Any) -> EdgeList:
    index = {name: node for node, name in enumerate(graph)}
    edges = list(graph.edges(data="weight"))
    return EdgeList(
        names=tuple(index),
        sources=[index[source] for source, _, _ in edges],
        targets=[index[target] for _, target, _ in edges],
        weights=[float(weight) if isinstance(weight, Real) else np.nan for _, _, weight in edges],
        directed=graph.is_directed(),
    )


def _as_array(graph: Any) -> NDArray:
    try:
        return np.asarray(graph)
    except ValueError:
        raise InputError("The graph's rows differ in length. Give a square adjacency matrix.") from None
