"""Lengths with units as steps, and memoryless laws as the rates that they stand for."""

import dataclasses
from typing import Any, TypeVar

from sis_gpu.errors import InputError, notices
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.definition import DISCRETE
from sis_gpu.models.laws import law_of
from sis_gpu.models.model import time_of
from sis_gpu.models.options import ModelOptions
from sis_gpu.options.periods import FIXED, MEMORYLESS, SHAPES, TABLE, Duration, LawSpec, Length
from sis_gpu.options.values import refuse

Options = TypeVar("Options", bound=ModelOptions)
# Whole steps may change a length by this share without a word.
_ROUNDING = 0.01
# Times from here on are too late for seconds since 1970.
_NO_SECONDS = 1e11
_LONGEST_MEAN = 2**22


def _in_steps(flag: str, given: Length, graph: Graph) -> float:
    if not isinstance(given, Duration):
        return given
    if graph.timeline is None:
        raise InputError(
            f"{flag} has a unit, which only contacts with times give a meaning; give a plain "
            "number, or --temporal"
        )
    if abs(graph.timeline.first_time) >= _NO_SECONDS:
        raise InputError(
            f"{flag} has a unit, so the times must be seconds, but they look like milliseconds or "
            "less; give it as a number of steps"
        )
    return given.seconds / graph.timeline.step


def _whole_steps(flag: str, given: Length, graph: Graph, least: int = 0) -> float:
    steps = _in_steps(flag, given, graph)
    whole = float(max(least, round(steps)))
    if abs(whole - steps) > (_ROUNDING * steps if isinstance(given, Duration) else 0):
        raise InputError(
            f"{flag} is {steps:.6g} steps, and discrete time needs a whole number; round it"
        )
    return whole


def _law_in_steps(flag: str, spec: LawSpec, graph: Graph, discrete: bool) -> LawSpec:
    refuse(spec.kind == TABLE and not discrete, f"{flag} table", "in continuous time")
    mean, sd = _in_steps(flag, spec.mean, graph), _in_steps(flag, spec.sd, graph)
    if discrete and spec.kind != TABLE and not 1 <= mean <= _LONGEST_MEAN:
        cure = "change --time-step" if graph.timeline else "give --time continuous"
        raise InputError(
            f"{flag} has a mean of {mean:.4g} steps, and discrete time takes 1 to "
            f"{_LONGEST_MEAN:,}; change it, or {cure}"
        )
    if discrete and spec.kind == FIXED:
        mean = _whole_steps(f"{flag} fixed", spec.mean, graph)
    spec = dataclasses.replace(spec, mean=mean, sd=sd)
    if not discrete or spec.kind == MEMORYLESS:
        return spec
    rounded = law_of(str(spec), discrete).mean
    if spec.kind in SHAPES and abs(rounded / mean - 1) > _ROUNDING:
        notices.warning(f"{flag}: in whole steps, and at least one, the mean is {rounded:.4g}")
    return LawSpec(MEMORYLESS, 1.0) if rounded == 1 else spec


def with_timing(graph: Graph, options: Options) -> Options:
    """Applying it twice changes nothing more."""
    discrete = time_of(options) == DISCRETE
    changes: dict[str, Any] = {}
    for name, rate in (("infectious_period", "mu"), ("latent_period", "incubation")):
        if spec := getattr(options, name):
            spec = _law_in_steps("--" + name.replace("_", "-"), spec, graph, discrete)
            assert isinstance(spec.mean, float)
            changes |= (
                {name: None, rate: 1 / spec.mean} if spec.kind == MEMORYLESS else {name: spec}
            )
    for name in ("relax", "steps"):
        if isinstance(given := getattr(options, name, None), Duration):
            changes[name] = float(max(name == "steps", round(_in_steps(f"--{name}", given, graph))))
    if pairs := getattr(options, "schedule", None):
        convert = _whole_steps if discrete else _in_steps
        factors = {convert("--schedule: a time", time, graph): factor for time, factor in pairs}
        if len(factors) < len(pairs):
            raise InputError("--schedule gives one time twice; give each time one factor")
        changes["schedule"] = tuple(sorted(factors.items()))
    return dataclasses.replace(options, **changes)
