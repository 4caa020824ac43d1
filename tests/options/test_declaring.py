"""One declaration gives the flag, the keyword and the key of job files."""

import inspect
import pydoc

import pytest

import sis_gpu
from sis_gpu.cli.commands import COMMANDS, GRAPH, Command
from sis_gpu.commands.options import RunOptions
from sis_gpu.options import kinds
from sis_gpu.options.declaring import group, option, options_of
from sis_gpu.options.signatures import public

from support.commands import in_process


def test_a_new_flag_takes_one_declaration_and_its_use(capsys, monkeypatch, tmp_path):
    @group("Output")
    class Options(RunOptions):
        spare_days: int = option(kinds.whole(at_most=9), "the days to spare", default=2)

    seen = []

    @public(Options)
    def run(graph, options):
        """Note the option."""
        seen.append(options.spare_days)
        return tmp_path

    command = Command(
        name="run", help="", example="", options=Options, operand=GRAPH, takes_job_file=True
    )
    monkeypatch.setitem(COMMANDS, "run", command)
    monkeypatch.setitem(vars(sis_gpu), "run", run)
    (tmp_path / "job.toml").write_text('graph = "star:k=3"\nspare-days = 5')

    run("star:k=3")
    run(graph="star:k=3", spare_days=3)
    in_process(capsys, "run", "star:k=3", "--spare-days", 4)
    in_process(capsys, "run", tmp_path / "job.toml")
    assert seen == [2, 3, 4, 5]
    assert "--spare-days must be a whole" in in_process(capsys, "run", "x", "--spare-days=10")[2]
    assert "the days to spare" in in_process(capsys, "run", "--help")[1]
    assert "spare_days: the days to spare" in run.__doc__


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_and_documents_every_keyword(name):
    function, declared = getattr(sis_gpu, name), options_of(COMMANDS[name].options)
    parameters = inspect.signature(function).parameters.values()
    keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    assert keywords == [each.name for each in declared]
    shown = " ".join(pydoc.render_doc(function, renderer=pydoc.plaintext).split())
    assert all(f"{each.name}: {each.help}" in shown for each in declared)


@pytest.mark.parametrize("name", ["scan", "run", "theory", "info", "read_graph", "fss"])
def test_a_mistyped_keyword_gets_a_suggestion(name):
    with pytest.raises(sis_gpu.InputError, match="did you mean giant"):
        getattr(sis_gpu, name)("star:k=3", gaint=True)


def test_none_and_empty_choices_leave_the_default():
    short = {"lambdas": 0.5, "steps": 3, "replicas": 4, "seed": 1}
    unset = {"mu": None, "model": "", "engine": None, "contacts": "all", "giant": None}
    assert (
        sis_gpu.run("star:k=3", **short, **unset).to_json()
        == sis_gpu.run("star:k=3", **short).to_json()
    )
