r"""Loss functions: the expected shortfall :math:`B(s) = E[(X - s)^+]` of a stock :math:`s`.

:math:`X` is the pipeline, the number of units in repair or on their way. All arguments
broadcast. Every formula is built from upper tails, never from ``1 - cdf``, so the three loss
functions keep a relative error under 1e-9 for values down to 1e-30 and means up to 1e5.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from spares_core._checks import Floats, numbers

__all__ = ["negative_binomial", "normal", "poisson", "second_moment", "tail"]


def poisson(stock: ArrayLike, mean: ArrayLike) -> Any:
    r"""Expected backorders for a Poisson pipeline (Guo et al., equations 3 and 4).

    .. math:: B(s) = m\,P(X \ge s) - s\,P(X > s)

    Parameters
    ----------
    stock
        Stock level :math:`s`, a whole number from 0.
    mean
        Pipeline mean :math:`m`, from 0.

    Examples
    --------
    >>> poisson([0, 1, 2], 2.4).round(4)
    array([2.4   , 1.4907, 0.7992])
    """
    return negative_binomial(stock, mean, mean)


def negative_binomial(stock: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> Any:
    r"""Expected backorders for a negative binomial pipeline (Muckstadt, equations 1 and 2).

    .. math:: B(s) = (m - s)\,P(X > s) + \bigl(m + (v - 1)\,s\bigr)\,P(X = s)

    where :math:`v` is the variance divided by the mean.

    Parameters
    ----------
    stock
        Stock level :math:`s`, a whole number from 0.
    mean
        Pipeline mean :math:`m`, from 0.
    variance
        Pipeline variance, at least the mean. Equal to the mean, it gives the Poisson.

    Examples
    --------
    >>> negative_binomial(2, 2.4, [2.4, 4.8]).round(4)
    array([0.7992, 1.0063])
    """
    s, m, v = _checked(stock, mean, variance)
    loss = np.zeros(m.shape)
    plain, wide = v == m, v > m
    loss[plain] = _poisson_loss(s[plain], m[plain])
    if wide.any():
        loss[wide] = _negative_binomial_loss(s[wide], m[wide], v[wide])
    return _plain(np.where(s > 0, np.maximum(loss, 0.0), m))


def normal(stock: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> Any:
    r"""Expected backorders for normal demand (Song and Lau, equation 3).

    .. math:: B(s) = \sigma\,G\!\left(\frac{s - m}{\sigma}\right),
              \qquad G(z) = \varphi(z) - z\,(1 - \Phi(z))

    Parameters
    ----------
    stock
        Stock level :math:`s`, any real number.
    mean
        Mean demand :math:`m`, any real number.
    sd
        Standard deviation :math:`\sigma`, from 0.

    Examples
    --------
    >>> round(normal(0, 0, 1), 4)
    0.3989
    """
    s, m, sigma = _together(
        stock=numbers("stock", stock, low=-math.inf),
        mean=numbers("mean", mean, low=-math.inf),
        sd=numbers("sd", sd),
    )
    surplus = s - m
    with np.errstate(over="ignore"):
        # G has underflowed by z = 40; the cap keeps a tiny sd from giving inf * 0.
        z = np.minimum(np.abs(surplus) / np.where(sigma > 0, sigma, 1.0), 40.0)
    # Factoring out the density leaves a difference of two numbers near 1, not near underflow.
    bracket = 1 - z * math.sqrt(math.pi / 2) * special.erfcx(z / math.sqrt(2))
    upper = np.exp(-z * z / 2) / math.sqrt(2 * math.pi) * bracket
    return _plain(sigma * upper + np.maximum(-surplus, 0.0))


def tail(stock: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> Any:
    r"""The chance :math:`P(X > s) = B(s) - B(s + 1)`: what one more unit of stock saves.

    The arguments are those of :func:`negative_binomial`.

    Examples
    --------
    >>> round(tail(0, 1.0, 1.0), 4)
    0.6321
    """
    return _plain(_exceeds(*_checked(stock, mean, variance)))


def second_moment(stock: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> Any:
    r"""The mean square of backorders, :math:`E[((X - s)^+)^2]`, which VARI-METRIC needs.

    The arguments are those of :func:`negative_binomial`. More digits cancel here than in the
    loss functions: expect about six in the far tail of a large pipeline.

    Examples
    --------
    >>> second_moment(0, 2.0, 3.0)
    7.0
    """
    s, m, v = _checked(stock, mean, variance)
    pairs = (v - m + m * m) * _exceeds(s - 2, m, v, raised=2)  # E[X(X - 1); X > s]
    singles = m * _exceeds(s - 1, m, v, raised=1)  # E[X; X > s]
    return _plain(np.maximum(pairs + (1 - 2 * s) * singles + s * s * _exceeds(s, m, v), 0.0))


def _together(**arrays: Floats) -> tuple[Floats, ...]:
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the arguments must broadcast together; got shapes {shapes}") from None


def _checked(
    stock: ArrayLike, mean: ArrayLike, variance: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    s, m, v = _together(
        stock=numbers("stock", stock, whole=True),
        mean=numbers("mean", mean),
        variance=numbers("variance", variance),
    )
    # A variance computed to equal the mean may fall short of it by rounding.
    narrow = v < m * (1 - 1e-12)
    if narrow.any():
        raise ValueError(
            f"variance must be at least the mean, {m[narrow][0]:.15g}; got {v[narrow][0]:.15g}"
        )
    return s, m, np.where(m > 0, np.maximum(v, m), 0.0)


def _exceeds(level: Floats, mean: Floats, variance: Floats, raised: int = 0) -> Floats:
    """P(X > level), with the negative binomial's shape raised by ``raised``."""
    chance = np.ones(mean.shape)
    plain = (level >= 0) & (variance == mean)
    chance[plain] = special.gammainc(level[plain] + 1, mean[plain])
    wide = (level >= 0) & (variance > mean)
    if wide.any():
        chance[wide] = _negative_binomial_tail(level[wide], mean[wide], variance[wide], raised)
    return chance


def _beta_arguments(
    s: Floats, m: Floats, v: Floats, raised: int = 0
) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    """The beta distribution whose tail is the negative binomial's, and the point to take it at.

    The point is 1 - p or p = m / v, whichever is smaller: the other has lost digits near 1. The
    last result marks where it is p, and the beta distribution is therefore mirrored.
    """
    shape = np.maximum(m * (m / (v - m)), np.finfo(float).tiny) + raised
    mirrored = v > 2 * m
    a, b = np.where(mirrored, shape, s + 1), np.where(mirrored, s + 1, shape)
    return a, b, np.minimum(m, v - m) / v, mirrored


def _negative_binomial_tail(s: Floats, m: Floats, v: Floats, raised: int) -> Floats:
    a, b, x, mirrored = _beta_arguments(s, m, v, raised)
    chance = np.empty(x.shape)
    for side, integral in ((~mirrored, special.betainc), (mirrored, special.betaincc)):
        chance[side] = integral(a[side], b[side], x[side])
    return chance


def _poisson_loss(s: Floats, m: Floats) -> Floats:
    # Two gamma tails: scipy's Poisson mass goes through log-factorials and loses too many digits.
    return m * special.gammainc(s, m) - s * special.gammainc(s + 1, m)


def _negative_binomial_loss(s: Floats, m: Floats, v: Floats) -> Floats:
    # The mass term is a beta density. Two tails, as for the Poisson, would cancel too many digits.
    a, b, x, _ = _beta_arguments(s, m, v)
    return (m - s) * _exceeds(s, m, v) + (v - m) / v * stats.beta.pdf(x, a, b)


def _plain(values: Floats) -> Any:
    return values if values.ndim else float(values)
