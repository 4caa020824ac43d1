"""The manual's examples and the paper reproductions run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block after such a comment needs what a test cannot have; Python is then only compiled.
BLOCK = re.compile(r"(<!-- not run: .*? -->\n)?```(sh|python|toml)\n(.*?)```", re.DOTALL)


def _run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_the_manual(page, tmp_path):
    text = page.read_text()
    for skipped, language, code in BLOCK.findall(text):
        if language == "toml":
            (tmp_path / code.splitlines()[0].removeprefix("# ")).write_text(code)
        elif not skipped:
            printed = _run(
                ["bash", "-euo", "pipefail", "-c", code]
                if language == "sh"
                else [sys.executable, "-c", code],
                tmp_path,
            )
            if shown := re.search(re.escape(code) + r"```\s+```text\n(.*?)```", text, re.DOTALL):
                assert shown[1] == printed
        elif language == "python":
            compile(code, page.name, "exec")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_readme_shows_what_its_scan_prints(tmp_path):
    text = (ROOT / "README.md").read_text()
    arguments = re.search(r"bin/sis-gpu (scan .*) --out", text)[1].split()
    shown = re.search(r"```text\n(.*?)```", text, re.DOTALL)[1]
    assert shown in _run([sys.executable, "-m", "sis_gpu", *arguments], tmp_path)


def test_the_reference_and_the_signatures_follow_from_the_options(tmp_path):
    _run([sys.executable, ROOT / "scripts/write_interface.py", "--check"], tmp_path)


@pytest.mark.parametrize("paper", ["ferreira", "morita", "nphmf", "shu", "mata", "lattices"])
@pytest.mark.slow
def test_quick_reproductions(paper, tmp_path):
    table = _run([sys.executable, ROOT / f"scripts/papers/{paper}.py", "--quick"], tmp_path)
    assert (
        len(re.findall(r" ± \d|\d to \d", table)) >= 4
        and (tmp_path / f"papers/{paper}-quick.png").exists()
    )
