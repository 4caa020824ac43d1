"""A program written against a release keeps working."""

import dataclasses
import inspect
import json

import pytest

import sis_gpu

from support.commands import in_process
from support.releases import for_each


@for_each("command", lambda release: release.flags)
def test_flags(release, command, capsys):
    """The parser stops at the first flag that it cannot take, which must be the made-up one."""
    flags = release.flags[command].items()
    given = [f"{flag}=1" if takes_value else flag for flag, takes_value in flags]
    status, _, errors = in_process(capsys, command, *given, "--zzz")
    assert status == 2 and "--zzz" in errors, errors


@for_each("function", lambda release: release.keywords)
def test_keywords(release, function):
    parameters = inspect.signature(getattr(sis_gpu, function)).parameters
    assert set(release.keywords[function]) <= parameters.keys()


@for_each("name", lambda release: release.attributes)
def test_attributes(release, name):
    kind = getattr(sis_gpu, name)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert set(release.attributes[name]) <= {*dir(kind), *(field.name for field in fields)}


def _has(value, path):
    if isinstance(value, list):
        return any(_has(item, path) for item in value)
    key, _, rest = path.partition(".")
    return isinstance(value, dict) and key in value and (not rest or _has(value[key], rest))


@pytest.mark.usefixtures("stored", "no_figures")
@for_each("line", lambda release: release.samples)
def test_json_keys_and_exit_statuses(release, line, capsys):
    status, printed, _ = in_process(capsys, *line.split(), *["--json"] * bool(line))
    assert status == release.samples[line]["status"]
    assert bool(printed) == (status == 0)
    missing = [key for key in release.samples[line]["keys"] if not _has(json.loads(printed), key)]
    assert not missing
