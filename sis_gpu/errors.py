"""The errors that users see, and the channel for notices."""

import logging

notices = logging.getLogger("sis_gpu")


class InputError(ValueError):
    """The graph or the options cannot be used. The message names the cause and the cure."""


class RunError(RuntimeError):
    """A run could not go on, although its input was sound."""


class Terminated(KeyboardInterrupt):
    """SIGTERM, raised in the main thread as SIGINT is."""


def quote(text: object, limit: int = 60) -> str:
    """Users' text as it may stand in a message: short, on one line, without control codes."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "…")


def printable(text: object) -> str:
    """Users' text can hold control codes, which a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
