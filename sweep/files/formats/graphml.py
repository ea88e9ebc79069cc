"""GraphML, streamed through expat.

networkx's reader expands entities, gives no line for most faults, and refuses attribute types that it does
not know. Only labels and weights matter here, so types are never looked at.
"""

from dataclasses import dataclass, field
from xml.parsers import expat

from sweep.files.formats.nodes import DeclaredGraph
from sweep.files.formats.source import Source, shown
from sweep.graphs.graph import EdgeList


def matches(text: str) -> bool:
    return text.lstrip().startswith(("<?xml", "<graphml", "<!"))


def read(source: Source) -> EdgeList:
    return _Reader(source).read()


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.graph = source, DeclaredGraph(source)
        self.open: list[_Element] = []
        self.key_names: dict[str, str] = {}
        self.edge_defaults: dict[str, str] = {}
        self.graphs = 0
        # XML allows nothing before its declaration, but people leave blank lines there.
        self.document = source.text.lstrip()
        self.lines_skipped = source.line_at(len(source.text) - len(self.document)) - 1
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters
        self.parser.EntityDeclHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_skipped

    def read(self) -> EdgeList:
        try:
            self.parser.Parse(self.document.encode(errors="replace"), True)
        except expat.ExpatError as error:
            raise self.source.error(
                error.lineno + self.lines_skipped,
                f"broken XML ({expat.ErrorString(error.code)}). Correct it, or fetch the file again.",
            ) from None
        return self.graph.finish()

    def refuse_entity(self, name: str, *_: object) -> None:
        raise self.source.error(
            self.line, f"declares the XML entity {shown(name)}, which is never expanded. Write its text out."
        )

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise self.source.error(self.line, f"this is {shown(tag)} XML. Export the graph as GraphML.")
        if tag == "hyperedge":
            raise self.source.error(self.line, "hyperedges are not read. Write their pairs as edges.")
        if tag == "graph" and len(self.open) == 1:
            self.graphs += 1
            if self.graphs > 1:
                raise self.source.error(self.line, "a second graph starts here. Give one graph a file.")
        if attributes.get("edgedefault") == "directed" or attributes.get("directed") == "true":
            self.graph.directed = True
        self.open.append(_Element(tag, attributes, self.line))

    def characters(self, text: str) -> None:
        if self.open[-1].tag in ("data", "default", "NodeLabel"):
            self.open[-1].text.append(text)

    def end(self, _: str) -> None:
        element = self.open.pop()
        attribute, text = element.attributes.get, "".join(element.text).strip()
        if element.tag == "key":
            name = attribute("attr.name", attribute("id", "")).lower()
            self.key_names[attribute("id", "")] = name
            if attribute("for", "all") in ("edge", "all") and "default" in element.values:
                self.edge_defaults[name] = element.values["default"]
        elif element.tag == "default":
            self.open[-1].values["default"] = text
        elif element.tag == "data":
            key = attribute("key", "")
            self.open[-1].values[self.key_names.get(key, key.lower())] = text
        elif element.tag == "NodeLabel" and len(self.open) >= 3:  # yEd: node, data, shape, label
            self.open[-3].values.setdefault("label", text)
        elif element.tag == "node":
            self.graph.add_node(attribute("id"), element.values, element.line)
        elif element.tag == "edge":
            values = self.edge_defaults | element.values
            self.graph.add_edge(attribute("source"), attribute("target"), values, element.line)
