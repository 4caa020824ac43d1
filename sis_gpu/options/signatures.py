"""Public functions: one keyword for each option, in the signature and in the docstring."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from sis_gpu.options.declaring import Option, check_options, options_of

T = TypeVar("T")
_DOC_WIDTH = 88


class _Written(str):
    """An annotation that is shown as it is written, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _parameter(option: Option) -> inspect.Parameter:
    annotation = option.kind.annotation
    if option.default is None and not option.required and annotation != "Any":
        annotation += " | None"
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.required else option.default,
        annotation=_Written(annotation),
    )


def _documentation(option: Option) -> str:
    text = f"{option.name}: {option.describe(as_flag=False)}."
    if option.shown_default:
        text += f" Default: {option.shown_default}."
    return textwrap.fill(
        text, _DOC_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False
    )


def public(cls: type) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Turn `function(operand, options)` into one that takes each option of `cls` as a keyword."""
    declared = options_of(cls)

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        signature = inspect.signature(function)
        operands = [each for each in signature.parameters.values() if each.name != "options"]
        named = [each.name for each in operands if each.kind is not each.VAR_POSITIONAL]

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> T:
            by_name = {name: keywords.pop(name) for name in named if name in keywords}
            return function(*arguments, **by_name, options=check_options(cls, keywords))

        parameters = [*operands, *map(_parameter, declared)]
        vars(checked)["__signature__"] = signature.replace(parameters=parameters)
        checked.__annotations__ = {each.name: each.annotation for each in parameters}
        if declared:
            keywords = "\n".join(map(_documentation, declared))
            checked.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{keywords}"
        return checked

    return decorate
