import pytest

from tests.files.files import edges, edges_of, read, refusal

NAMED = edges("José-Zoë, Zoë-Ann, José-Ann, Ann-Bob")
CLEAN = "source,target\nJosé,Zoë\nZoë,Ann\nJosé,Ann\nAnn,Bob\n"
BARE = CLEAN.partition("\n")[2]
NUMBERED = edges("1-2, 2-3, 1-3, 3-4")

SAVED_AS = {
    "clean": CLEAN,
    "no header": BARE,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "byte-order mark and no header": BARE.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n\n"),
    "empty rows": CLEAN + ",\n,\n",
    "comments": "# one, two\n% three\n" + CLEAN + "// four\n",
    "comment after an edge": BARE.replace("Bob", "Bob  # met in May"),
    "title": "Who knows whom\n\n" + CLEAN,
    "title in a cell": "Who knows whom,\n,\n" + CLEAN,
    "title with a comma": "Friends, 2024\n" + CLEAN,
    "numbered header": "person1,person2\n" + BARE,
    "short header": "u v\n" + BARE.replace(",", " "),
    "five columns and no header": BARE.replace("\n", ",2,2020,friend\n"),
    "repeated header": CLEAN + "source,target\n",
    "delimiter at each end": CLEAN.replace("\n", ",\n"),
    "extra columns": CLEAN.replace("\n", ",friend,2020\n").replace("friend,2020", "type,year", 1),
    "pandas index": ",source,target\n0,José,Zoë\n1,Zoë,Ann\n2,José,Ann\n3,Ann,Bob\n",
    "R row names": '"","from","to"\n"1","José","Zoë"\n"2","Zoë","Ann"\n"3","José","Ann"\n"4","Ann","Bob"\n',
    "ends last": "Weight,Target,Source\n2,José,Zoë\n3,Zoë,Ann\n1,José,Ann\n9,Ann,Bob\n0,Bob,Zoë\n",
    "decimal commas": "José;Zoë;0,5\nZoë;Ann;1,5\nJosé;Ann;2\nAnn;Bob;0,25\nBob;Zoë;0,0\n",
    "arrows": BARE.replace(",", " -> "),
    "networkx": "José Zoë {'weight': 2}\nZoë Ann {}\nJosé Ann {}\nAnn Bob {'a': 1}\nBob Zoë {'weight': 0}\n",
    "accent as its own character": CLEAN.replace("José,Ann", "Jose\u0301,Ann"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_graph(tmp_path, form):
    graph = read(tmp_path, SAVED_AS[form], "edges.csv")
    assert (graph.nodes, edges_of(graph)) == (4, NAMED)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n1 3\n3 4\n",
        "a b\n1 2\n2 3\n1 3\n3 4\n",
        "1\t2\n2 3\n1\t3\n3\t4\n",
        "# Directed graph\n# Nodes: 4 Edges: 5\n# FromNodeId\tToNodeId\n1\t2\n2\t1\n2\t3\n1\t3\n3\t4\n",
        "% sym unweighted\n% 4 4 4\n1 2 \n2 3 \n1 3 \n3 4 \n",
        "% asym positive\n1 2 1 1199145600\n2 3 2 1199145601\n1 3 1 1199145602\n3 4 5 1199145603\n",
        "4\n1 2\n2 3\n1 3\n3 4\n",
        "4 5\n1 2\n2 3\n1 3\n3 4\n4 3\n",
    ],
    ids=["plain", "header", "mixed blanks", "SNAP", "KONECT", "KONECT with times", "count", "two counts"],
)
def test_numbered_lists_as_collections_publish_them(tmp_path, text):
    graph = read(tmp_path, text)
    assert (graph.nodes, edges_of(graph)) == (4, NUMBERED)


def test_numbering_from_zero_adds_no_node(tmp_path):
    assert read(tmp_path, "0 1\n1 2\n2 7\n").names == ("0", "1", "2", "7")


def test_names_stay_as_written(tmp_path):
    text = 'from,to\n007,7\nNA,null\n"Doe, Jane","Al ""Big"" Roe"\nO\'Neil,1e3\nJose\u0301,True\n'
    assert read(tmp_path, text).names == (
        *("007", "7", "NA", "null", "Doe, Jane", 'Al "Big" Roe', "O'Neil", "1e3", "Jose\u0301", "True"),
    )


@pytest.mark.parametrize(
    "text",
    ['"Ann Lee" "Doe, J"\n"Doe, J" Bo\n', "Ann Lee\tDoe, J\nDoe, J\tBo\n", "Ann Lee;Doe, J\nDoe, J;Bo\n"],
)
def test_names_may_hold_blanks_and_commas(tmp_path, text):
    assert read(tmp_path, text).names == ("Ann Lee", "Doe, J", "Bo")


def test_a_code_page_is_guessed_with_a_note_or_given(tmp_path):
    cyrillic = "from,to\nНаташа Ростова,Андрей Болконский\nПьер Безухов,Наташа Ростова\n".encode("cp1251")
    graph = read(tmp_path, cyrillic)
    assert graph.names[0] == "Наташа Ростова"
    assert "--encoding" in graph.notes[0]
    assert read(tmp_path, "from,to\nŁoś,Bo\n".encode("cp1250"), encoding="cp1250").names == ("Łoś", "Bo")


def test_hashtags_are_names_where_the_file_shows_it(tmp_path):
    assert edges_of(read(tmp_path, "#a,#b\n#b,#c\n# a comment\n")) == edges("#a-#b, #b-#c")


def test_loops_repeats_and_weights_go_in_one_note(tmp_path):
    graph = read(tmp_path, "from,to,weight\na,b,2\nb,a,3\nc,c,1\nb,c,0\na,d,1\n")
    assert (graph.nodes, edges_of(graph)) == (4, edges("a-b, a-d"))
    assert graph.notes == ("dropped 1 pair of weight 0, the weights, 1 self-loop, 1 repeated edge",)


def test_a_clean_file_has_no_notes(tmp_path):
    assert read(tmp_path, CLEAN).notes == ()


def test_min_weight_keeps_what_reaches_it_and_every_node(tmp_path):
    graph = read(tmp_path, "a,b,0.9\nb,c,0.5\nc,d,0.49\na,d,-0.7\n", min_weight=0.5)
    assert (graph.nodes, edges_of(graph)) == (4, edges("a-b, b-c"))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Friends\nfrom,to\na,b\n", "skipped line 1 as a title: 'Friends'"),
        ("who,whom\n1,2\n2,3\n", "took line 1 as a header"),
        ("from,to,kind\na,b,x\n", "ignored 'kind'"),
        ("1,2\n2.0,3\n", "'2.0' and '2' are different nodes"),
        ("1,2\n2,3\n3,1e0\n", "'1e0' and '1' are different nodes"),
        ("Ann,Bob\nＡｎｎ,Bob\n", "are different nodes"),
        ("Al Roe,Bob\nAl  Roe,Bob\n", "are different nodes"),
        ("ann,bob\nAnn,bob\n", "are different nodes"),
        ("1,2\n2,3\n3,4\n4,NaN\n", "numbers, but for 'NaN'"),
        ("ann,bob\n#rust,ann\nbob,cy\n", "skipped line 2 as a comment (--comments"),
    ],
)
def test_each_guess_is_noted(tmp_path, text, note):
    assert note in "; ".join(read(tmp_path, text).notes)


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ("who,whom\nann,bob\nbob,cy\n", "--header", {"header": True}, "ann-bob, bob-cy"),
        ("u,v\na,b\nb,c\n", "--header", {"header": True}, "a-b, b-c"),
        ("al,di\nann,bob\nbob,cy\n", "--no-header", {"header": False}, "al-di, ann-bob, bob-cy"),
        ("a,b,high\nb,c,1\na,c,2\n", "--no-header", {"header": False, "weight": "none"}, "a-b, b-c, a-c"),
        ("5 3\n1 2\n2 3\n4 5\n", "--header", {"header": True}, "1-2, 2-3, 4-5"),
        ("a,b,x;y\nb,c,x;z\n", "--delimiter", {"delimiter": ","}, "a-b, b-c"),
        ("a,b,1\nb,c,-1\n", "--min-weight", {"min_weight": 1}, "a-b"),
        ("from,to,calls\na,b,3\nb,c,0\n", "--weight 3", {"weight": "calls"}, "a-b"),
        ("from,to,calls\na,b,3\nb,c,0\n", "--weight none", {"weight": "none"}, "a-b, b-c"),
        ("a b\nb c\nc d extra\n", "--columns 1,2", {"columns": "1,2"}, "a-b, b-c, c-d"),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(tmp_path, text, flag, options, expected):
    assert flag in refusal(tmp_path, text)
    assert edges_of(read(tmp_path, text, **options)) == edges(expected)


def test_columns_are_chosen_by_name(tmp_path):
    graph = read(tmp_path, "day,who,whom,trust\nMon,a,b,1\nTue,b,c,0\n", columns="who,whom", weight="trust")
    assert edges_of(graph) == edges("a-b")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("a,b\nb,c\nc,", 3, "an edge needs two nodes"),
        ("1 2\n2 3\n3", 3, "an edge needs two nodes"),
        ("a,b,1\nb,c,2\nc,d", 3, "2 columns"),
        ('a,b\nb,c\n"c,d\nd,e\n', 3, "quote is left open"),
        ("from,to\na,b\nDoe, Jane,b\n", 3, "Quote names"),
        ("from,to,weight\na,b,1\nb,c,heavy\n", 3, "'heavy' is no number"),
        ("from,to\n1,2\n#N/A,3\n", 3, "spreadsheet's error"),
        ("# Nodes: 4 Edges: 3\n1 2\n2 3\n", 3, "2 of the 3 edges"),
        ("% sym unweighted\n% 3 4 4\n1 2\n", 3, "1 of the 3 edges"),
        ("% bip unweighted\n1 1\n1 2\n", 1, "bipartite"),
        ("[1, 2]\n[2, 3]\n", 1, "opens a bracket"),
        ("# nothing\n", 1, "no edges"),
        ("José,Zoë\nZoë,Émile\nÉmile,Andr".encode() + b"\xc3", 3, "cut short"),
    ],
)
def test_a_malformed_file_gets_its_name_and_line(tmp_path, content, line, cause):
    message = refusal(tmp_path, content, "edges.txt")
    assert message.startswith(f"edges.txt, line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_weight": 0.5}, "no weight to compare"),
        ({"min_weight": float("nan")}, "finite number"),
        ({"weight": "cost"}, "no column 'cost'"),
        ({"columns": "1"}, "two names or positions"),
        ({"columns": "1,1"}, "one column twice"),
        ({"delimiter": "::"}, "one character"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"format": "xlsx"}, "unknown format"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(tmp_path, options, cause):
    assert cause in refusal(tmp_path, CLEAN, **options)
