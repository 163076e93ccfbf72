"""Tests of the shape of a value function. Each returns the worst violation, or None."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spares_core._checks import Floats, integer, number, numbers
from spares_core._records import Record


@dataclass(frozen=True)
class Violation(Record):
    """An inequality that fails.

    Attributes
    ----------
    inequality
        ``"convexity"``, ``"supermodularity"`` or ``"superconvexity"``.
    axes
        The locations :math:`i`, or :math:`i` and :math:`j`, in the inequality.
    state
        The index :math:`x` at which it fails.
    shortfall
        How far the left side falls below the right.
    """

    inequality: str
    axes: tuple[int, ...]
    state: tuple[int, ...]
    shortfall: float


_Margin = tuple[str, tuple[int, ...], Floats]


def convexity_violation(
    values: ArrayLike, *, axes: int | Iterable[int] | None = None, tolerance: float = 1e-9
) -> Violation | None:
    r"""Test :math:`f(x) + f(x + 2e_i) \ge 2f(x + e_i)`.

    Parameters
    ----------
    values
        The function :math:`f`, with one axis for each location.
    axes
        The location :math:`i` to test, or several. The default is all.
    tolerance
        Shortfalls up to this share of the largest absolute value are put down to rounding.

    Examples
    --------
    >>> convexity_violation([9, 4, 3, 0])
    Violation(inequality='convexity', axes=(0,), state=(1,), shortfall=2.0)
    """
    f = _function(values)
    chosen = range(f.ndim) if axes is None else _axes("axes", axes, f)
    return _worst(f, (("convexity", (i,), np.diff(f, 2, axis=i)) for i in chosen), tolerance)


def supermodularity_violation(
    values: ArrayLike, *, pairs: Iterable[tuple[int, int]] | None = None, tolerance: float = 1e-9
) -> Violation | None:
    r"""Test :math:`f(x) + f(x + e_i + e_j) \ge f(x + e_i) + f(x + e_j)`.

    ``pairs`` lists the locations :math:`(i, j)` to test; the default is all. The other
    parameters are those of :func:`convexity_violation`.
    """
    f = _function(values)
    if pairs is not None and not np.iterable(pairs):
        raise ValueError(f"pairs must be a sequence of pairs of locations; got {pairs!r}")
    every = itertools.combinations(range(f.ndim), 2)
    chosen = [_axes("pairs", pair, f) for pair in (every if pairs is None else pairs)]
    for pair in chosen:
        if len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f"pairs must each name two different locations; got {pair}")
    return _worst(f, (("supermodularity", pair, _mixed(f, *pair)) for pair in chosen), tolerance)


def multimodularity_violation(values: ArrayLike, *, tolerance: float = 1e-9) -> Violation | None:
    r"""Test a function of two stocks for supermodularity, convexity and superconvexity.

    Superconvexity is :math:`f(x + 2e_i) + f(x + e_j) \ge f(x + e_i) + f(x + e_i + e_j)`, for both
    orders of :math:`i` and :math:`j`. Convexity follows from the other two unless a location owns
    no stock. The parameters are those of :func:`convexity_violation`.
    """
    f = _function(values)
    if f.ndim != 2:
        raise ValueError(f"values must have 2 axes, one for each location; got {f.ndim}")
    mixed, down, across = _mixed(f, 0, 1), np.diff(f, 2, axis=0), np.diff(f, 2, axis=1)
    margins: list[_Margin] = [
        ("supermodularity", (0, 1), mixed),
        ("superconvexity", (0, 1), down[:, :-1] - mixed[:-1]),
        ("superconvexity", (1, 0), across[:-1] - mixed[:, :-1]),
        ("convexity", (0,), down),
        ("convexity", (1,), across),
    ]
    return _worst(f, margins, tolerance)


def _function(values: ArrayLike) -> Floats:
    f = numbers("values", values, low=-math.inf)
    if not f.ndim or not f.size:
        raise ValueError(f"values must have an entry for each state; got shape {f.shape}")
    return f


def _axes(name: str, axes: int | Iterable[int], f: Floats) -> tuple[int, ...]:
    listed = axes if np.iterable(axes) else [axes]
    return tuple(integer(name, axis, high=f.ndim - 1) for axis in listed)


def _mixed(f: Floats, i: int, j: int) -> Floats:
    return np.diff(np.diff(f, axis=i), axis=j)


def _worst(f: Floats, margins: Iterable[_Margin], tolerance: float) -> Violation | None:
    worst, floor = None, -number("tolerance", tolerance) * np.abs(f).max()
    for inequality, axes, margin in margins:
        if margin.size and margin.min() < floor:
            floor = margin.min()
            state = tuple(map(int, np.unravel_index(margin.argmin(), margin.shape)))
            worst = Violation(inequality, axes, state, float(-floor))
    return worst
