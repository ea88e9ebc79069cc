"""Gephi's GEXF, and Cytoscape's XGMML, which also keeps ids, labels and ends in attributes.

networkx's reader builds the whole tree first, expands entities, and knows only some versions.
"""

import re
from collections import ChainMap

from sweep.files.formats.xml_graph import Element, XmlGraph
from sweep.files.source import Source
from sweep.graphs.graph import EdgeList


def matches(source: Source) -> bool:
    root = re.search(r"<(?:\w+:)?(\w+)", source.head) if source.head.lstrip().startswith("<") else None
    return root is not None and root[1] in _Gexf.roots


def read(source: Source) -> EdgeList:
    return _Gexf(source).read()


class _Gexf(XmlGraph):
    roots = ("gexf", "graph")
    with_text = ("default",)

    def close(self, element: Element) -> None:
        attribute = element.attributes.get
        if element.tag == "default":
            self.open[-1].values["default"] = "".join(element.text).strip()
        elif element.tag == "attribute" and self.open[-1].attributes.get("class") == "edge":
            name = self.key_names[attribute("id", "")] = attribute("title", "").lower()
            if "default" in element.values:
                self.edge_defaults[name] = element.values["default"]
        elif element.tag == "attvalue" and len(self.open) >= 2:  # edge, attvalues, attvalue
            key = attribute("for", attribute("id", ""))
            self.open[-2].values[self.key_names.get(key, key.lower())] = attribute("value", "")
        elif element.tag == "att":
            self.open[-1].values[attribute("name", "").lower()] = attribute("value", "")
        elif element.tag == "node":
            self.graph.add_node(attribute("id"), element.attributes, element.line)
        elif element.tag == "edge":
            values = ChainMap(element.attributes, element.values, self.edge_defaults)
            self.graph.add_edge(attribute("source"), attribute("target"), values, element.line)
