"""Every graph format. A new one is a module in `formats/` with `matches` and `read`, and a row here."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Format(NamedTuple):
    module: str
    suffixes: str = ""
    tabular: bool = False  # Its two functions take a `Table`, and not a `Source`.

    @property
    def reader(self) -> ModuleType:
        """Loaded on demand, since `--help` needs the formats' names and nothing else."""
        return import_module(f"sweep.files.formats.{self.module}")


# In the order in which they are tried: those that may be binary, marked text, then the shapes of a table.
FORMATS = {
    "npy": Format("numpy_files", ".npy"),
    "npz": Format("numpy_files", ".npz"),
    "mat": Format("matlab"),
    "dimacs": Format("dimacs", ".clq .col .dimacs .b"),
    "gexf": Format("gexf", ".gexf .xgmml"),
    "graphml": Format("graphml", ".graphml"),
    "json": Format("json_graph", ".cyjs"),
    "dot": Format("dot", ".dot .gv"),
    "mtx": Format("matrix_market", ".mtx"),
    "pajek": Format("pajek", ".net .paj"),
    "gml": Format("gml", ".gml"),
    "ucinet": Format("ucinet"),
    "gdf": Format("gdf"),
    "r": Format("r_output"),
    "tgf": Format("tgf"),
    "lgl": Format("lgl", ".lgl"),
    "metis": Format("metis", ".metis"),
    "graph6": Format("graph6", ".g6 .graph6 .s6 .sparse6 .d6"),
    "triangle": Format("triangle", tabular=True),
    "tagged": Format("tagged", tabular=True),
    "sif": Format("sif", tabular=True),
    "adjlist": Format("adjacency_list", ".adjlist", tabular=True),
    "matrix": Format("matrix", tabular=True),
    "edgelist": Format("edge_list", tabular=True),
}
