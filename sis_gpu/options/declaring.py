"""Options as the fields of frozen dataclasses.

A field made by `option` is a flag, a keyword, a key of job files and a row of the reference page.
A command's options are one class that inherits the groups it takes.
"""

import dataclasses
import difflib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, dataclass_transform

from sis_gpu.errors import InputError, quote
from sis_gpu.options.kinds import Kind

T = TypeVar("T")
# The panels of `--help` in their order. A command's own options come before all of these.
SHARED_PANELS = ("Model", "Simulation", "Search", "Graph", "Time", "Graph file", "Machine")


@dataclasses.dataclass(frozen=True)
class Option:
    """`usually` describes a default that is no constant. `spelling` overrides the flag's name."""

    kind: Kind
    help: str
    default: Any = None
    usually: str = ""
    spelling: str = ""
    required: bool = False
    python_only: bool = False
    name: str = ""
    panel: str = ""

    @property
    def is_switch(self) -> bool:
        return self.kind.metavar is None

    @property
    def flag(self) -> str:
        """A switch that is on by default is turned off by --no-NAME."""
        spelling = self.spelling or self.name.replace("_", "-")
        if self.is_switch and self.default:
            return f"--no-{spelling}"
        return f"--{spelling}"

    @property
    def shown_default(self) -> str:
        if self.usually or self.is_switch or self.default is None:
            return self.usually
        return self.default if isinstance(self.default, str) else f"{self.default:g}"

    def describe(self, as_flag: bool, quoting: str = "") -> str:
        """The help with the choices, each between two `quoting` marks."""
        if as_flag and self.is_switch and self.default:
            return f"do not {self.help}"
        choices = ", ".join(f"{quoting}{choice}{quoting}" for choice in self.kind.choices)
        return f"{self.help}. Choices: {choices}" if choices else self.help


def option(kind: Kind, help: str, default: Any = None, **details: Any) -> Any:
    """The field of an option. `details` are further attributes of Option."""
    declared = Option(kind, help, default, **details)
    return dataclasses.field(default=default, metadata={"option": declared})


@dataclass_transform(frozen_default=True, kw_only_default=True)
def group(panel: str) -> Callable[[type[T]], type[T]]:
    """Make a class of options. Those that it declares itself are shown in `panel`."""

    def decorate(cls: type[T]) -> type[T]:
        for name, field in vars(cls).items():
            if isinstance(field, dataclasses.Field):
                named = dataclasses.replace(field.metadata["option"], name=name, panel=panel)
                field.metadata = {"option": named}  # type: ignore[assignment]
        return dataclasses.dataclass(frozen=True, kw_only=True)(cls)

    return decorate


def options_of(cls: Any) -> list[Option]:
    """Every option of a class, panel by panel."""

    def place(each: Option) -> int:
        return SHARED_PANELS.index(each.panel) if each.panel in SHARED_PANELS else -1

    return sorted((field.metadata["option"] for field in dataclasses.fields(cls)), key=place)


def suggestion(name: str, known: list[str], otherwise: str) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return f"did you mean {close[0]}?" if close else otherwise


def check_options(cls: type[T], given: Mapping[str, Any]) -> T:
    """Keywords as users give them, checked one by one. None stands for the default, and a switch
    such as --no-loop is `loop=False` or `no_loop=True`."""
    declared = {each.name: each for each in options_of(cls)}
    checked = {}
    for name, value in given.items():
        if name.startswith("no_") and getattr(declared.get(name[3:]), "default", None) is True:
            name, value = name[3:], not value
        if name not in declared:
            cure = suggestion(name, list(declared), "help() lists those of each function")
            raise InputError(f"there is no option {quote(name)} here; {cure}")
        if value is not None:
            value = declared[name].kind.check(declared[name].flag, value)
        if value is not None:
            checked[name] = value
    for each in declared.values():
        if each.required and each.name not in checked:
            raise InputError(f"{each.flag} is needed: {each.help}")
    return cls(**checked)


def shared_options(cls: type[T], source: Any, **changes: Any) -> T:
    """Options of class `cls`, with the values of those that `source` has too."""
    names = (each.name for each in options_of(cls))
    shared = {name: getattr(source, name) for name in names if hasattr(source, name)}
    return cls(**shared | changes)
