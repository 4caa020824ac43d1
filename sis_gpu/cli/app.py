"""The Typer app, made from the declared options. Values stay text: the functions check them."""

import dataclasses
import inspect
import itertools
from collections.abc import Callable
from typing import Annotated, Any

import typer

import sis_gpu
from sis_gpu.cli.commands import COMMANDS, TERMS, Command, Operand
from sis_gpu.errors import InputError
from sis_gpu.options.declaring import Option

PROGRAM = "sis-gpu"
_HELP: dict[str, Any] = {"help_option_names": ["--help", "-h"]}
# Typer would show a switch as if it took a <bool>.
_NO_VALUE = " "
_JSON_HELP = "print one JSON object and nothing else"
_JOB_HELP = "read these options from a TOML file"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Invocation:
    """A parsed command line. `keywords` holds only the flags that were given."""

    command: Command
    operand: Any
    keywords: dict[str, Any]
    as_json: bool
    job_file: str | None


def _parameter(name: str, kind: Any, declaration: Any, default: Any = None) -> inspect.Parameter:
    annotation = Annotated[kind, declaration]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _completer(option: Option) -> Callable[[str], list[str]] | None:
    def complete(incomplete: str) -> list[str]:
        return [choice for choice in option.kind.choices if choice.startswith(incomplete)]

    return complete if option.kind.choices else None


def _flag(option: Option) -> inspect.Parameter:
    text = option.describe(as_flag=True)
    if option.shown_default:
        text += f". Default: {option.shown_default}"
    declaration = typer.Option(
        option.flag,
        help=f"{text} (required)" if option.required else text,
        metavar=option.kind.metavar,
        show_default=False,
        rich_help_panel=option.panel,
        autocompletion=_completer(option),
    )
    if option.is_switch:
        return _parameter(option.name, bool, declaration, default=False)
    kind = list[str] | None if option.kind.repeated else str | None
    return _parameter(option.name, kind, declaration)


def _operand(operand: Operand) -> inspect.Parameter:
    metavar = f"{operand.name}..." if operand.several else operand.name
    # The command's own text describes it, where Typer would show it as a <str>.
    declaration = typer.Argument(metavar=metavar, hidden=True)
    return _parameter("operand", list[str] | None if operand.several else str | None, declaration)


def _callback(command: Command) -> Callable[..., Invocation]:
    """The function that Typer calls for a command.

    It only parses, because Typer would turn an interrupt or a closed pipe into a status of its own.
    """

    def parsed(**given: Any) -> Invocation:
        keywords = {}
        for option in command.flags:
            value = given[option.name]
            if value is not None and value is not False:
                keywords[option.name] = not option.default if option.is_switch else value
        return Invocation(
            command=command,
            operand=given.get("operand"),
            keywords=keywords,
            as_json=given["as_json"],
            job_file=given.get("job_file"),
        )

    parameters = [_operand(command.operand)] if command.operand else []
    as_json = typer.Option("--json", help=_JSON_HELP)
    parameters.append(_parameter("as_json", bool, as_json, default=False))
    if command.takes_job_file:
        job = typer.Option("--job", help=_JOB_HELP, metavar="FILE")
        parameters.append(_parameter("job_file", str | None, job))
    parameters += map(_flag, command.flags)
    vars(parsed)["__signature__"] = inspect.Signature(parameters)
    parsed.__annotations__ = {each.name: each.annotation for each in parameters}
    return parsed


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"{PROGRAM} {sis_gpu.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate epidemics on networks, and find the threshold from which they spread."""


def build_app() -> typer.Typer:
    epilog = f"{TERMS}\n\nExample: {PROGRAM} scan {COMMANDS['scan'].example}"
    app = typer.Typer(callback=_root, epilog=epilog, context_settings=_HELP)
    for name, command in COMMANDS.items():
        example = f"Example: {PROGRAM} {name} {command.example}"
        app.command(name, help=command.description, epilog=example)(_callback(command))
    return app


def _hide_types_of_switches(command: Any) -> None:
    """Typer adds --help and the switches for completion itself, so they are changed afterwards."""
    for parameter in command.get_params(typer.Context(command, **_HELP)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = _NO_VALUE
    for subcommand in getattr(command, "commands", {}).values():
        _hide_types_of_switches(subcommand)


def _refuse_swallowed_flags(command: Command, arguments: list[str]) -> None:
    """Typer takes whatever follows a flag for its value, even the next flag."""
    valued = {"--job", *(option.flag for option in command.flags if not option.is_switch)}
    flags = itertools.takewhile(lambda argument: argument != "--", arguments)
    for flag, value in itertools.pairwise(flags):
        if flag in valued and value.startswith("--"):
            raise InputError(f"{flag} needs a value; write one that starts with -- as {flag}=VALUE")


def parse(arguments: list[str]) -> Invocation | int:
    """What to run; or the exit status, if Typer has answered, as it does `--help`."""
    command = COMMANDS.get(arguments[0]) if arguments else None
    if command:
        _refuse_swallowed_flags(command, arguments)
    try:
        root = typer.main.get_command(build_app())
        _hide_types_of_switches(root)
        return root.main(arguments, prog_name=PROGRAM, standalone_mode=False)
    except typer.TyperException as error:
        where = f"{PROGRAM} {command.name}" if command else PROGRAM
        cause = error.format_message()
        if not cause.endswith((".", "?")):
            cause += "."
        raise InputError(f"{cause} See '{where} --help'") from None
