"""The cost-against-backorders curve, with one plan marked on it."""

import io

from matplotlib.figure import Figure

from spares_core.catalogue import Plan
from spares_core.plots import BLUE, RED


def picture(plan: Plan, kind: str) -> bytes:
    """Draw a plan's curve, to twice its cost or until 95 % of the backorders are gone."""
    figure = Figure(figsize=(7.0, 4.2), layout="constrained")
    ax = figure.subplots()
    cost, backorders = plan.curve.cost.to_numpy(), plan.curve.backorders.to_numpy()
    shown = 1 + ((cost <= 2 * plan.cost) | (backorders > 0.05 * backorders[0])).sum()
    ax.plot(
        cost[:shown],
        backorders[:shown],
        color=BLUE,
        marker="." if shown < 100 else "",
        label="Best plans, by marginal analysis",
    )
    ax.plot(
        plan.cost,
        plan.backorders,
        "D",
        color=RED,
        clip_on=False,
        label=f"This plan: cost {plan.cost:,.0f}, backorders {plan.backorders:,.2f}",
    )
    ax.set(xlabel="Cost of spares (currency of the prices)", ylabel="Expected backorders (units)")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.locator_params(axis="x", nbins=6)
    ax.xaxis.set_major_formatter("{x:,.12g}")
    ax.legend(loc="upper right")
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=150)
    return content.getvalue()
