"""Write what follows from the declared options: the signatures that editors read, and the tables
of flags in the reference page.

    python scripts/write_interface.py [--check]
"""

import argparse
import inspect
import sys
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

import sis_gpu
from sis_gpu.cli.commands import COMMANDS
from sis_gpu.options.declaring import Option

ROOT = Path(__file__).parents[1]
STUB = ROOT / "sis_gpu/__init__.pyi"
REFERENCE = ROOT / "docs/reference/commands.md"
TABLES_BEGIN = "<!-- scripts/write_interface.py writes all below -->\n"
_STUB_HEAD = """\
# Written by scripts/write_interface.py from the declared options.

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

{imports}

__version__: str
"""
# Operands and results whose annotations are too long to be of help.
_SIMPLER = {"folder": "str | PathLike[str]", "folders": "Any"}


def _name_of(annotation: Any) -> str:
    if isinstance(annotation, str):
        return annotation
    members = getattr(annotation, "__args__", (annotation,))
    return " | ".join(member.__name__ for member in members)


def _parameter_line(parameter: inspect.Parameter) -> str:
    star = "*" if parameter.kind is parameter.VAR_POSITIONAL else ""
    annotation = _SIMPLER.get(parameter.name) or _name_of(parameter.annotation)
    line = f"{star}{parameter.name}: {annotation}"
    if parameter.default is not parameter.empty:
        line += " = " + repr(parameter.default).replace("'", '"')
    return line


def _function_stub(name: str, function: Any) -> str:
    signature, lines = inspect.signature(function), []
    for parameter in signature.parameters.values():
        starred = any(line.startswith("*") for line in lines)
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            lines.append("*")
        lines.append(_parameter_line(parameter))
    parameters = "".join(f"\n    {line}," for line in lines) + "\n" if lines else ""
    doc = inspect.getdoc(function) or ""
    closing = "\n" if "\n" in doc else ""
    body = textwrap.indent(f'"""{doc}{closing}"""', "    ")
    return f"def {name}({parameters}) -> {_name_of(signature.return_annotation)}:\n{body}\n"


def stub_text() -> str:
    public = {name: getattr(sis_gpu, name) for name in sis_gpu.__all__}
    imports = sorted(
        f"from {each.__module__} import {name} as {name}"
        for name, each in public.items()
        if inspect.isclass(each)
    )
    functions = [_function_stub(n, each) for n, each in public.items() if inspect.isfunction(each)]
    return "\n".join([_STUB_HEAD.format(imports="\n".join(imports)), *functions])


def _row(option: Option, commands: list[str]) -> str:
    flag = option.flag if option.is_switch else f"{option.flag} {option.kind.metavar}"
    default = "required" if option.required else option.shown_default
    cells = f"`{flag}`", option.describe(as_flag=True, quoting="`"), default, ", ".join(commands)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def reference_text() -> str:
    panels: dict[str, dict[str, tuple[Option, list[str]]]] = defaultdict(dict)
    for name, command in COMMANDS.items():
        for option in command.flags:
            _, commands = panels[option.panel].setdefault(option.flag + option.help, (option, []))
            commands.append(name)
    text = REFERENCE.read_text().partition(TABLES_BEGIN)[0] + TABLES_BEGIN
    for panel, rows in panels.items():
        text += (
            f"\n### {panel}\n\n| flag | meaning | default | commands |\n| --- | --- | --- | --- |\n"
        )
        text += "".join(_row(*row) for row in rows.values())
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only say what is out of date")
    check = parser.parse_args().check
    for path, text in ((STUB, stub_text()), (REFERENCE, reference_text())):
        if not check:
            path.write_text(text)
        elif path.read_text() != text:
            sys.exit(f"{path.name} is out of date; run python scripts/write_interface.py")


if __name__ == "__main__":
    main()
