"""numpy's .npy and .npz, and the .npz of scipy.sparse.save_npz. Nothing is unpickled."""

import io
import lzma
import math
import tokenize
import zipfile
import zlib

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sweep.errors import InputError
from sweep.files.formats.source import Source
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList, matrix_edges

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
_USUAL_NAMES = ("adjacency", "graph", "adj", "A")
# What numpy, scipy and zipfile were seen to raise on damaged bytes.
_DAMAGE = (
    *(ValueError, TypeError, LookupError, OSError, EOFError, SyntaxError, OverflowError, RuntimeError),
    *(AttributeError, tokenize.TokenError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)


def read(source: Source) -> EdgeList:
    try:
        is_archive = source.data.startswith(ZIP_MAGIC)
        matrix = _matrix_in_archive(source) if is_archive else _array(source.data, source.name)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{source.name}: this is no sound numpy file ({error}). Save it again.") from None
    return matrix_edges(matrix, source.name)


def _array(data: bytes, name: str) -> NDArray:
    """A view of the bytes, so a header that declares a huge shape allocates nothing."""
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, by_column, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise InputError(f"{name}: holds pickled objects, which are never loaded. Save an array of numbers.")
    needed, present = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if present != needed:
        raise InputError(
            f"{name}: the shape {shape} takes {needed:,} bytes, and it holds {present:,}. Save it again."
        )
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if by_column else "C")


def _matrix_in_archive(source: Source) -> NDArray | sparse.sparray:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()), source.name)
        for member in archive.infolist():
            if not member.filename.endswith(".npy"):
                raise InputError(
                    f"{source.name}: this is a zip archive or a workbook, and no .npz. "
                    "Unpack it, or save the sheet as CSV."
                )
            with archive.open(member) as stream:
                data = stream.read(member.file_size)
            arrays[member.filename.removesuffix(".npy")] = _array(data, source.name)
    if {"format", "shape", "data"} <= arrays.keys():
        limits.check_nodes(int(arrays["shape"].max()), source.name)
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # Conversions trust the indices, in C.
        return matrix
    square = [key for key, array in arrays.items() if array.ndim == 2 and array.shape[0] == array.shape[1]]
    chosen = [key for key in square if key in _USUAL_NAMES] or square
    if len(chosen) != 1:
        raise InputError(
            f"{source.name}: of its arrays {list(arrays)}, {len(square)} are square. "
            "Save one adjacency matrix, or call it 'adjacency'."
        )
    return arrays[chosen[0]]
