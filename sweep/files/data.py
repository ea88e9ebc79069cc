"""What the weighted relaxations take from a user: weights or points, and clusters of them."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.files.clique_files import read_clusters
from sweep.files.options import ReadOptions
from sweep.files.points.reading import as_points
from sweep.files.weights import as_weights
from sweep.graphs.graph import Names, cluster_indices


@dataclass(frozen=True, eq=False)
class Data:
    """`values` has a row for each name: a point's coordinates, or a node's weights."""

    values: np.ndarray
    names: Names
    notes: list[str]
    points: bool


def as_data(data: Any, points: bool, reading: ReadOptions | None = None) -> Data:
    """A path, an array, a pandas frame, a sparse matrix or a networkx graph, as points or as weights."""
    if isinstance(data, Data):
        return data
    return Data(*(as_points if points else as_weights)(data, reading or ReadOptions()), points=points)


def as_clusters(clusters: Any, names: Names) -> list[list[int]]:
    """Node indices from a path, lists of nodes, a label for each node in order, or a dict of labels.

    A label that is negative, None or NaN leaves its node out.

    >>> as_clusters(["b", None, "a", "b"], "wxyz"), as_clusters([["z", "w"], ["y"]], "wxyz")
    ([[0, 3], [2]], [[3, 0], [2]])
    """
    if isinstance(clusters, str | os.PathLike):
        return read_clusters(clusters, names)[0]
    if isinstance(clusters, Mapping):
        return cluster_indices(names, _groups(clusters.items()))
    if not isinstance(clusters, Iterable):
        raise InputError(f"The clusters are {clusters!r}. Give a label for each node, or lists of nodes.")
    entries = clusters.tolist() if isinstance(clusters, np.ndarray) else list(clusters)
    if any(isinstance(entry, Iterable) and not isinstance(entry, str) for entry in entries):
        return cluster_indices(names, entries)
    if len(entries) != len(names):
        raise InputError(f"There are {len(entries):,} labels for {len(names):,} nodes. Give one for each.")
    return cluster_indices(range(len(names)), _groups(enumerate(entries)))


def _groups(labelled: Iterable[tuple[Hashable, Any]]) -> list[list[Hashable]]:
    groups: dict[Hashable, list[Hashable]] = {}
    for node, label in labelled:
        if not isinstance(label, Hashable):
            raise InputError(f"The label of node {node!r} is {label!r}. Give a number or a text.")
        if label is not None and not (isinstance(label, Real) and not float(label) >= 0):
            groups.setdefault(label, []).append(node)
    return list(groups.values())
