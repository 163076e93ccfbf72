"""The cost-against-backorders curve, with one plan marked on it."""

from matplotlib.axes import Axes

from spares_core.catalogue import Plan
from spares_core.plots._style import BLUE, RED


def cost_curve(ax: Axes, plan: Plan) -> None:
    """Draw a plan's curve, to twice its cost or until 95 % of the backorders are gone."""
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
