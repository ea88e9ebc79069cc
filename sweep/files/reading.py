"""From a file's path to a graph: choose the format, read it, and simplify what was read."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from sweep.errors import InputError
from sweep.files.formats import (
    dimacs,
    edge_list,
    gml,
    graph6,
    graphml,
    matrix,
    matrix_market,
    numpy_files,
    pajek,
)
from sweep.files.formats.source import Source, open_source
from sweep.files.formats.table import Table
from sweep.files.options import FORMATS, ReadOptions
from sweep.graphs.graph import EdgeList, Graph

_READERS: dict[str, Callable[[Source], EdgeList]] = {
    "dimacs": dimacs.read,
    "edgelist": edge_list.read,
    "matrix": matrix.read,
    "mtx": matrix_market.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "pajek": pajek.read,
    "graph6": graph6.read,
    "npy": numpy_files.read,
    "npz": numpy_files.read,
}
_SIGNATURES = {
    "graphml": graphml.matches,
    "mtx": matrix_market.matches,
    "pajek": pajek.matches,
    "gml": gml.matches,
    "dimacs": dimacs.matches,
}
_SUFFIXES = {
    **dict.fromkeys((".clq", ".col", ".dimacs", ".b"), "dimacs"),
    **dict.fromkeys((".edges", ".edgelist", ".el"), "edgelist"),
    **dict.fromkeys((".net", ".paj"), "pajek"),
    **{f".{name}": name for name in ("mtx", "gml", "graphml", "graph6")},
    ".g6": "graph6",
}
# Formats that are not read, and whose lines could pass for edges.
_FOREIGN = {
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
    "Graphviz DOT": r"\s*(strict\s+)?(di)?graph\b[^\n]*\s*\{\s",
    "UCINET DL": r"(?i)\s*dl[\s,]+n\s*=",
    "a Git LFS pointer": r"version https://git-lfs",
}
_FOREIGN_SUFFIXES = {".adjlist": "an adjacency list", ".metis": "METIS", ".s6": "sparse6"}
_HEAD_CHARACTERS = 1 << 16


def read_graph(path: str | os.PathLike[str], **options: Any) -> Graph:
    """The graph in a file, or on standard input for "-". The keywords are the fields of `ReadOptions`."""
    source = open_source(path, ReadOptions(**options))
    edges = _read_edges(source)
    return replace(edges, notes=source.notes).simplify(source.name, source.options.min_weight)


def read_edges(path: str | os.PathLike[str], options: ReadOptions) -> EdgeList:
    """A file's edges as it gives them, with weights of either sign, and NaN for a weight left out."""
    source = open_source(path, options)
    source.weights_matter = True
    return replace(_read_edges(source), notes=source.notes)


def read_table(path: str | os.PathLike[str], options: ReadOptions, ragged: bool = False) -> Table:
    """Any file that holds a table, as rows of cells."""
    source = open_source(path, options)
    source.weights_matter = True
    return Table(source, ragged)


def _read_edges(source: Source) -> EdgeList:
    if not source.data.strip():
        raise InputError(f"{source.name} is empty. Give a file that holds a graph.")
    if chosen := source.options.format or _detect(source):
        return _READERS[chosen](source)
    table = Table(source)
    return matrix.read_table(table) if matrix.matches(table) else edge_list.read_table(table)


def _detect(source: Source) -> str | None:
    """The format that the content or else the name gives away. None leaves a table of some kind."""
    if source.data.startswith((numpy_files.NPY_MAGIC, numpy_files.ZIP_MAGIC)):
        return "npy"
    if dimacs.is_binary(source.data):
        return "dimacs"
    suffix = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", source.name.lower())).suffix
    if suffix in (".npy", ".npz"):
        return "npy"
    head = source.text[:_HEAD_CHARACTERS]
    for name, matches in _SIGNATURES.items():
        if matches(head):
            return name
    foreign = next((name for name, pattern in _FOREIGN.items() if re.match(pattern, head)), None)
    if foreign := foreign or _FOREIGN_SUFFIXES.get(suffix):
        raise source.error(1, f"this looks like {foreign}, which is not read. Use {', '.join(FORMATS)}.")
    return _SUFFIXES.get(suffix) or ("graph6" if graph6.matches(head) else None)
