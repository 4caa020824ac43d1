"""The forms that are fitted to the top of a peak. Each fits all rows of a bootstrap at once."""

import dataclasses

import numpy as np

# The places at which a fitted curve is looked at.
FINE = 501
# The exponential's rates, for each half of the points' range. None is 0.
_STEEPNESS = np.sinh(np.linspace(-4.5, 4.5, 128))


@dataclasses.dataclass(frozen=True)
class Tops:
    """Where the curve fitted to each row is highest, and the first row's `height` there."""

    places: np.ndarray
    height: float


def _highest(fine: np.ndarray, heights: np.ndarray) -> Tops:
    return Tops(fine[np.argmax(heights, axis=1)], float(heights[0].max()))


def polynomial_tops(x: np.ndarray, rows: np.ndarray, degree: int, span: np.ndarray) -> Tops:
    fine = np.linspace(span[0], span[1], FINE)
    centre, scale = x.mean(), np.ptp(x)
    design, table = (np.vander((points - centre) / scale, degree + 1) for points in (x, fine))
    return _highest(fine, rows @ np.linalg.pinv(design).T @ table.T)


def _skewed_terms(places: np.ndarray) -> np.ndarray:
    """(steepness, places from −1 to 1, terms)"""
    steepness = _STEEPNESS[:, None]
    exponential = np.exp(steepness * places - np.abs(steepness))
    return np.stack(np.broadcast_arrays(1.0, places, exponential), axis=-1)


def skewed_tops(x: np.ndarray, rows: np.ndarray) -> Tops:
    """A line and an exponential, a + bx + c·exp(kx). With small k that is a cubic; with large k it
    is a slow slope that ends in a cliff, which no polynomial of low degree can follow."""
    designs = _skewed_terms(2 * (x - x[0]) / np.ptp(x) - 1)
    rows, level = rows - rows[0].mean(), rows[0].mean()
    bases = np.linalg.qr(designs).Q
    best = np.argmax(np.sum((rows @ bases) ** 2, axis=2), axis=0)
    solvers, tables = np.linalg.pinv(designs), _skewed_terms(np.linspace(-1, 1, FINE))
    heights = np.empty((len(rows), FINE))
    for each in np.unique(best):
        heights[best == each] = rows[best == each] @ solvers[each].T @ tables[each].T
    return _highest(np.linspace(x[0], x[-1], FINE), heights + level)
