"""Seeded properties: what other programs write reads back, and damage raises only our own error."""

import csv
import gzip
import io
import random

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sweep.errors import InputError
from sweep.files.clique_files import read_cliques
from tests.files import writers
from tests.files.files import edges_of, read, saved


def through(write, convert=lambda graph: graph):
    def to_bytes(graph):
        stream = io.BytesIO()
        write(stream, convert(graph))
        return stream.getvalue()

    return to_bytes


def as_csv(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue().encode()


def dense(graph):
    return nx.to_numpy_array(graph, dtype=int)


def dimacs(graph):
    body = "".join(f"e {u + 1} {v + 1}\n" for u, v in graph.edges)
    return f"p edge {len(graph)} {graph.size()}\n{body}".encode()


def binary_dimacs(graph):
    preamble = f"p edge {len(graph)} {graph.size()}\n".encode()
    rows = (np.packbits(row[: at + 1]).tobytes() for at, row in enumerate(dense(graph)))
    return b"%d\n" % len(preamble) + preamble + b"".join(rows)


NUMBERED = {
    "dimacs": dimacs,
    "binary dimacs": binary_dimacs,
    "graph6": nx.to_graph6_bytes,
    "mtx": through(scipy.io.mmwrite, lambda graph: sparse.coo_array(dense(graph))),
    "mtx array": through(scipy.io.mmwrite, dense),
    "matrix": through(np.savetxt, dense),
    "npy": through(np.save, dense),
    "npz": through(np.savez_compressed, dense),
    "sparse npz": through(sparse.save_npz, lambda graph: sparse.csr_array(dense(graph))),
    "gzip": lambda graph: gzip.compress(dimacs(graph), mtime=0),
}
NAMED = {
    "csv": lambda graph: as_csv([("source", "target"), *graph.edges]),
    "semicolons": lambda graph: as_csv([("from", "to", "weight"), *((*e, "0,5") for e in graph.edges)], ";"),
    "tsv": lambda graph: as_csv([("source", "target"), *graph.edges], "\t"),
    "labelled matrix": lambda graph: as_csv(
        [("", *graph), *((name, *row) for name, row in zip(graph, dense(graph), strict=True))]
    ),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)).encode(),
    "graphml": through(lambda stream, graph: nx.write_graphml(graph, stream)),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)).encode(),
}

NAMES = st.one_of(
    st.sampled_from(["007", "7", "NA", "nan", "1e3", "-1", "0", "1", "True", "Doe, Jane", "O'Neil", "a;b"]),
    st.text("abcXYZ019éßŁж中 ,;.'&<_-", min_size=1, max_size=8).filter(lambda name: name.strip(" '") == name),
)


@st.composite
def graphs(draw, most=70):
    order, density = draw(st.integers(2, most)), draw(st.sampled_from([0, 0.1, 0.5, 1]))
    return nx.gnp_random_graph(order, density, seed=draw(st.integers(0, 1000)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


@pytest.mark.parametrize("form", NUMBERED)
@settings(max_examples=15)
@given(graph=graphs())
def test_a_numbered_graph_reads_back(folder, form, graph):
    assert np.array_equal(read(folder, NUMBERED[form](graph)).dense(), dense(graph))


@pytest.mark.parametrize("form", NAMED)
@settings(max_examples=40)
@given(names=st.lists(NAMES, min_size=2, max_size=9, unique=True), seed=st.integers(0, 1000))
def test_a_named_graph_reads_back(folder, form, names, seed):
    graph = nx.gnp_random_graph(len(names), 0.4, seed=seed)
    nx.add_path(graph, list(graph))  # An edge list cannot hold a node on its own.
    graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    found = read(folder, NAMED[form](graph))
    assert sorted(found.names) == sorted(names)
    assert edges_of(found) == set(map(frozenset, graph.edges))


SCRAPS = [
    b"",
    b"",
    b"\n",
    b'"',
    b"'",
    b",",
    b" ",
    b"\t",
    b"#",
    b"[",
    b"]",
    b"<",
    b"{",
    b"*",
    b"%",
    b"-",
    b"0",
]
SCRAPS += [b"\0", b"\xff", b"9" * 30, b"1e999", b"nan", "²".encode(), b"~"]


def damaged(content, generator):
    for _ in range(generator.randint(1, 3)):
        at, rows = generator.randint(0, len(content)), content.splitlines(keepends=True)
        match generator.randrange(5):
            case 0:
                content = content[:at]
            case 1:
                content = b"".join(generator.choices(rows, k=len(rows)))
            case 2:
                content = content[:at] + generator.randbytes(1) + content[at + 1 :]
            case _:
                content = content[:at] + generator.choice(SCRAPS) + content[at + generator.randint(0, 4) :]
    return content


WRITERS = writers.NAMED | writers.WORDS_ONLY | writers.NUMBERED
WRITERS |= {
    "zip": lambda graph: writers.zipped({"a.txt": WRITERS["two columns"](graph)}),
    "tar": lambda graph: writers.tarred({"a.txt": WRITERS["two columns"](graph)})[:1024],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [*NUMBERED, *NAMED])
def test_a_damaged_file_gives_a_simple_graph_or_our_own_error(folder, form):
    graph = nx.house_x_graph()
    content = (
        NUMBERED[form](graph) if form in NUMBERED else NAMED[form](nx.relabel_nodes(graph, "né{}".format))
    )
    assert refusals(folder, content, random.Random(form), tries=150)


@pytest.mark.filterwarnings("error")
def test_so_does_every_other_kind(folder):
    graph, generator = writers.sample(0, order=5), random.Random(0)
    assert sum(refusals(folder, write(graph), generator, tries=25) for write in WRITERS.values())


def refusals(folder, content, generator, tries):
    content = content if isinstance(content, bytes) else content.encode()
    refused = 0
    for _ in range(tries):
        try:
            adjacency = read(folder, damaged(content, generator), "damaged").adjacency
        except InputError as error:
            assert "damaged" in str(error).partition(":")[0]
            refused += 1
        else:
            assert (adjacency != adjacency.T).nnz == 0
            assert not adjacency.diagonal().any()
    return refused


@pytest.mark.parametrize("form", ["dimacs", "binary dimacs", "graph6", "mtx", "npy", "npz", "gml", "graphml"])
def test_a_format_that_declares_its_end_is_never_read_short(folder, form):
    graph = nx.house_x_graph()
    content = (NUMBERED | NAMED)[form](graph)
    for length in range(0, len(content), 1 + len(content) // 100):
        try:
            found = read(folder, content[:length], format=form.split()[-1])
        except InputError:
            continue
        assert np.array_equal(found.dense(), dense(graph))


@pytest.mark.parametrize(
    "content",
    [
        b"0 1 2\n3 4\n",
        b"node,clique\n0,1\n1,1\n4,\n",
        b'{"cliques": [[0, 1]]}',
        b"size=2, weight=2: 0 1\n",
        b"[[1]]\n+ 2/5\n[1] 0 1\n",
        b"0 1 2 3 4\n1 1 1 1 2\n",
    ],
)
def test_a_damaged_clique_file_gives_cliques_or_our_own_error(folder, content, tries=200):
    generator, house = random.Random(content), nx.house_x_graph()
    graph = read(folder, nx.to_graph6_bytes(house))
    for _ in range(tries):
        try:
            cliques, _ = read_cliques(saved(folder, damaged(content, generator), "cliques"), graph)
        except InputError:
            continue
        assert all(house.has_edge(u, v) for clique in cliques for u in clique for v in clique if u != v)
