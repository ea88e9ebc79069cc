"""Write a small file, read it, and compare graphs by their names."""

import pytest

from sweep.errors import InputError
from sweep.files.reading import read_graph


def saved(folder, content, name="graph"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, name="graph", **options):
    return read_graph(saved(folder, content, name), **options)


def refusal(folder, content, name="graph", **options):
    """The message with which the file is refused, without the folder."""
    with pytest.raises(InputError) as caught:
        read(folder, content, name, **options)
    return str(caught.value).replace(f"{folder}/", "")


def edges_of(graph):
    rows, columns = graph.adjacency.nonzero()
    return {frozenset((str(graph.names[u]), str(graph.names[v]))) for u, v in zip(rows, columns, strict=True)}


def edges(text):
    """The edges spelt as in "a-b, b-c"."""
    return {frozenset(pair.split("-")) for pair in text.split(", ") if pair}
