"""Linear algebra for the Markov chain that one policy induces.

Its generator Q is singular, since adding a constant to the values changes nothing. The two
classes remove that freedom in different ways, and offer the same two methods:

``correction(rate)``
    Nearly the change in values that makes every state's cost rate equal: ``rate + Q d = constant``.
``probabilities()``
    The long-run share of time in each state: ``p Q = 0``.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, gcrotmk, splu

from spares_core._checks import Floats

# Solves with the factorised matrix or, if the flag is set, with its transpose.
_Solver = Callable[[Floats, bool], Floats]

_WIDEST_BAND = 320
_MOST_BAND_ENTRIES = 20_000_000
_WIDEST_SPARSE = 2500
_MOST_SPARSE_ENTRIES = 300_000_000


class Direct:
    """Factorises ``shift * I - Q``, which is the problem with a very small discount rate.

    The usual remedy, fixing the value of one state, loses every digit when that state is
    rarely visited. The error of the shift is removed by solving again.
    """

    def __init__(self, moves: dict[int, Floats], factorise: Callable[..., _Solver]) -> None:
        self._ones = np.ones(moves[0].size)
        shifted = {step: -rate for step, rate in moves.items()}
        shifted[0] += 1e-12 * (shifted[0].max() or 1.0)
        # The transpose needs no row exchanges, so no probability can come out negative.
        self._solve = factorise(shifted)

    def correction(self, rate: Floats) -> Floats:
        # The average of `rate` comes back divided by the shift, and swamps the rest. The first
        # solves measure that average, so that the last is nearly free of it.
        average = self._solve(rate, True)[-1] / self._solve(self._ones, True)[-1]
        return self._solve(rate - average, True)

    def probabilities(self) -> Floats:
        shares = self._ones
        for _ in range(4):
            shares = self._solve(shares, False)
            shares /= shares.sum()
        return shares


class Iterative:
    """Applies a Krylov method to ``d -> mean(d) - Q d``, with Q scaled to rates of about one.

    The method can stall when rates are far apart or an axis is hundreds of units long. If the
    factors would fit in memory, it then gives way to them.
    """

    def __init__(self, moves: dict[int, Floats]) -> None:
        self._moves, self._scale = moves, -moves[0].mean()
        self._transpose = _transpose(moves)
        self._transpose.data /= self._scale

    def _solve(self, matrix: sparse.dia_array, right: Floats, accuracy: float) -> Floats | None:
        width = max(self._moves)
        can_factorise = width <= _WIDEST_SPARSE and width * right.size <= _MOST_SPARSE_ENTRIES
        operator = LinearOperator(matrix.shape, lambda d: d.mean() - matrix @ d, dtype=float)
        restarts = 80 if can_factorise else 1000
        answer, stalled = gcrotmk(operator, right, rtol=accuracy, m=20, k=5, maxiter=restarts)
        if stalled and not can_factorise:
            raise RuntimeError(
                f"the equations for {right.size:,} states did not converge; the rates may be "
                "too far apart, or the stock at one location too large"
            )
        return None if stalled else answer

    def correction(self, rate: Floats) -> Floats:
        # A rough answer serves, because the next step may change the policy anyway.
        change = self._solve(self._transpose.T, (rate - rate.mean()) / self._scale, 1e-3)
        return Direct(self._moves, _sparse_factors).correction(rate) if change is None else change

    def probabilities(self) -> Floats:
        shares = self._solve(self._transpose, np.ones(self._moves[0].size), 1e-10)
        if shares is None:
            return Direct(self._moves, _sparse_factors).probabilities()
        shares = np.maximum(shares, 0)
        return shares / shares.sum()


def chain(moves: dict[int, Floats]) -> Direct | Iterative:
    """Factorise where the factors stay small: in a narrow band, or on a grid of two dimensions."""
    width = max(moves)
    if width <= _WIDEST_BAND and width * moves[0].size <= _MOST_BAND_ENTRIES:
        return Direct(moves, _band_factors)
    dimensions = len(moves) // 2
    return Direct(moves, _sparse_factors) if dimensions <= 2 else Iterative(moves)


def _transpose(moves: dict[int, Floats]) -> sparse.dia_array:
    offsets, size = [-step for step in moves], moves[0].size
    return sparse.dia_array((np.array(list(moves.values())), offsets), shape=(size, size))


def _band_factors(moves: dict[int, Floats]) -> _Solver:
    width = max(moves)
    band = np.zeros((3 * width + 1, moves[0].size), order="F")
    for step, rate in moves.items():
        band[2 * width + step] = rate
    factors, pivots, _ = lapack.dgbtrf(band, width, width, overwrite_ab=True)
    return lambda right, flip: lapack.dgbtrs(factors, width, width, right, pivots, trans=flip)[0]


def _sparse_factors(moves: dict[int, Floats]) -> _Solver:
    factors = splu(_transpose(moves).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return lambda right, flip: factors.solve(right, "T" if flip else "N")
