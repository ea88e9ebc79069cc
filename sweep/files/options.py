"""What a user can say about a graph file where its content leaves a doubt."""

import math
import os
from dataclasses import dataclass

from sweep.errors import InputError

FORMATS = ("dimacs", "edgelist", "matrix", "mtx", "gml", "graphml", "pajek", "graph6", "npy", "npz")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def expanded(path: str | os.PathLike[str]) -> str:
    """A path with its `~` spelt out, which a shell does not do inside quotes or after `--flag=`."""
    return os.path.expanduser(path)  # noqa: PTH111  Path.expanduser raises on a file called ~draft.


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name, and None leaves the choice to the file's content."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    comments: str | None = None
    header: bool | None = None
    columns: str | None = None
    weight: str | None = None
    min_weight: float | None = None
    node_ids: bool = False

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise InputError(f"--format {self.format}: unknown format. Choose one of {', '.join(FORMATS)}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in "\"'\n"):
            raise InputError(
                f"--delimiter {self.delimiter!r}: give one character other than a quote, or tab or space."
            )
        if self.columns is not None and self.columns.count(",") != 1:
            raise InputError(f"--columns {self.columns}: give two names or positions, as in --columns 1,2.")
        if self.min_weight is not None and not math.isfinite(self.min_weight):
            raise InputError(f"--min-weight {self.min_weight}: give a finite number.")

    @property
    def separator(self) -> str | None:
        """The delimiter as a character. A space stands for any run of blanks."""
        return _DELIMITER_NAMES.get(self.delimiter or "", self.delimiter)
