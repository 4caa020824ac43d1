"""What the terminal prints explains itself."""

import re

import pytest

from support.commands import in_process

GRID = "--lambda 0.2:0.4:5 --replicas 16 --seed 1"
CONTACTS = "activity:n=30,m=2,steps=100,a=0.2"


def printed(capsys, line):
    status, out, err = in_process(capsys, *line.split())
    assert status == 0, err
    return out


def legends_in(out):
    return " ".join(" ".join(re.findall(r"^\(.*?\)$", out, re.DOTALL | re.MULTILINE)).split())


@pytest.mark.parametrize(
    ("line", "first_column"),
    [
        (f"scan rrn:n=100,k=4 {GRID} --relax 20 --steps 20", "lambda "),
        (f"scan rrn:n=100,k=4 {GRID} --time continuous --relax 20 --steps 20", "lambda "),
        (f"scan rrn:n=100,k=4 {GRID} --time continuous --estimator lifespan --steps 50", "lambda "),
        ("rank star:k=4 --beta 0.5 --replicas 16", "label "),
    ],
)
def test_every_column_is_explained(capsys, line, first_column):
    out = printed(capsys, line)
    header = next(row for row in out.splitlines() if row.startswith(first_column))
    explained = set(re.findall(r"\w+", legends_in(out)))
    assert set(header.split()) - {"lambda", "label", "degree"} <= explained
    assert "standard error" in legends_in(out)


def test_rho_is_explained_for_the_model(capsys):
    outbreaks = printed(capsys, f"scan rrn:n=100,k=4 {GRID} --model sir")
    endemic = printed(capsys, f"scan rrn:n=100,k=4 {GRID} --relax 20 --steps 20")
    assert "outbreak reaches" in legends_in(outbreaks) and "outbreak" not in legends_in(endemic)


def test_only_abbreviations_that_stand_alone_are_spelt_out(capsys):
    shared = printed(capsys, f"scan rrn:n=100,k=4 {GRID} --relax 20 --steps 20")
    assert "QMF: quenched mean field" in legends_in(shared)
    apart = printed(capsys, f"scan {CONTACTS} --temporal --mu 0.1 --precision 20% --seed 1")
    assert "quenched mean field (QMF)" in apart and "QMF" not in legends_in(apart)


@pytest.mark.parametrize(
    ("flags", "unit"),
    [
        ("", "Times count steps."),
        ("--time continuous", "unit of the rates"),
        ("--temporal --time-step 5", "a step lasts 5 on the file's clock"),
    ],
)
def test_a_run_says_what_its_times_count(capsys, flags, unit):
    assert unit in legends_in(printed(capsys, f"run {CONTACTS} --beta 0.1 --steps 5 {flags}"))


def test_info_gives_the_meaning_of_each_quantity(capsys):
    rows = [row.split() for row in printed(capsys, f"info {CONTACTS} --temporal").splitlines()]
    bare = {row[0] for row in rows if len(row) == 2}
    assert bare == {"name", "nodes", "edges", "directed", "weighted"}


def test_a_study_names_the_graph_beside_its_null_model(capsys):
    out = printed(capsys, "sweep ba:n=50,m=2 --of theory --null degree --seed 1")
    assert re.search(r"m=2 +as given .*\n.*m=2 +degree ", out)


def test_many_scans_name_their_backend_once(capsys):
    line = "fss rrn:k=6 --model sir --sizes 50,100 --sweeps 64 --no-dynamics --seed 1"
    notices = in_process(capsys, *line.split())[2].splitlines()
    backends = [notice for notice in notices if notice.startswith("backend: ")]
    assert backends and len(backends) == len(set(backends))
