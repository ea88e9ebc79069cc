"""GraphML.

networkx's reader expands entities, gives no line for most faults, and refuses attribute types that it does
not know. Only labels and weights matter here, so types are never looked at.
"""

from collections import ChainMap

from sweep.files.formats.xml_graph import Element, XmlGraph
from sweep.files.source import Source
from sweep.graphs.graph import EdgeList


def matches(source: Source) -> bool:
    return source.head.lstrip().startswith(("<?xml", "<graphml", "<!"))


def read(source: Source) -> EdgeList:
    return _GraphML(source).read()


class _GraphML(XmlGraph):
    roots = ("graphml",)
    with_text = ("data", "default", "NodeLabel")

    def close(self, element: Element) -> None:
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
            values = ChainMap(element.values, self.edge_defaults)
            self.graph.add_edge(attribute("source"), attribute("target"), values, element.line)
