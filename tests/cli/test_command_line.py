import csv
import json
import os
import pty
import re
import subprocess
import sys

import pytest

import sis_gpu
from sis_gpu.cli.commands import COMMANDS
from sis_gpu.graphs.generators import GENERATORS

from support.commands import COMMAND, as_json, in_process

SCAN = ["scan", "rrn:n=200,k=4", "--lambda", "0.2:0.4:9", "--relax", 50, "--steps", 50, "--seed", 1]


def test_scan(capsys, tmp_path):
    summary = as_json(capsys, *SCAN, "--out", tmp_path)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (
        summary["format"],
        summary["seed"],
        summary["graph"]["nodes"],
        summary["graph"]["edges"],
    ) == (1, 1, 200, 400)
    assert {"lambda", "beta", "rho", "rho_err", "chi", "chi_err", "delta", "delta_err"} <= summary[
        "curve"
    ].keys()
    threshold = summary["threshold"]
    assert (
        threshold["low"]
        < threshold["value"]
        == summary["peaks"]["chi"][0]["lambda"]
        < threshold["high"]
    )
    with (tmp_path / "curve.csv").open() as file:
        assert [float(row["chi"]) for row in csv.DictReader(file)] == summary["curve"]["chi"]
    assert (tmp_path / "curve.png").exists()
    status, out, err = in_process(capsys, *SCAN)
    assert (
        status == 0
        and f"threshold: λ = {threshold['value']:.5g}" in out.splitlines()[2]
        and "homogeneous, HMF, " in out
    )
    assert err.startswith("backend: ")


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (
            "info star:k=4",
            "nodes edges directed components k_mean k2_mean k_max "
            "assortativity lambda_max ipr max_core",
        ),
        (
            "theory star:k=4 --model sir --lambda 0.5,1 --per-degree --steps 3 --outbreak-sizes 4",
            "graph thresholds curves",
        ),
        ("theory star:k=4 --model cp --lambda 2 --per-node", "one_step per_node"),
        (
            "run star:k=4 --lambda 0.1 --absorbing survivors --per-replica --per-node --per-degree",
            "series per_replica",
        ),
        (
            "scan rrn:n=50,k=4 --time continuous --estimator lifespan "
            "--lambda 0.2,0.4 --replicas 50",
            "curve threshold",
        ),
        (
            "fss rrn:k=4 --model sir --sizes 100,200,400 --sweeps 256 --samples 2 --seed 1",
            "sizes fits",
        ),
        ("doctor", "backends auto"),
    ],
)
def test_every_command_prints_text_or_one_json_object(capsys, arguments, keys):
    assert set(keys.split()) <= as_json(capsys, *arguments.split()).keys()
    status, out, _ = in_process(capsys, *arguments.split())
    assert status == 0 and out and "nan" not in out


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "scna",
        "scan",
        "scan missing.txt",
        "scan star:k=3 --lambda 2",
        "scan star:k=3 --lambda 1:2",
        "scan star:k=3 --replicas many",
        "scan star:k=3 --lambda -1:2:3",
        "scan star:k=3 --no-such-flag",
        "scan star:k=3 --out --json",
        "scan star:k=3 --seed",
        "scan star:k=3 --giant=yes",
        "scan star:k=3 star:k=4",
        "plot",
        "merge nowhere",
        "scan rrn:n=2e9,k=10",
        "run star:k=3",
        "run star:k=3 --lambda 0.1 --per-replica --replicas 1e9 --steps 1e6",
        "theory star:k=3 --per-node",
        "generate star:k=3",
        "fss rrn:k=4",
        "merge nowhere --out else",
        "plot nowhere",
        "scan --job missing.toml",
    ],
)
def test_bad_input_gets_one_message(capsys, arguments):
    status, out, err = in_process(capsys, *arguments.split())
    assert (status, out) == (2, "") and err.startswith("error: ") and err.count("\n") == 1


def test_users_text_stays_text(capsys, tmp_path):
    path = tmp_path / "[bold]$x^$\x1b[2J.csv"
    path.write_text('=1+1,@cmd\n@cmd,"[red]a,b\x1b[31m"\n')
    status, out, _ = in_process(
        capsys,
        "run",
        path,
        "--beta",
        0.5,
        "--per-node",
        "--initial-nodes",
        "=1+1",
        "--out",
        tmp_path / "job",
    )
    assert status == 0 and "[bold]$x^$" in out and "[red]a,b" in out and "\x1b" not in out
    with (tmp_path / "job/nodes.csv").open() as file:
        assert [row["label"] for row in csv.DictReader(file)] == [
            "'=1+1",
            "'@cmd",
            "[red]a,b\x1b[31m",
        ]
    assert sis_gpu.load(tmp_path / "job").per_node["label"][0] == "=1+1"


@pytest.mark.usefixtures("no_figures")
def test_a_job_file_sweeps_graphs_and_mu(capsys, tmp_path):
    (tmp_path / "ring.txt").write_text("1 2\n2 3\n3 1\n")
    job = 'graph = ["ring.txt", "star:k=4"]\nmu = [1, 0.5]\n'
    job += 'lambda = [0.2, 0.4]\nsteps = 9\nseed = 1\nout = "out"\n'
    (tmp_path / "job.toml").write_text(job + "theory = false\nreplicas = 5\n", encoding="utf-8-sig")
    jobs = as_json(capsys, "scan", "--job", tmp_path / "job.toml", "--replicas", 7)["jobs"]
    expected = sis_gpu.scan(
        "star:k=4", mu=0.5, lambdas="0.2,0.4", steps=9, seed=1, replicas=7, theory=False
    )
    assert (
        len(jobs) == len(list((tmp_path / "out").iterdir())) == 4 and jobs[3] == expected.to_json()
    )
    for line, message in (
        ("replica = 3", "'replica' is no option"),
        ('giant = "no"', "true or false"),
        ("[", "TOML"),
    ):
        (tmp_path / "job.toml").write_text(job + line)
        assert message in in_process(capsys, "scan", tmp_path / "job.toml")[2]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("scna", "'scan'"),
        ("scan x --replica 3", "--replicas"),
        ("scan x --[bold]y\x1b[2J", "--[bold]y"),
    ],
)
def test_a_mistyped_word_gets_a_suggestion_and_stays_text(capsys, arguments, expected):
    errors = in_process(capsys, *arguments.split())[2]
    assert expected in errors and "\x1b" not in errors


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_every_flag_with_its_panel_choices_and_default(capsys, monkeypatch, name):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 400)
    status, out, err = in_process(capsys, name, "-h")
    assert (status, err) == (0, "") and f"Example: sis-gpu {name} " in out
    for option in COMMANDS[name].flags:
        line = next(line for line in out.splitlines() if f"│ {option.flag} " in line)
        assert option.help in line and option.shown_default in line and option.panel in out
        assert all(choice in line for choice in option.kind.choices)


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_shows_no_python_types(capsys, command):
    out = in_process(capsys, *command, "--help")[1]
    assert "--help" in out and not re.search(r"<\w+>|\[default:", out)


def test_help_spells_out_the_models_and_names_every_generator(capsys):
    words = re.findall(r"\w+", in_process(capsys, "scan", "--help")[1])
    assert {"susceptible", "susceptibility", "quasistationary", *GENERATORS} <= set(words)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("name", ["scan", "run", "theory", "info", "generate", "fss", "doctor"])
@pytest.mark.slow
def test_the_examples_run(capsys, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert in_process(capsys, name, *COMMANDS[name].example.split())[0] == 0


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("sc", "scan"), ("scan --repl", "--replicas"), ("run --model sirs", "sirs")],
)
def test_completion(typed, offered):
    shell = {
        "_SIS_GPU_COMPLETE": "complete_bash",
        "COMP_WORDS": f"sis-gpu {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    done = subprocess.run(COMMAND, env=os.environ | shell, capture_output=True, text=True)
    assert done.stdout.split() == [offered]


def test_version(capsys):
    assert in_process(capsys, "--version") == (0, f"sis-gpu {sis_gpu.__version__}\n", "")


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "scan", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "--replicas" in done.stdout and "typer" in imported
    assert not imported & {"numpy", "scipy", "cupy"}


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "info", "star:k=3"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_terminal_gets_a_progress_bar():
    reader, writer = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, *map(str, SCAN)],
        stdout=subprocess.DEVNULL,
        stderr=writer,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(writer)
    shown = b""
    with open(reader, "rb", 0) as terminal:
        try:
            while block := terminal.read(4096):
                shown += block
        except OSError:
            pass  # Linux ends a terminal's output with an error
    assert process.wait() == 0 and b"scanning" in shown and b"100%" in shown
