"""Progress that only advances, over rounds whose number is not known in advance."""

from collections.abc import Callable

# Takes what is being done, and the share of it that is finished.
Progress = Callable[[str, float], None]


class Gauge:
    def __init__(self, progress: Progress | None) -> None:
        self.progress = progress
        self.reached = 0.0
        self.shown = 0.0

    def _show(self, label: str, share: float) -> None:
        self.shown = max(self.shown, share)
        if self.progress:
            self.progress(label, self.shown)

    def part(self, share: float) -> Progress:
        """The progress of a round that is given this share of what is left of the bar."""
        begin = self.reached
        width = share * (1 - begin)
        self.reached += width
        return lambda label, done: self._show(label, begin + width * done)

    def finish(self, label: str) -> None:
        self._show(label, 1.0)
