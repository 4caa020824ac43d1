"""The manual's examples and the paper reproductions run."""

import re
import sys

import pytest

import sis_gpu

from support.manual import PAGES, ROOT, run_examples, run_in


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
@pytest.mark.slow
def test_the_manual(page, tmp_path):
    run_examples(page, tmp_path)


def test_the_pages_link_to_files_that_exist():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
        for target in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', page.read_text()):
            assert (page.parent / target).exists(), (name_of(page), target)


def test_the_readme_shows_what_its_scan_prints(tmp_path):
    text = (ROOT / "README.md").read_text()
    arguments = re.search(r"bin/sis-gpu (scan .*) --out", text)[1].split()
    shown = re.search(r"```text\n(.*?)```", text, re.DOTALL)[1]
    assert shown in run_in(tmp_path, [sys.executable, "-m", "sis_gpu", *arguments])


def test_the_reference_and_the_signatures_follow_from_the_options(tmp_path):
    run_in(tmp_path, [sys.executable, ROOT / "scripts/write_interface.py", "--check"])


def test_the_python_reference_has_every_public_name():
    text = (ROOT / "docs/reference/api.rst").read_text()
    assert sorted(re.findall(r"\.\. auto\w+:: (\w+)", text)) == sis_gpu.__all__


def test_the_citation_and_the_changelog_name_this_release():
    assert f"\nversion: {sis_gpu.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {sis_gpu.__version__}\n" in (ROOT / "CHANGELOG.md").read_text()


@pytest.mark.parametrize(
    "script", ["benchmark", "calibrate.py", "record_release.py", "validate.py"]
)
@pytest.mark.slow
def test_the_long_scripts_start(script, tmp_path):
    assert "usage: " in run_in(tmp_path, [sys.executable, ROOT / "scripts" / script, "--help"])


@pytest.mark.parametrize("paper", ["ferreira", "morita", "nphmf", "shu", "mata", "lattices"])
@pytest.mark.slow
def test_quick_reproductions(paper, tmp_path):
    table = run_in(tmp_path, [sys.executable, ROOT / f"scripts/papers/{paper}.py", "--quick"])
    assert len(re.findall(r" ± \d|\d to \d", table)) >= 4
    assert (tmp_path / f"papers/{paper}-quick.png").exists()
