"""Delimited text as rows of cells: the common ground of edge lists, matrices and clique files.

The csv module cannot split on runs of blanks, and lets an open quote swallow the rest of a file in silence.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from sweep.files.formats.source import Source, is_number, shown

BLANKS = " "
# Layout is decided on this many rows. Every later row is then held to it.
SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 10
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n')
_QUOTED = re.compile(r'"[^"]*"|\{.*\}\s*$')
_SPACED_NUMBERS = re.compile(r"\s*\d+ +\d[\d\s.]*")
_TRAILING_COMMENT = re.compile(r"\s+#\s+[^\d\s][^\t,;|]*$")
SPREADSHEET_ERROR = re.compile(r"#(?:N/A\b|(?:REF|VALUE|NUM|NULL|DIV/0)!|NAME\?)")
_HASHTAG_CELL = re.compile(r'^(?:[^#%\s][^\s,;|]*|#\w+)[ \t,;|]+"?#\w+"?(?:[\t,;|]| +\d|$)', re.MULTILINE)


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Table:
    """The rows of a file, without blank lines and comments. They are split afresh on each pass."""

    def __init__(self, source: Source, ragged: bool = False) -> None:
        """In a `ragged` table a row may be a single cell, so most lines need not hold the delimiter."""
        self.source, self._ragged = source, ragged
        hint = _EXCEL_HINT.match(source.text)
        self._start = hint.end() if hint else 0
        self._comment = self._comment_pattern()
        self.delimiter = source.options.separator or (hint[1] if hint else self._detect_delimiter())
        self._cell = _cell_pattern(self.delimiter)

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice(self, SAMPLE_ROWS))

    def __iter__(self) -> Iterator[Row]:
        text, position, line = self.source.text, self._start, self.source.line_at(self._start)
        while position < len(text):
            end = _line_end(text, position)
            content, first_line = text[position:end], line
            if self._comment.match(content):
                cells: list[str] = []
            elif '"' in content or "'" in content or "{" in content:
                cells, end = self._split_quoted(position, line)
                line += text.count("\n", position, end)
            else:
                cells = self._split_plain(content)
            if any(cells):
                yield Row(first_line, cells)
            position, line = end + 1, line + 1

    def after(self, skipped: int) -> Iterator[Row]:
        return islice(self, skipped, None)

    def note_title(self, rows: list[Row]) -> None:
        if rows:
            first = shown(" ".join(rows[0].cells).strip())
            more = f" to {rows[-1].line}" if len(rows) > 1 else ""
            self.source.notes.append(f"skipped line {rows[0].line}{more} as a title: {first}")

    def _split_plain(self, content: str) -> list[str]:
        if "#" in content and self.source.options.comments is None:
            content = _TRAILING_COMMENT.sub("", content)
        # Files of numbers that were edited by hand mix spaces with their tabs.
        mixed = self.delimiter == "\t" and " " in content and _SPACED_NUMBERS.fullmatch(content)
        if self.delimiter == BLANKS or mixed:
            return content.split()
        return [cell.strip() for cell in content.split(self.delimiter)]

    def _split_quoted(self, position: int, line: int) -> tuple[list[str], int]:
        """The cells of the row at `position`, which may run over several lines, and where it ends."""
        text = self.source.text
        cells: list[str] = []
        while match := self._cell.match(text, position):
            quoted, single, plain, end = match.groups()
            if self.delimiter == BLANKS and plain == "#":
                return cells, _line_end(text, match.start())
            cell = quoted.replace('""', '"') if quoted is not None else single or plain
            if cell or self.delimiter != BLANKS:
                cells.append(cell.strip())
            position = match.end()
            if not end:
                return cells, position
        raise self.source.error(
            line, "a quote is left open, or text follows its end. Correct it, or give --delimiter."
        )

    def _comment_pattern(self) -> re.Pattern[str]:
        marks = self.source.options.comments
        if marks is not None:
            return re.compile(rf"\s*[{re.escape(marks)}]" if marks else "(?!)")
        if "#" in self.source.text and _HASHTAG_CELL.search(self.source.text):
            self.source.notes.append("read words that start with # as names (--comments '#' overrides that)")
            return re.compile(r"\s*(?:#(?!\w)|%|//)")
        return re.compile(rf"\s*(?!{SPREADSHEET_ERROR.pattern})(?:[#%]|//)")

    def _detect_delimiter(self) -> str:
        """The mark that most lines have outside quotes. Names hold commas more often than semicolons."""
        lines = (line for _, line in self.source.lines() if not self._comment.match(line))
        sample = [_QUOTED.sub("q", line) for line in islice(lines, SAMPLE_ROWS)]
        counts = {mark: sum(mark in line for line in sample) for mark in "\t;,|"}
        best = max(counts, key=lambda mark: counts[mark])
        common = 2 * counts[best] >= len(sample) or all(best in line for line in sample[-2:])
        if self._ragged:
            common |= not any(" " in line for line in sample if best not in line)
        if not counts[best] or not common:
            return BLANKS
        firsts = [line.partition(best)[0] for line in sample if best in line]
        # "1 2<tab>5" and "1 2 0,5" are separated by blanks.
        if all(re.fullmatch(r"\d+( +\d+)+ *", first) for first in firsts):
            return BLANKS
        # "a,b,x;y" splits well at either mark, which "Doe, Jane;Roe, Jo" and "0,5;0,3" do not.
        if best != "," and all(re.search(r",\S", first) and not is_number(first) for first in firsts):
            raise self.source.error(
                self.source.last_line, f"both ',' and {best!r} split every line. Choose with --delimiter."
            )
        return best


def _line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """One cell, in double quotes, single quotes or none, and the delimiter after it unless the row ends."""
    if delimiter == BLANKS:
        # networkx writes an edge's attributes as a Python dict, with blanks inside.
        padding, plain, end = r"[^\S\n]*+", r'\{[^\n]*\}|(?!")\S*+', r"(?:[^\S\n]*+(?=\n|\Z)|([^\S\n]))"
    else:
        mark = re.escape(delimiter)
        padding, plain = rf"[^\S\n{mark}]*+", rf'(?!")[^\n{mark}]*+'
        end = rf"{padding}(?:(?=\n|\Z)|({mark}))"
    return re.compile(rf"""{padding}(?:"((?:[^"]++|"")*+)"|'([^'\n]++)'|({plain})){end}""")
