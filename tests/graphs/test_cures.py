"""Every cure that a refusal or a warning offers is run, and gives the graph that it means."""

import ast
import contextlib
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sis_gpu
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.options.declaring import options_of

from support.graphs import archive

_VALUE = r"(?:'[^']+'|[\d+,]*\d|[a-z]+)"
SWITCHES = {each.flag for each in options_of(GraphOptions) if each.is_switch}
LONG = "a_study_of_" + "very_" * 20 + "long_name/week_{}.txt"
RING = "".join(f"{u},{u % 7 + 1},{{}}\n" for u in range(1, 8))
FARMS = [
    (f"P{i % 4}", f"W{i}", i % 5 + 40, f"F{i % 6}", f"F{(i + 1 + i // 6) % 6}") for i in range(12)
]
HUTS = [(hut, u, hut, v) for hut in "XYZ" for u, v in ((1, 2), (2, 3), (3, 1), (4, 1))]
HOMES = [(person, (person + 2) // 3) for person in range(1, 13)]
PERIODS = [
    (s, s + 30 * (1 + i % 3), f"p{i % 5}", f"p{(i + 1) % 5}")
    for i, s in enumerate(range(0, 900, 30))
]
TIES = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1], [0, 0, 1, 1], [1, 0, 0, 0]])
INCIDENCE = pd.DataFrame(TIES, index=[*"vwxyz"], columns=[*"ABCD"])
TWO_MODES = {"--two-mode sides": (9, 8), "--two-mode project": (5, 4)}
MEANINGS = {"--format paths": 6, "--format groups": 9, "--format adjlist": 6, "--columns 1,2": 3}


def text(rows, header=""):
    return header + "".join(",".join(map(str, row)) + "\n" for row in rows)


# The content, its options, and for each cure that is offered the nodes and edges that it gives.
CASES = {
    "ends last": (text(FARMS), {}, {"--columns 4,5": (6, 12)}),
    "ends last, in a frame": (pd.DataFrame(FARMS), {}, {"--columns 4,5": (6, 12)}),
    "labels of two columns": (text(HUTS, "ha,na,hb,nb\n"), {}, {"--columns 1+2,3+4": (12, 12)}),
    "the same in a frame": (pd.DataFrame(HUTS), {}, {"--columns 1+2,3+4": (12, 12)}),
    "times first": (text(PERIODS), {}, {"--columns 3,4": (5, 5)}),
    "two kinds": (text(HOMES), {}, {"--two-mode sides": (16, 12), "--two-mode project": (12, 12)}),
    "two kinds by name": (
        text([(7, 9), (8, 9), (9, 7)], "pupil_id,course_id\n"),
        {},
        {"--two-mode sides": (5, 3), "--two-mode project": (3, 1)},
    ),
    "two kinds after times": (
        text((20 * i, *pair) for i, pair in enumerate(HOMES)),
        {"two_mode": "sides"},
        {"--columns 2,3": (16, 12)},
    ),
    "a two-mode matrix": (INCIDENCE.to_csv(), {}, TWO_MODES),
    "with blanks for zeros": (INCIDENCE.replace(0, "").to_csv(sep=";"), {}, TWO_MODES),
    "without labels": (text(TIES), {}, TWO_MODES),
    "in a frame": (INCIDENCE, {}, TWO_MODES),
    "in a frame without an index": (INCIDENCE.reset_index(), {}, TWO_MODES),
    "in Matrix Market": (
        "%%MatrixMarket matrix coordinate pattern general\n5 4 8\n"
        + text(np.argwhere(TIES) + 1).replace(",", " "),
        {},
        TWO_MODES,
    ),
    "paths of names": (
        "a,b,c\nb,d,e\ne,f,a\nc,e\n",
        {},
        dict(zip(MEANINGS, [(6, 7), (6, 10), (6, 7), (6, 4)], strict=True)),
    ),
    "paths of numbers": (
        "1 2 3\n3 4 5\n5 6 1\n1 2\n",
        {},
        {cure: (6, edges) for cure, edges in MEANINGS.items()},
    ),
    "a row without a partner": ("a,b\nb,\nb,c\nd,\n", {}, {"--skip-incomplete": (4, 2)}),
    "a missing id": ("1,2\n2,3\n4,NA\n", {}, {"--skip-incomplete": (4, 2)}),
    "NA as a name": ("a,b\nb,NA\nc,NA\n", {}, {"--skip-incomplete": (3, 1)}),
    "zeros": (RING.format(*[1, 0, 1, 1, 0, 1, 1]), {}, {"--weighted": (7, 5)}),
    "a log without weights": (
        "t,i,j\n1,a,b\n2,b,a\n",
        {"weighted": True},
        {"--combine count": (2, 1)},
    ),
    "two possible weights": (
        "from,to,km,fare\na,b,7,0\nb,c,8,3\n",
        {"weighted": True},
        {"--weight-key 3": (3, 2), "--weight-key 4": (3, 1), "--combine count": (3, 2)},
    ),
    "an unknown attribute": (
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 km 4 ] ]",
        {"weighted": True},
        {"--weight-key 'km'": (2, 1), "--combine count": (2, 1)},
    ),
    "a comma in a weight": (
        'from,to,weight\na,b,"1,200"\n',
        {"weighted": True},
        {"--decimal point": (2, 1), "--decimal comma": (2, 1)},
    ),
    "a word among numbers": ("1 2\n2 3\n3 x\n", {}, {"--labels text": (4, 3)}),
    "a header or an edge": (
        "who,whom\na,b\nb,c\nc,a\nc,d\n",
        {},
        {"--header yes": (4, 4), "--header no": (6, 5)},
    ),
    "a comment or an edge": (
        "#a,#b\nc,#a\nc,d\n",
        {},
        {"--comments none": (4, 3), "--comments '#'": (3, 2)},
    ),
    "a square table": (
        "1 2 9 9\n2 3 0 8\n3 4 9 7\n4 1 9 6\n",
        {},
        {"--format dense": (4, 11), "--format edgelist": (4, 4)},
    ),
    "two pairs a line": ("(1, 2), (2, 3)\n(3, 4), (4, 1)\n", {}, {"--format pairs": (4, 4)}),
    "arcs in a matrix": ("0 1 0\n0 0 1\n0 1 0\n", {}, {"--undirected": (3, 2)}),
    "long names": (
        archive("tar", {LONG.format(1): "1 2\n", LONG.format(2): "1 2\n2 3\n"}),
        {},
        {f"--member '{LONG.format(1)}'": (2, 1), f"--member '{LONG.format(2)}'": (3, 2)},
    ),
    "an index or a node": (
        text((i, i % 5, (i + 2) % 5) for i in range(6)),
        {},
        {"--columns 2,3": (5, 5), "--columns 1,2": (6, 1)},
    ),
    "a time first or last": (
        "1 2 5\n3 4 6\n4 7 8\n",
        {"temporal": True},
        {"--time-key 1": (6, 3), "--time-key 3": (5, 3)},
    ),
    "times that are dropped": (
        "time,source,target\n20,a,b\n40,b,c\n60,a,b\n",
        {},
        {"--temporal": (3, 2), "--combine count": (3, 2)},
    ),
}


def offered(message):
    """Each flag with a value, and each switch, that a message says to give."""
    message = re.sub(r"leave --\S+ out|--weighted was given|\(as in .*?\)", "", message)
    cures = set(re.findall(r"--[a-z-]+", message)) & SWITCHES
    choices = rf"(--[a-z-]+) (?:from |with one of )?({_VALUE}(?:(?:, | or )(?!--){_VALUE})*)"
    for flag, values in re.findall(choices, message):
        (option,) = (each for each in options_of(GraphOptions) if each.flag == flag)
        words = {*option.kind.choices, "yes", "no", "none"}
        values = re.findall(_VALUE, values) if flag not in SWITCHES else ()
        cures |= {f"{flag} {each}" for each in values if not each.isalpha() or each in words}
    return cures


def keywords(cure):
    flag, _, value = cure.partition(" ")
    return {flag[2:].replace("-", "_"): value.strip("'") or True}


@pytest.mark.parametrize("case", CASES)
def test_each_cure_gives_the_graph_that_it_means(read, case):
    content, options, expected = CASES[case]
    reader = read if isinstance(content, str | bytes) else sis_gpu.read_graph
    try:
        message = " ".join(reader(content, **options).notices)
    except sis_gpu.InputError as error:
        message = str(error).partition("): ")[2] or str(error)
    assert offered(message) == expected.keys(), message
    for cure, counts in expected.items():
        graph = reader(content, **options | keywords(cure))
        assert (graph.nodes, graph.edges) == counts, cure


def test_the_cases_hold_every_cure_that_the_readers_can_offer():
    texts = []
    for path in Path(sis_gpu.__file__).parent.glob("graphs/**/*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        prose = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        strings = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
        texts += [str(node.value) for node in strings if id(node) not in prose]
    in_source = set()
    for each in texts:
        with contextlib.suppress(ValueError):  # a flag of another group
            in_source |= offered(each) if re.search(r"give|unless|with", each) else set()
    tried = {cure for _, _, expected in CASES.values() for cure in expected}
    assert len(in_source) > 15 and in_source - tried <= {"--directed", "--giant", "--no-loop"}
