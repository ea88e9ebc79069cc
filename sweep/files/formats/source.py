"""A file being read: its unpacked bytes, its text, and errors that give its name and line."""

import bz2
import gzip
import io
import lzma
import math
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.files.options import ReadOptions, expanded
from sweep.graphs import limits
from sweep.text import decode_with_guess

_PACKINGS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_CHUNK_BYTES = 1 << 20
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)
_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(("", "na", "n/a", "#n/a", "null", "none", "-"), math.nan)


@dataclass
class Source:
    name: str
    data: bytes
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    weights_matter: bool = False  # Their sizes are used, and not only whether they are 0.

    @cached_property
    def text(self) -> str:
        encoding = self.options.encoding
        if encoding is None and (declared := _XML_ENCODING.match(self.data)):
            encoding = declared[1].decode()
        text, guess = decode_with_guess(self.data, self.name, encoding)
        if guess:
            self.notes.append(f"not UTF-8, so read as {guess} (--encoding overrides that)")
        return text

    def lines(self, comments: str = "") -> Iterator[tuple[int, str]]:
        """Each line, trimmed and with its number, unless it is blank or starts with one of `comments`."""
        for number, match in enumerate(re.finditer(r".*\n|.+", self.text), start=1):
            if (line := match[0].strip()) and line[0] not in comments:
                yield number, line

    @property
    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.place(line)}: {message}")

    def cut_short(self, what: str) -> InputError:
        return self.error(self.last_line, f"the file ends {what}. If it was cut short, fetch it again.")

    def integer(self, token: str, line: int) -> int:
        if not (token.isascii() and token.isdigit() and len(token) < 19):
            raise self.error(line, f"expected a whole number, but found {shown(token)}. Correct the line.")
        return int(token)

    def weight(self, token: str, line: int) -> float:
        """The weight that `token` spells: NaN where it is blank, or where weights are to be ignored."""
        if self.options.weight == "none":
            return math.nan
        if as_number(token) is None:
            raise self.error(
                line, f"the weight {shown(token)} is no number. Correct it, or pass --weight none."
            )
        return self._unambiguous(token, line)

    def entry(self, token: str, line: int) -> float:
        """An entry of a matrix, where only a number can say whether there is an edge."""
        if not is_number(token):
            raise self.error(line, f"the entry {shown(token)} is no number. Write 0 where there is no edge.")
        return self._unambiguous(token, line)

    def _unambiguous(self, token: str, line: int) -> float:
        if self.weights_matter and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", token):
            raise self.error(
                line, f"the comma in {token} may mark thousands or decimals. Write it without, or as a point."
            )
        return as_number(token) or 0.0


def as_number(token: str) -> float | None:
    """A number as spreadsheets and graph tools write it. NaN for a missing value, None for other text."""
    if "_" in token:
        return None
    try:
        return float(token)
    except ValueError:
        token = token.strip().lower()
    if token in _WORDS:
        return _WORDS[token]
    try:
        return float.fromhex(token) if "0x" in token else float(token.replace(",", ".").replace("−", "-"))
    except (ValueError, OverflowError):
        return None


def is_number(token: str) -> bool:
    value = as_number(token)
    return value is not None and not math.isnan(value)


def shown(text: str) -> str:
    """A piece of the file, safe and short enough to print."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def open_source(path: str | os.PathLike[str], options: ReadOptions) -> Source:
    """Read and unpack a file, or standard input for "-", within the limit on bytes."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            data = _read_within_limit(sys.stdin.buffer, name)
        else:
            limits.check_bytes(Path(expanded(path)).stat().st_size, name)
            with Path(expanded(path)).open("rb") as file:
                data = _read_within_limit(file, name)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}. Give the path of a readable file.") from None
    for magic, unpack in _PACKINGS.items():
        if re.match(magic, data):
            return Source(
                name, _unpacked(data, unpack, name), options, weights_matter=options.min_weight is not None
            )
    return Source(name, data, options, weights_matter=options.min_weight is not None)


def _read_within_limit(stream: Any, name: str) -> bytes:
    return b"".join(_chunks(stream, name))


def _chunks(stream: Any, name: str) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(_CHUNK_BYTES):
        total += len(chunk)
        limits.check_bytes(total, name)
        yield chunk


def _unpacked(data: bytes, unpack: Callable[..., Any], name: str) -> bytes:
    line = 1
    try:
        # The first pass keeps nothing, so a small file that unpacks past the limit takes no memory.
        for chunk in _chunks(unpack(io.BytesIO(data)), name):
            line += chunk.count(b"\n")
        return unpack(io.BytesIO(data)).read()
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        where = f"{name}, after line {line}" if line > 1 else name
        raise InputError(f"{where}: the packed data is damaged ({error}). Fetch the file again.") from None
