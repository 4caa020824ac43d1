"""Running the examples on a page of the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("**/*.md"))]
# A block after such a comment needs what a test cannot have; Python is then only compiled.
_BLOCK = re.compile(r"(<!-- not run: .*? -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def run_in(folder, command):
    """What a command prints, with this environment's sis-gpu on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_examples(page, folder):
    """A block of `text` shows whole lines that the last example has printed."""
    printed = None
    for skipped, language, code in _BLOCK.findall(page.read_text()):
        if skipped:
            printed = None
            if language == "python":
                compile(code, page.name, "exec")
        elif language == "toml":
            (folder / code.splitlines()[0].removeprefix("# ")).write_text(code)
        elif language == "sh":
            printed = run_in(folder, ["bash", "-euo", "pipefail", "-c", code])
        elif language == "python":
            printed = run_in(folder, [sys.executable, "-c", code])
        else:
            assert language == "text", f"{page.name} has a block of unknown kind: {code}"
            assert printed is None or f"\n{code}" in f"\n{printed}"
