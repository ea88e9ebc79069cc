"""The many ways in which people and programs write a graph. Each writer takes a networkx graph."""

import io
import json
import random
import re
import tarfile
import zipfile
from itertools import chain, combinations

import networkx as nx
import numpy as np

WORDS = "Ada Ben Cleo Dan Eve Finn Gus Hana Ivo Jo Kim Lev Mia Ned Oda Pia Quin Rex Sam Tia Uma Val Wes Xia"
NAMINGS = {
    "words": lambda node: WORDS.split()[node % 24] + "x" * (node // 24),
    "codes": lambda node: f"YB{7 * node + 3}W",
    "from 0": lambda node: node,
    "from 1": lambda node: node + 1,
    "ids": lambda node: 1000 + node * 37 % 911,
}


def sample(seed, naming="words", order=None):
    """A connected graph with a triangle, whose edges come in sorted order or shuffled."""
    generator = random.Random(seed)
    order = order or generator.randint(7, 14)
    edges = {(0, 1), (0, 2), (1, 2)} | {(generator.randrange(node), node) for node in range(1, order)}
    edges = sorted(edges | set(nx.gnm_random_graph(order, order, seed).edges))
    if seed % 2:
        edges = [generator.sample(edge, 2) for edge in generator.sample(edges, len(edges))]
    name = NAMINGS[naming]
    graph = nx.Graph(rows=[(name(u), name(v)) for u, v in edges])
    graph.add_nodes_from(map(name, range(order)))
    graph.add_edges_from(graph.graph["rows"])
    return graph


def plain(graph):
    bare = graph.copy()
    bare.graph.clear()
    return bare


def listed(pattern, head="", tail=""):
    """A line for each edge u–v. i and j count the rows from 0 and 1, t is a time, and w and x are weights."""

    def write(graph):
        generator, lines = random.Random(len(graph)), []
        for i, (u, v) in enumerate(graph.graph["rows"]):
            extra = {"w": generator.randint(1, 9), "x": round(generator.uniform(0.1, 0.9), 3)}
            extra |= {
                "t": 28_800 + 20 * (i // 2),
                "day": 1 + i % 28,
                "kind": generator.choice(["likes", "knows"]),
            }
            lines.append(pattern.format(u=u, v=v, i=i, j=i + 1, gap=3 * i + i % 3, **extra) + "\n")
        return head.format(n=len(graph), m=graph.size()) + "".join(lines) + tail

    return write


def neighbours(pattern, between=" ", head="", once=False):
    """A line for each node u and its neighbours: all of them, or only the later ones."""

    def write(graph):
        rank = {node: at for at, node in enumerate(graph)}
        lists = ((u, [str(v) for v in graph[u] if not once or rank[v] > rank[u]]) for u in graph)
        return head + "".join(pattern.format(u=u, all=between.join(ends)) + "\n" for u, ends in lists)

    return write


def square(pattern, between=" ", head="", label="{u}", zero="0", one="1", part=lambda row, at: row):
    """A line for each row of the adjacency matrix, under `head`, which may hold the columns' labels."""

    def write(graph):
        labels = between.join(label.format(u=u, j=at + 1) for at, u in enumerate(graph))
        lines = []
        for at, u in enumerate(graph):
            row = [one if graph.has_edge(u, v) else "0" if u == v and zero != "." else zero for v in graph]
            lines.append(pattern.format(u=u, i=at, j=at + 1, row=between.join(part(row, at))) + "\n")
        return head.format(n=len(graph), labels=labels) + "".join(lines)

    return write


def streamed(write):
    def to_bytes(graph):
        write(plain(graph), stream := io.BytesIO())
        return stream.getvalue()

    return to_bytes


def as_json(convert):
    return lambda graph: json.dumps(convert(plain(graph)))


def positions(graph, first=1):
    return nx.convert_node_labels_to_integers(plain(graph), first)


def declared(node, edge, head="", middle="", tail=""):
    """A line for each node u, numbered a, and then one for each edge between the numbers a and b."""

    def write(graph):
        nodes = "".join(node.format(a=at + 1, u=u) + "\n" for at, u in enumerate(graph))
        edges = "".join(edge.format(a=a, b=b) + "\n" for a, b in positions(graph).edges)
        return head.format(n=len(graph)) + nodes + middle + edges + tail

    return write


def metis(form="", before="", after=""):
    def write(graph):
        numbered = positions(graph)
        lines = (before + " ".join(f"{v}{after}" for v in numbered[u]) + "\n" for u in numbered)
        return f"% a mesh\n{len(graph)} {graph.size()} {form}\n" + "".join(lines)

    return write


def in_blocks(graph, named):
    """R wraps a matrix that is wider than its console."""
    matrix, text = nx.to_numpy_array(graph, dtype=int), ""
    for columns in np.array_split(np.arange(len(graph)), 2):
        heads = [list(graph)[at] if named else f"[,{at + 1}]" for at in columns]
        text += " " * 7 + "".join(f"{head:>8}" for head in heads) + "\n"
        for at, u in enumerate(graph):
            label = f"{u:<7}" if named else f"[{at + 1},]".rjust(7)
            text += label + "".join(f"{entry:>8}" for entry in matrix[at, columns]) + "\n"
    return text


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files, mode="w"):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode()
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


def workbook(sheets):
    from openpyxl import Workbook

    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def d3(graph):
    links = [{"source": a, "target": b, "value": 2} for a, b in positions(graph, 0).edges]
    return {"nodes": [{"name": str(u), "group": 1} for u in graph], "links": links}


def jgf(graph):
    edges = [{"source": str(u), "target": str(v)} for u, v in graph.edges]
    return {"graph": {"nodes": {str(u): {} for u in graph}, "edges": edges}}


def pydot_text(graph):
    return nx.nx_pydot.to_pydot(plain(graph)).to_string()


def lgl(weight=""):
    return neighbours("# {u}\n{all}" + weight, between=weight + "\n")


def every_pair(graph, yes, no):
    rows = (f"{u},{v},{yes if graph.has_edge(u, v) else no}\n" for u, v in combinations(graph, 2))
    return f"from,to,{'met' if yes == 'yes' else 'value'}\n" + "".join(rows)


def nde(graph):
    degrees = "".join(f"{u} {degree}\n" for u, degree in graph.degree)
    return f"{len(graph)}\n{degrees}" + listed("{u} {v}")(graph)


# These keep the nodes' names.
NAMED = {
    "two columns": listed("{u} {v}"),
    "whole weights": listed("{u} {v} {w}"),
    "weights and times": listed("{u}\t{v}\t{x}\t{t}"),
    "times last": listed("{u},{v},2020-05-{day:02}"),
    "types last": listed("{u},{v},{kind}"),
    "some weights": lambda graph: re.sub(r" 0\.[1-4]\d*", "", listed("{u} {v} {x}")(graph)),
    "row numbers": listed("{i},{u},{v}"),
    "row numbers from 1, and weights": listed("{j}\t{u}\t{v}\t{x}"),
    "edge ids": listed("e{j},{u},{v}"),
    "ids under a header": listed("{t}{i:03},{u},{v}", "key,gene_a,gene_b\n"),
    "pandas's index and numbers": listed("{gap},{u},{v}", ",0,1\n"),
    "seconds first": listed("{t} {u} {v}"),
    "seconds first, classes last": listed("{t}\t{u}\t{v}\t{kind}\t{kind}"),
    "Unix times first": listed("16000{t} {u} {v}"),
    "fractional times first": listed("{t}.{w} {u} {v}"),
    "dates first": listed("2020-05-{day:02},{u},{v}"),
    "dates and hours first": listed("{day}/05/2020 10:{day:02} {u} {v}"),
    "dates under a header": listed("2020-05-{day:02}T08:00:00Z;{u};{v}", "when;caller;callee\n"),
    "years under a header": listed("20{day:02},{u},{v}", "year,author,coauthor\n"),
    "tag first": listed("edge {u} {v}"),
    "tags first": listed("{kind}\t{u}\t{v}"),
    "empty columns first": listed(",,{u},{v}"),
    "types between": listed("{u}\t{kind}\t{v}"),
    "types between, under a header": listed("{u},{kind},{v}", "subject,predicate,object\n"),
    "SIF": listed("{u} pd {v}"),
    "SIF with lists": neighbours("{u}\tpp\t{all}", "\t"),
    "header behind #": listed(
        "{j}\t{u}\t{v}\t0\t{x}", "# made today\n#id\tprotein1\tprotein2\tfusion\tscore\n"
    ),
    "header behind # and blanks": listed("{u} {v} 0", "# source target time\n"),
    "header behind %": listed("{w},{u},{v}", "% weight,from,to\n"),
    "prose that fits the columns": listed("{u} {v} {w}", "# edges from to\n"),
    "R's row names": listed('"{gap}" "{u}" "{v}"', '"V1" "V2"\n'),
    "R's data frame": listed("{j:<3} {u:>6} {v:>6} {x}", "      from     to weight\n"),
    "R's edge matrix": listed('[{j},] "{u}" "{v}"', "     [,1] [,2]\n"),
    "igraph's print": listed(
        " [{j}] {u} --{v}", "IGRAPH 1a2b3c4 UN-- {n} {m} -- \n+ edges (vertex names):\n"
    ),
    "Markdown": listed("| {u} | {v} |", "| from | to |\n|:---|---:|\n"),
    "ids behind %": listed("{w} {u} {v}", "% id src dst\n"),
    "attributes between": listed("{u},{w},{v},{w}", "id_a,age_a,id_b,age_b\n"),
    "every pair with yes or no": lambda graph: every_pair(graph, "yes", "no"),
    "every pair with 1 or NA": lambda graph: every_pair(graph, "1", "NA"),
    "printed pairs": lambda graph: "".join(f"{edge},\n" for edge in graph.edges),
    "printed list": lambda graph: repr(list(graph.edges)),
    "printed dict": lambda graph: repr(nx.to_dict_of_lists(graph)),
    "pandas's JSON by index": lambda graph: nx.to_pandas_edgelist(graph).to_json(orient="index"),
    "pandas's JSON table": lambda graph: nx.to_pandas_edgelist(graph).to_json(orient="table"),
    "bare arrows": listed("{u}->{v}"),
    "adjacency list": streamed(nx.write_adjlist),
    "multiline adjacency list": streamed(nx.write_multiline_adjlist),
    "neighbours both ways": neighbours("{u} {all}"),
    "neighbours with commas": neighbours("{u},{all}", ",", once=True),
    "neighbours after a colon": neighbours("{u}: {all}"),
    "neighbours in brackets": neighbours("{u}: [{all}]", ", "),
    "neighbours after an arrow": neighbours("{u} -> {all}"),
    "neighbours in one cell": neighbours("{u}\t{all}", ",", "node\tneighbours\n"),
    "neighbours with weights": neighbours("{u} {all}:0.5", ":0.5 "),
    "LGL": lgl(),
    "LGL with weights": lgl(" 0.5"),
    "degrees first": nde,
    "two counts": listed("{u} {v}", "{n}\n{m}\n"),
    "tagged lines": lambda graph: "t # 0\n" + neighbours("v {u} 0")(graph) + listed("e {u} {v} 0")(graph),
    "TGF": declared("{a} {u}", "{a} {b} knows", middle="#\n"),
    "GDF": declared(
        "n{a},'{u}','1,2'",
        "n{a},n{b},false,2.0",
        "nodedef>name VARCHAR,label VARCHAR,color VARCHAR\n",
        "edgedef> node1,node2,directed BOOLEAN,weight DOUBLE\n",
    ),
    "GEXF": streamed(nx.write_gexf),
    "XGMML": declared(
        '<node id="{a}" label="{u}"/>', '<edge source="{a}" target="{b}"/>', "<graph>", tail="</graph>"
    ),
    "DOT from pydot": pydot_text,
    "DOT with labels": declared(
        '{a} [label="{u}"]', "{a} -> {b};", "/* x */ digraph G {{\ngraph [a=b]\n", tail="}"
    ),
    "DOT with lists": lambda graph: "graph {\n" + neighbours('"{u}" -- {{ {all} }}')(graph) + "}",
    "node-link": as_json(nx.node_link_data),
    "node-link with links": as_json(lambda graph: nx.node_link_data(graph, edges="links")),
    "adjacency JSON": as_json(nx.adjacency_data),
    "Cytoscape": as_json(nx.cytoscape_data),
    "Cytoscape's flat list": as_json(lambda graph: [*chain(*nx.cytoscape_data(graph)["elements"].values())]),
    "d3": as_json(d3),
    "JGF": as_json(jgf),
    "dict of lists": as_json(nx.to_dict_of_lists),
    "dict of dicts": as_json(nx.to_dict_of_dicts),
    "list of pairs": as_json(lambda graph: list(graph.edges)),
    "JSON lines": listed('{{"from": "{u}", "to": "{v}"}}'),
    "UCINET edges": listed("{u} {v} {w}", "DL N = {n}\nFORMAT = EDGELIST1\nLABELS EMBEDDED\nDATA:\n"),
    "UCINET neighbours": lambda graph: neighbours(
        "{u} {all}", head=f"dl n={len(graph)}, format=nl1\nlabels embedded:\ndata:\n"
    )(graph),
    "UCINET matrix": square(
        "{row}", head="dl n={n}\nrow labels:\n{labels}\ncolumn labels:\n{labels}\ndata:\n"
    ),
    "UCINET labelled matrix": square("{u} {row}", head="dl n={n} labels embedded\ndata:\n{labels}\n"),
    "UCINET half": square(
        "{row}",
        head="dl n={n} format=lowerhalf diagonal=absent\nlabels:\n{labels}\ndata:\n",
        part=lambda row, at: row[:at],
    ),
    "Pajek project": declared(
        '{a} "{u}"', "{a} {b}", "*Vector v\n*Vertices 1\n2\n*Network n\n*Vertices {n}\n", "*Edges\n"
    ),
    "matrix": square("{u},{row}", ",", ",{labels}\n"),
    "matrix with inf": square("{u},{row}", ",", ",{labels}\n", zero="Inf", one="2.5"),
    "R's columns V1": square('"{u}",{row}', ",", '"",{labels}\n', '"V{j}"'),
    "R's sparse print": square(
        "{u} {row}", head='{n} x {n} sparse Matrix of class "ngCMatrix"\n', zero=".", one="|"
    ),
    "R's named blocks": lambda graph: in_blocks(graph, named=True),
}
# These do so only where the names are no numbers.
WORDS_ONLY = {
    "labels on the right": square("{row} {u}"),
    "labels above and on the right": square("{row},{u}", ",", "{labels}\n"),
    "labels on both sides": square("{u} {row} {u}"),
    "labels before the edges": declared("{a} {u}", "{a} {b}", "{n}\n"),
    "labels behind #": square("{row}", ",", "# {labels}\n"),
    "numbered rows": square("{i},{row}", ",", ",{labels}\n"),
    "PHYLIP square": square("{u} {row}", head="  {n}\n"),
    "PHYLIP triangle": square("{u} {row}", head="{n}\n", one="0.5", part=lambda row, at: row[:at]),
    "upper triangle": square("{u}\t{row}", "\t", part=lambda row, at: row[at:]),
}
# These number the nodes in the graph's order.
NUMBERED = {
    "METIS": metis(),
    "METIS with edge weights": metis("001", after=" 4"),
    "METIS with all weights": metis("11 2", "5 6 ", " 4"),
    "sparse6": lambda graph: nx.to_sparse6_bytes(positions(graph), header=False),
    "R's print": lambda graph: in_blocks(graph, named=False),
    "R's write.table": square('"{j}" {row}', head="{labels}\n", label='"V{j}"'),
    "distances with inf": square("{row}", zero="inf", one="12"),
    "triangle": square("{row}", part=lambda row, at: row[: at + 1]),
    "numpy's print": lambda graph: str(nx.to_numpy_array(graph)),
    "JSON matrix": as_json(lambda graph: nx.to_numpy_array(graph).tolist()),
    "UCINET numbers": lambda graph: (
        f"dl n={len(graph)} format=edgelist1\ndata:\n"
        + "".join(f"{a} {b}\n" for a, b in positions(graph).edges)
    ),
}
