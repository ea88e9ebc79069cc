"""What the XML formats share: a stream of elements from expat, which expands nothing and fetches nothing."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from xml.parsers import expat

from sweep.files.formats.nodes import DeclaredGraph
from sweep.files.source import MAX_DEPTH, Source, shown
from sweep.graphs.graph import EdgeList


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)  # what its children said about it


class XmlGraph(ABC):
    roots: tuple[str, ...]
    with_text: tuple[str, ...]

    def __init__(self, source: Source) -> None:
        self.source, self.graph = source, DeclaredGraph(source)
        self.open: list[Element] = []
        self.key_names: dict[str, str] = {}
        self.edge_defaults: dict[str, str] = {}
        self._graphs = 0
        # XML allows nothing before its declaration, but people leave blank lines there.
        self._document = source.text.lstrip()
        self._lines_skipped = source.line_at(len(source.text) - len(self._document)) - 1
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _: self.close(self.open.pop())
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = lambda name, *_: self._refuse(f"the XML entity {shown(name)}")
        self._parser.AttlistDeclHandler = self._declare_attribute

    @abstractmethod
    def close(self, element: Element) -> None:
        """Take in an element that has ended. Its ancestors are in `open`."""

    def read(self) -> EdgeList:
        try:
            self._parser.Parse(self._document.encode(errors="replace"), True)
        except expat.ExpatError as error:
            raise self.source.error(
                error.lineno + self._lines_skipped,
                f"broken XML ({expat.ErrorString(error.code)}). Correct it, or fetch the file again.",
            ) from None
        return self.graph.finish()

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_skipped

    def _refuse(self, what: str) -> None:
        raise self.source.error(self._line, f"declares {what}, which is never expanded. Write its text out.")

    def _declare_attribute(self, _: str, name: str, kind: str, default: str | None, required: int) -> None:
        if default is not None:  # It would be copied into every element.
            self._refuse(f"a default for the attribute {shown(name)}")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], self._line
        if not self.open and tag not in self.roots:
            raise self.source.error(line, f"this is {shown(tag)} XML. Export the graph as GraphML or GEXF.")
        if len(self.open) > MAX_DEPTH:
            raise self.source.error(line, f"elements nest more than {MAX_DEPTH} deep. Flatten the graph.")
        if tag == "hyperedge":
            raise self.source.error(line, "hyperedges are not read. Write their pairs as edges.")
        if tag == "graph" and len(self.open) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise self.source.error(line, "a second graph starts here. Give one graph a file.")
        kinds = (attributes.get(key) for key in ("edgedefault", "defaultedgetype", "type"))
        if "directed" in kinds or attributes.get("directed") in ("true", "1"):
            self.graph.directed = True
        self.open.append(Element(tag, attributes, line))

    def _characters(self, text: str) -> None:
        if self.open[-1].tag in self.with_text:
            self.open[-1].text.append(text)
