"""The report's model: Table 2, the demand distributions and the eleven properties."""

import math

import numpy as np
from scipy import integrate, stats

from spares_core import backorders, metric
from spares_core.studies._ledger import Sheet, matches

ITEM = metric.Item(
    demand_rate=[0.1] * 6,
    base_repair_fraction=0.9,
    base_repair_time=20,
    order_ship_time=20,
    depot_repair_time=40,
)
TABLE_2 = {
    "d": ("1.000", "0.621", "0.33", "0.154", "0.061", "0.022", "0.0067", "0.0012", "0.0004", "0.0"),
    "T": (
        *("24", "22.84", "21.32", "20.616", "20.244"),
        *("20.088", "20.0268", "20.0048", "20.0016", "20.000"),
    ),
}
_CASES = 20


def add_model(sheet: Sheet) -> None:
    """Add the rows of Chapter II and Table 2."""
    _demand(sheet)
    _bayes(sheet)
    _properties(sheet)
    _table_2(sheet)


def _table_2(sheet: Sheet) -> None:
    sheet.number("Table 2", "depot pipeline, lambda D", "2.4", ITEM.depot_pipeline)
    for s, (d, time) in enumerate(zip(TABLE_2["d"], TABLE_2["T"], strict=True)):
        result = metric.evaluate(ITEM, s, 0)
        our_d, our_time = result.depot_delay / ITEM.depot_repair_time, result.resupply_time[0]
        from_printed_d = 20 + 4 * float(d)
        verdict, note, evidence = "reproduced", "", None
        if s == 7:
            verdict = "erratum"
            d6, d7 = map(float, TABLE_2["d"][6:8])
            note = "The printed d(6) and d(7) differ by more than P(X > 6) / 2.4. T repeats it."
            evidence = d6 - d7 - 1e-4 > stats.poisson.sf(6, 2.4) / 2.4
        elif s == 9:
            evidence = matches(time, 20 + 4 * our_d)  # "0.0" alone would allow too much
        sheet.number("Table 2", f"d({s})", d, our_d, verdict, note, evidence=evidence)
        evidence = None if s == 0 else matches(time, from_printed_d)
        if s == 1:
            verdict, note = "erratum", "Two digits are transposed, perhaps by the scan: 22.48."
            evidence = matches("22.48", from_printed_d)
        elif s == 7:
            note = "It follows from the misprinted d(7)."
        elif s in (4, 5, 8):
            verdict, note = "close", "It follows from the rounded d."
        sheet.number("Table 2", f"T at s = {s}", time, our_time, verdict, note, evidence=evidence)


def _demand(sheet: Sheet) -> None:
    counts, ratio, mean = np.arange(80), 3.0, 2.0
    size = metric.order_size(ratio)
    total, power = np.zeros(len(counts)), (counts == 0) * 1.0
    for orders in counts:
        total += stats.poisson.pmf(orders, mean / size.mean()) * power
        power = np.convolve(power, size.pmf(counts))[: len(counts)]
    agree = np.allclose(total, stats.nbinom.pmf(counts, mean / (ratio - 1), 1 / ratio), 1e-10, 0)
    sheet.claim(
        "Section 2.3",
        "Poisson orders of logarithmic size",
        "give negative binomial demand",
        f"80 probabilities {'agree' if agree else 'differ'} to 10 digits",
        agree,
    )
    # A compound Poisson total has variance-to-mean ratio E[size^2] / E[size].
    weights, sizes = np.random.default_rng(0).dirichlet([0.2] * 4, 200), np.arange(1, 5)
    spread = float((weights @ sizes**2 / (weights @ sizes)).min())
    sheet.claim(
        "Section 2.3",
        "variance-to-mean ratio of compound Poisson demand",
        "at least 1",
        f"at least {spread:.2f} over 200 made-up order-size distributions",
        spread >= 1,
    )

    stock = np.arange(1, 11)
    understated = backorders.poisson(stock[:, None], [2, 3, 4]).mean(1) > backorders.poisson(
        stock, 3
    )
    sheet.claim(
        "Section 2.3",
        "a mean of 3 in place of 2, 3 or 4",
        "understates backorders",
        f"at {understated.sum()} of the stock levels 1 to 10",
        understated.all(),
        note="With no stock the two are equal.",
    )
    convex = (np.diff(backorders.poisson(stock[:, None], np.arange(40) / 2), 2) > 0).all(axis=1)
    outcome = f"at {convex.sum()} of the stock levels 1 to 10"
    sheet.claim("Section 2.3", "backorders, in the true mean", "convex", outcome, convex.all())

    longer = 2.5 * np.random.default_rng(0).gamma(2, 3, 20_000)
    fits = stats.kstest(longer, stats.gamma(2, scale=7.5).cdf).pvalue > 0.01
    outcome = f"20,000 draws {'pass' if fits else 'fail'} a Kolmogorov-Smirnov test"
    sheet.claim("Section 2.3", "a gamma mean for one period", "is gamma for any", outcome, fits)


def _bayes(sheet: Sheet) -> None:
    where = "Section 2.3"
    alpha, beta, k, period, time = 2, 3.0, 10, 6.0, 1.5

    grid = np.linspace(0, 60, 1201)
    weights = stats.poisson.pmf(k, grid) * stats.gamma.pdf(grid, alpha, scale=beta)
    posterior = weights / integrate.simpson(weights, x=grid)
    rate, shape = 1 + 1 / beta, k + alpha
    printed = rate**shape / math.factorial(shape - 1) * grid ** (shape - 1) * np.exp(-grid * rate)
    agree = np.allclose(printed, posterior, 1e-8, 0)
    outcome = f"{'agrees' if agree else 'disagrees'} with Bayes' rule by quadrature"
    sheet.claim(where, "the posterior density", "a gamma density", outcome, agree)

    scale = integrate.simpson(grid * posterior, x=grid) / shape
    sheet.claim(
        where,
        "the posterior's second parameter",
        f"(beta + 1)/beta, or {rate:.3f} at beta = 3",
        f"{scale:.3f}",
        math.isclose(scale, rate),
        "erratum",
        "The report's parameter is a scale (mean alpha beta), so it is beta/(beta + 1). The text "
        "gives the rate. The density and equation 2 are right.",
        evidence=math.isclose(scale, 1 / rate),
    )

    local, shapes = np.array([0.9] * 6), np.full(6, alpha)
    draws = np.random.default_rng(0).gamma(shapes, beta, (100_000, 6)) @ (1 - local)
    claimed = (1 - local) @ shapes * beta**2
    sheet.claim(
        where,
        "the depot's demand rate is gamma, of shape sum (1 - r) alpha and the same beta",
        f"so variance {claimed:.1f} at six bases with r = 0.9, alpha = 2, beta = 3",
        f"{draws.var():.1f}",
        math.isclose(draws.var(), claimed, rel_tol=0.05),
        "erratum",
        "A fixed fraction of a gamma rate has a smaller scale, not a smaller shape. The claim "
        "holds if the depot-repairable failures have an independent gamma rate of their own.",
        evidence=math.isclose(draws.var(), (1 - local) ** 2 @ shapes * beta**2, rel_tol=0.05),
    )

    x = np.arange(30)
    mixed = integrate.simpson(
        stats.poisson.pmf(x[:, None], grid * time / period) * posterior, x=grid
    )
    p = (beta * period + period) / (beta * period + period + beta * time)
    agree = np.allclose(stats.nbinom.pmf(x, shape, p), mixed, 1e-6, 0)
    outcome = f"30 probabilities {'agree' if agree else 'disagree'} with quadrature"
    sheet.claim("Equation 2", "the pipeline distribution", "negative binomial", outcome, agree)
    agree = np.allclose(mixed[1:], (x[:-1] + shape) / x[1:] * (1 - p) * mixed[:-1], 1e-6, 0)
    outcome = f"{'agrees' if agree else 'disagrees'} with quadrature"
    sheet.claim("Section 3.2", "the recursion for h", "h(x + 1) from h(x)", outcome, agree)


def _property_tests(seed: int) -> list[bool]:
    """Properties 1 to 10, and the bounds on the response time, on one made-up item."""
    rng = np.random.default_rng(seed)
    belief = metric.DemandBelief(rng.uniform(1, 4, 3), 2).updated(rng.integers(2, 12, 3), 1)
    local, repair, ship, depot = rng.uniform([0, 0.05, 0.05, 0.3], [0.8, 0.2, 0.2, 0.6])
    item = metric.Item(belief.mean, local, repair, ship, depot, 1, belief.variance)
    results = [metric.evaluate(item, s, 0) for s in [*range(10), 400]]
    d = np.array([result.depot_delay for result in results]) / depot
    time, mean, variance = (
        np.array([getattr(result, name)[0] for result in results])
        for name in ("resupply_time", "pipeline_mean", "pipeline_variance")
    )
    p = mean / variance
    floor, scale = local * repair + (1 - local) * ship, np.asarray(belief.scale)[0]
    loss = backorders.negative_binomial(np.arange(12), mean[0], variance[0])
    slope_in_time = np.diff(p) / np.diff(time)  # Time falls along the array.

    def falls_convexly(values: np.ndarray) -> bool:
        return bool((np.diff(values) < 0).all() and (np.diff(values, 2) > 0).all())

    return [
        falls_convexly(loss),
        falls_convexly(d[:-1]),
        falls_convexly(time[:-1]),
        math.isclose(time[-1], floor),
        bool((slope_in_time < 0).all() and (np.diff(slope_in_time) < 0).all()),
        bool((np.diff(p) > 0).all()),
        math.isclose(p[-1], 1 / (1 + scale * floor)),
        bool((np.diff(mean) < 0).all()),
        math.isclose(mean[-1], belief.mean[0] * floor),
        bool((np.diff(variance) < 0).all()),
        bool(math.isclose(d[0], 1) and (d >= 0).all() and (d[1:] < 1).all()),
    ]


def _properties(sheet: Sheet) -> None:
    strict = "Strictly so only at a base that sends something to the depot."
    claims = [
        ("base backorders, in base stock", "convex", ""),
        ("d(s)", "convex and strictly decreasing", ""),
        ("resupply time T, in depot stock", "convex and strictly decreasing", strict),
        ("limit of T", "r W + (1 - r) R", ""),
        ("p, in T", "convex and strictly decreasing", ""),
        ("p, in depot stock", "strictly increasing", strict),
        ("limit of p", "p at the limit of T", ""),
        ("pipeline mean, in depot stock", "strictly decreasing", strict),
        ("limit of the pipeline mean", "posterior mean rate times the limit of T", ""),
        ("pipeline variance, in depot stock", "strictly decreasing", strict),
    ]
    *held, bounded = np.sum([_property_tests(seed) for seed in range(_CASES)], axis=0)
    for number, ((quantity, printed, note), count) in enumerate(zip(claims, held, strict=True), 1):
        outcome = f"held in {count} of {_CASES} made-up items"
        sheet.claim(f"Property {number}", quantity, printed, outcome, count == _CASES, note=note)
    two_bases = metric.Item([100, 100], 0, 0, 0.05, 0.1)
    bends = int((np.diff(metric.diagonal(two_bases, 40), 2) < -1e-9).sum())
    sheet.claim(
        "Property 11",
        "backorders, in depot stock",
        "need not be convex",
        f"concave at {bends} levels for a made-up item with 40 units",
        bends > 0,
        note="With the total stock fixed. With the base stocks fixed it is convex.",
    )
    outcome = f"held in {bounded} of {_CASES} made-up items"
    sheet.claim("Section 2.2", "depot response time", "from R to R + D", outcome, bounded == _CASES)
