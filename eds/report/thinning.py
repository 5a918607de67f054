"""Values brought down to as many as a picture can show, without losing their peaks."""

import numpy as np

from eds.algebra import Array, Curve


def pooled(values: Array, most: int, axis: int = 0, how: np.ufunc = np.fmax) -> Array:
    """At most `most` points along one axis, each the extreme of those it stands for."""
    size = values.shape[axis]
    return values if size <= most else how.reduceat(values, np.arange(most) * size // most, axis=axis)


def outline(curve: Curve, most: int) -> tuple[Array, Array]:
    """Positions and values of a line. A long one goes to and fro between each stretch's extremes."""
    if curve.values.size <= 2 * most:
        return curve.axis, curve.values
    extremes = [pooled(curve.values, most, how=how) for how in (np.fmin, np.fmax)]
    return np.repeat(pooled(curve.axis, most, how=np.fmin), 2), np.stack(extremes, axis=1).ravel()


def sheet(curve: Curve, dims: tuple[str, ...]) -> tuple[Curve, tuple[str, ...]]:
    """Two dimensions, the one to draw across first: time, if there is any. A third is averaged away."""
    if len(dims) == 3:
        curve, dims = Curve(curve.values.mean(axis=0), *curve.axes[1:]), dims[1:]
    if dims[1] == "t" != dims[0]:
        return Curve(curve.values.T, *curve.axes[::-1]), dims[::-1]
    return curve, dims


def shades(values: Array, kind: str) -> tuple[Array, bool]:
    """Finite values to colour by, and whether they are now decibels, as peaky spectra must be to be seen."""
    values = np.nan_to_num(values, nan=0, posinf=0, neginf=0)
    peak = float(values.max())
    if kind in ("spectrum", "bands") and values.min() >= 0 and np.median(values) < 0.05 * peak:
        return 20 * np.log10(np.maximum(values / peak, 1e-4)), True
    return values, False
