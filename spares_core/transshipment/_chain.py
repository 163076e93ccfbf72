"""Linear algebra for the Markov chain that one policy induces.

Its generator Q is singular, since adding a constant to the values changes nothing. The two
classes remove that freedom in different ways, and offer the same two methods:

``correction(rate)``
    Nearly the change in values that makes every state's cost rate equal: ``rate + Q d = constant``.
``probabilities()``
    The long-run share of time in each state: ``p Q = 0``.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, gcrotmk

from spares_core._checks import Floats

_WIDEST_BAND = 320
_MOST_BAND_ENTRIES = 20_000_000


class Banded:
    """Factorises ``shift * I - Q``, which is the problem with a very small discount rate.

    The usual remedy, fixing the value of one state, loses every digit when that state is
    rarely visited. The error of the shift is removed by solving again.
    """

    def __init__(self, moves: dict[int, Floats]) -> None:
        self._width, self._size = max(moves), moves[0].size
        # The transpose needs no row exchanges, so no probability can come out negative.
        band = np.zeros((3 * self._width + 1, self._size), order="F")
        for step, rate in moves.items():
            band[2 * self._width + step] = -rate
        band[2 * self._width] += 1e-12 * (-moves[0].min() or 1.0)
        self._factors, self._pivots, _ = lapack.dgbtrf(
            band, self._width, self._width, overwrite_ab=True
        )

    def _solve(self, right: Floats, *, forwards: bool = False) -> Floats:
        width, trans = self._width, not forwards
        return lapack.dgbtrs(self._factors, width, width, right, self._pivots, trans=trans)[0]

    def correction(self, rate: Floats) -> Floats:
        # The average of `rate` comes back divided by the shift, and swamps the rest. The first
        # solve measures that average, so that the second is nearly free of it.
        average = self._solve(rate)[-1] / self._solve(np.ones(self._size))[-1]
        return self._solve(rate - average)

    def probabilities(self) -> Floats:
        shares = np.ones(self._size)
        for _ in range(4):
            shares = self._solve(shares, forwards=True)
            shares /= shares.sum()
        return shares


class Iterative:
    """Applies a Krylov method to ``d -> mean(d) - Q d``, with Q scaled to rates of about one."""

    def __init__(self, moves: dict[int, Floats]) -> None:
        self._size, self._scale = moves[0].size, -moves[0].mean()
        diagonals = np.array(list(moves.values()))
        diagonals /= self._scale
        offsets = [-step for step in moves]
        self._transpose = sparse.dia_array((diagonals, offsets), shape=(self._size,) * 2)

    def _solve(self, matrix: sparse.dia_array, right: Floats, accuracy: float) -> Floats:
        operator = LinearOperator(matrix.shape, lambda d: d.mean() - matrix @ d, dtype=float)
        answer, failed = gcrotmk(operator, right, rtol=accuracy, m=10, k=5, maxiter=2000)
        if failed:
            raise RuntimeError(
                f"the equations for {self._size:,} states did not converge; "
                "the fastest and slowest rates may be too far apart"
            )
        return answer

    def correction(self, rate: Floats) -> Floats:
        # A rough answer serves, because the next step may change the policy anyway.
        return self._solve(self._transpose.T, (rate - rate.mean()) / self._scale, 1e-3)

    def probabilities(self) -> Floats:
        shares = np.maximum(self._solve(self._transpose, np.ones(self._size), 1e-10), 0)
        return shares / shares.sum()


def chain(moves: dict[int, Floats]) -> Banded | Iterative:
    """Factorise where the band is narrow enough, and iterate where it is not."""
    width = max(moves)
    narrow = width <= _WIDEST_BAND and width * moves[0].size <= _MOST_BAND_ENTRIES
    return Banded(moves) if narrow else Iterative(moves)
