"""UCINET's DL: `dl n=N format=F`, perhaps labels, and after `data:` a matrix, edges or neighbours."""

import re
from collections.abc import Iterator

from sweep.files.formats.nodes import NumberedEdges
from sweep.files.source import Source, shown
from sweep.graphs.graph import EdgeList

_TOKEN = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_DATA = re.compile(r"\bdata[ \t]*(?::|$)", re.IGNORECASE | re.MULTILINE)
_LABELS = re.compile(
    r"\b(?:(row|col|matrix|level)\w*[ \t]+)?labels?(?:[ \t]*:|[ \t]+(embedded):?|$)", re.I | re.M
)
_SETTING = re.compile(r"\b(n|nr|nc|nm|format|diagonal)\b[\s=]++(\w+)", re.IGNORECASE)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "el": "edgelist", "nl": "nodelist"}


def matches(source: Source) -> bool:
    return (
        re.match(r"(?i)\s*dl[\s,]+((n[rcm]?|format)\s*=|n[rc]?\s+\d+\s(?s:.*)\bdata:)", source.head)
        is not None
    )


def read(source: Source) -> EdgeList:
    return _Reader(source).read()


def _tokens(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _TOKEN.findall(text)]


class _Reader:
    """Side 0 is the rows and side 1 the columns. In two-mode data they are different nodes."""

    def __init__(self, source: Source) -> None:
        if not (data := _DATA.search(source.text)):
            raise source.cut_short("before its line 'data:'")
        self.source, self.data = source, data
        self.line = source.line_at(data.start())
        opening, *parts = _LABELS.split(source.text[: data.start()])
        lists: dict[str, list[str]] = {}
        self.embedded = [False, False]
        for side, embedded, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            side = (side or "").lower()
            # Settings may also follow the labels.
            text, *later = re.split(r"(?i)\b(?=(?:format|diagonal)\s*=)", text, maxsplit=1)
            opening += " ".join(["", *later, text if embedded else ""])
            if embedded:
                self.embedded = [
                    old or side in ("", own) for old, own in zip(self.embedded, ("row", "col"), strict=True)
                ]
            else:
                lists[side] = _tokens(text)
        self.settings = {key.lower(): value.lower() for key, value in _SETTING.findall(opening)}
        if self.settings.get("nm", "1") != "1":
            raise source.error(1, f"it holds {self.settings['nm']} matrices. Export one of them alone.")
        self.sizes = [
            source.integer(self.settings.get(key, self.settings.get("n", "")), 1) for key in ("nr", "nc")
        ]
        given = [lists.get(side) or lists.get("", []) for side in ("row", "col")]
        two_mode = self.sizes[0] != self.sizes[1] or self.settings.get("format", "").endswith("2")
        two_mode |= all(given) and set(given[0]).isdisjoint(given[1])
        self.offset = self.sizes[0] if two_mode else 0
        self.edges = NumberedEdges(source, self.offset + self.sizes[1], 1)
        self.labels: list[dict[str, int]] = [{}, {}] if two_mode else [{}] * 2
        for side, labels in enumerate(given):
            for label in labels:
                self.node(label, side, labelled=True)

    def node(self, token: str, side: int, labelled: bool) -> str:
        known = self.labels[side]
        if labelled or not token.isdigit():
            number = known.setdefault(token, len(known) + 1)
        else:
            number = self.source.integer(token, self.line)
        if not 0 < number <= self.sizes[side]:
            raise self.source.error(
                self.line, f"{shown(token)} is past the {self.sizes[side]:,} declared nodes. Correct it or n."
            )
        return str(number + side * self.offset)

    def rows(self) -> Iterator[list[str]]:
        for match in re.compile(r".*\n|.+").finditer(self.source.text, self.data.end()):
            if fields := _tokens(match[0]):
                yield fields
            self.line += match[0].endswith("\n")

    def read(self) -> EdgeList:
        form = self.settings.get("format", "fullmatrix").rstrip("12")
        form = next((name for short, name in _SHORT.items() if form == short or name.startswith(form)), form)
        if form not in _SHORT.values():
            raise self.source.error(
                1, f"the format {shown(form)} is not read. Export a fullmatrix or edgelist1."
            )
        if form.endswith("list"):
            for start, *rest in self.rows():
                start = self.node(start, 0, self.embedded[0])
                for end in rest if form == "nodelist" else [*rest, ""][:1]:
                    ends = [self.node(end, 1, self.embedded[1])] if end else []
                    self.edges.add([start, *ends, *(rest[1:] if form == "edgelist" else ())], self.line)
        else:
            self.read_matrix(form)
        sides = [0, 1] if self.offset else [0]
        found = {
            number + side * self.offset: name for side in sides for name, number in self.labels[side].items()
        }
        names = tuple(found.get(number, str(number)) for number in self.edges.numbers) if found else None
        if names and (self.source.options.node_ids or len(set(names)) < len(names)):
            names = None
        return self.edges.finish(names, is_matrix=form == "fullmatrix" and not self.offset)

    def read_matrix(self, form: str) -> None:
        """Line ends mean nothing here, so a row may be wrapped."""
        tokens = (token for fields in self.rows() for token in fields)

        def take() -> str:
            if (token := next(tokens, None)) is None:
                raise self.source.cut_short("inside its matrix")
            return token

        (height, width), (row_labels, column_labels) = self.sizes, self.embedded
        columns = [self.node(take(), 1, True) for _ in range(width if column_labels else 0)]
        absent = self.settings.get("diagonal") == "absent"
        for row in range(height):
            start = self.node(take(), 0, True) if row_labels else str(row + 1)
            for at in range(row if form == "upperhalf" else 0, row + 1 if form == "lowerhalf" else width):
                if not (absent and at == row) and self.source.entry(token := take(), self.line) != 0:
                    self.edges.add(
                        (start, columns[at] if columns else str(self.offset + at + 1), token), self.line
                    )
        if next(tokens, None) is not None:
            raise self.source.error(
                self.line, "more entries than the matrix has. Correct its n or its format."
            )
