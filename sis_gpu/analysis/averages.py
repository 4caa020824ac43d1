"""Averages over replicas of many quantities at once, from exact sums."""

import numpy as np

from sis_gpu.analysis.estimates import ratio


def _products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Σ a·b along the last axis, as Python integers."""
    fits = int(a.max()) * int(b.max()) * a.shape[-1] < 2**63
    kind = np.int64 if fits else object
    return (a.astype(kind) * b.astype(kind)).sum(axis=-1).astype(object)


class RatioSums:
    """Estimates Σx / Σw for each row, where every replica gives one x and one weight w."""

    def __init__(self) -> None:
        self.sums: list[np.ndarray] = [np.zeros(1, object)] * 6

    def add(self, x: np.ndarray, w: np.ndarray) -> None:
        """`x` is (rows, replicas), and `w` has that shape or one row."""
        ones = np.ones_like(w)
        pairs = (x, ones), (w, ones), (x, x), (x, w), (w, w), (w > 0, ones)
        self.sums = [total + _products(*pair) for total, pair in zip(self.sums, pairs, strict=True)]

    def columns(self, name: str, scale: int | np.ndarray) -> dict[str, np.ndarray]:
        """The ratio divided by `scale`, and its standard error from the replicas' residuals."""
        x, w, xx, xw, ww, count = self.sums
        residuals = xx * w * w - 2 * xw * x * w + ww * x * x
        error = np.sqrt(ratio(residuals * count, w**4 * (count - 1)))
        return {name: ratio(x, w * np.asarray(scale).astype(object)), f"{name}_err": error / scale}
