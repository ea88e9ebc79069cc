"""Whether reading a graph takes time and memory in proportion to its file: python -m benchmarks.reading"""

import io
import json
import resource
import tempfile
import tracemalloc
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

import click
import networkx as nx
import pyarrow as pa
from openpyxl import Workbook
from pyarrow import parquet
from scipy.io import savemat

from benchmarks.tables import duration, marked, print_table
from sweep import read_graph

GROWTH = 4
# Quadratic growth would give 16.
_LINEAR = 1.5 * GROWTH


def _text(lines: Callable[[nx.Graph], Iterable[str]]) -> Callable[[nx.Graph, Path], object]:
    return lambda graph, path: path.write_text("\n".join(lines(graph)) + "\n")


def _edges(pattern: str, head: str = "", tail: str = "") -> Callable[[nx.Graph, Path], object]:
    def lines(graph: nx.Graph) -> list[str]:
        rows = (pattern.format(u + 1, v + 1, at) for at, (u, v) in enumerate(graph.edges))
        return [head.format(len(graph), graph.size()), *rows, tail]

    return _text(lines)


def _metis(graph: nx.Graph) -> list[str]:
    return [f"{len(graph)} {graph.size()}", *(" ".join(str(v + 1) for v in graph[u]) for u in graph)]


def _zip(graph: nx.Graph, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("edges.txt", "\n".join(nx.generate_edgelist(graph, data=False)))


def _xlsx(graph: nx.Graph, path: Path) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for edge in graph.edges:
        sheet.append(edge)
    book.save(path)


def _parquet(graph: nx.Graph, path: Path) -> None:
    parquet.write_table(pa.table(list(zip(*graph.edges, strict=True)), names=["from", "to"]), path)


def _mat(graph: nx.Graph, path: Path) -> None:
    savemat(stream := io.BytesIO(), {"A": nx.to_scipy_sparse_array(graph, dtype=float)}, do_compression=True)
    path.write_bytes(stream.getvalue())


WRITERS = {
    "edge list": _edges("{} {}"),
    "with row numbers": _edges("{2},n{0},n{1}"),
    "adjacency list": _text(nx.generate_adjlist),
    "METIS": _text(_metis),
    "DIMACS": _edges("e {} {}", "p edge {} {}"),
    "UCINET": _edges("{} {}", "dl n={} format=edgelist1\ndata:"),
    "DOT": _edges("{} -- {};", "graph {{", "}"),
    "JSON": _text(lambda graph: [json.dumps(nx.node_link_data(graph))]),
    "GEXF": nx.write_gexf,
    "zip": _zip,
    "xlsx": _xlsx,
    "Parquet": _parquet,
    "MATLAB": _mat,
}


def _cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def _measure(path: Path, edges: int) -> tuple[float, int]:
    """CPU seconds, with those of a library's child process, and the peak of this process's bytes."""
    start = _cpu_seconds()
    found = read_graph(path).edges
    seconds = _cpu_seconds() - start
    if found != edges:
        raise SystemExit(f"{path} gave {found:,} edges of {edges:,}.")
    tracemalloc.start()
    read_graph(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


@click.command()
@click.option("--edges", default=200_000, show_default=True, help="In the larger graph.")
def main(edges: int) -> None:
    graphs = [nx.gnm_random_graph(size // 10, size, seed=0) for size in (edges // GROWTH, edges)]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph"
        path.write_text("1 2\n")
        read_graph(path)  # This loads the readers.
        for name, write in WRITERS.items():
            figures = []
            for graph in graphs:
                write(graph, path)
                figures.append(_measure(path, graph.size()))
            (few_seconds, few_bytes), (seconds, peak) = figures
            slower, larger = seconds / few_seconds, peak / few_bytes
            rows.append(
                {
                    "Format": name,
                    "CPU time": duration(seconds),
                    "Growth in time": marked(f"{slower:.1f}×", slower < _LINEAR),
                    "Memory": f"{peak / 2**20:.0f} MiB",
                    "Growth in memory": marked(f"{larger:.1f}×", larger < _LINEAR),
                }
            )
    print_table(f"Reading {edges:,} edges, against 1/{GROWTH} as many", rows)


if __name__ == "__main__":
    main()
