import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from sweep.graphs import limits
from tests.files.files import refusal

HUGE = 10**12


def npy_header(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return stream.getvalue()


def sparse_npz(order):
    stream, nothing = io.BytesIO(), np.zeros(0, int)
    np.savez(stream, format=b"coo", shape=[order, order], data=nothing, row=nothing, col=nothing)
    return stream.getvalue()


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", data)
    return stream.getvalue()


def refusal_in_little_memory(folder, content):
    tracemalloc.start()
    try:
        message = refusal(folder, content)
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20
    finally:
        tracemalloc.stop()
    return message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"p edge {HUGE} 0\n", "past the limit of 5,000,000"),
        (f"23\np edge {HUGE} 0\n", "past the limit of 5,000,000"),
        ("17\np edge 5000000 0\n", "5,000,000 nodes take"),
        (f"*Vertices {HUGE}\n*Edges\n", "past the limit"),
        (f"%%MatrixMarket matrix coordinate real general\n{HUGE} {HUGE} 0\n", "past the limit"),
        (f"%%MatrixMarket matrix coordinate real general\n9 9 {HUGE}\n1 2 1\n", "ends after 1 of"),
        ("%%MatrixMarket matrix array real general\n900000 900000\n1\n", "ends after 1 entries"),
        ("~~}~~~~~??\n", "characters"),
        (npy_header((10**6, 10**6)), "holds 0"),
        (sparse_npz(HUGE), "past the limit"),
    ],
    ids=["dimacs", "binary", "binary rows", "pajek", "mtx", "entries", "array", "graph6", "npy", "npz"],
)
def test_a_declared_size_takes_no_memory(tmp_path, content, cause):
    assert cause in refusal_in_little_memory(tmp_path, content)


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_a_small_file_that_unpacks_past_the_limit_takes_no_memory(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 16 * 2**20)
    assert "more than 16 MiB" in refusal_in_little_memory(tmp_path, pack(b"1 2\n" * (2**22 + 1)))


def test_a_file_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 9 * 2**20)
    assert "more than 9 MiB" in refusal_in_little_memory(tmp_path, b"1 2\n" * (10 * 2**18))


@pytest.mark.parametrize(
    "text", ["a b\nb c\nc d\n", "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ] ]", "C~\n"]
)
def test_nodes_are_counted_where_nothing_declares_them(tmp_path, monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_NODES", 3)
    assert "4 nodes is past the limit of 3" in refusal(tmp_path, text)


def test_edges_are_counted_before_bits_are_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 5)
    assert "6 edges is past the limit of 5" in refusal(tmp_path, "C~\n")


@pytest.mark.parametrize("definition", ['"text"', 'SYSTEM "{path}"'])
def test_xml_entities_are_not_expanded(tmp_path, definition):
    (tmp_path / "other").write_text("text")
    text = (
        f"<!DOCTYPE graphml [\n<!ENTITY e {definition.format(path=tmp_path / 'other')}>]>\n"
        '<graphml><graph><node id="a"><data key="label">&e;</data></node></graph></graphml>'
    )
    assert "line 2: declares the XML entity 'e'" in refusal(tmp_path, text)
