"""What a solve returns, and how a plan and a bound become a status."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plantplan.model.evaluation.period import relative_gap
from plantplan.model.evaluation.years import AnyEvaluation
from plantplan.model.variants.proposal import Proposal
from plantplan.solvers.watch import STALL_SECONDS, Watch

ROUNDING = 1e-9
"""The share of its scale by which two sums of the same profit can differ."""
OWN_PLAN_SLACK, WITNESS_SLACK = 100, 10_000
"""How many roundings a plan may beat the bound by: ours meet the rules to 1e-7, and a global solver's to 1e-5."""
NO_DUALS = "The solver's dual prices do not fit its plan, so none are shown."
BIND_TOGETHER = (
    "Some limits bind together. "
    "Each dual price is what easing that limit alone would add, which can be nothing; easing them together adds more."
)


@dataclass(frozen=True)
class OpeningLoss:
    """The profit lost by making a closed plant open, the others being chosen afresh; at least that, if not `exact`."""

    amount: float
    exact: bool
    at_most: float = np.nan
    """If not: what the best plan that was found loses."""


@dataclass(frozen=True)
class Eased:
    """The true gain from easing one limit, and the plan then. If that plan is not proved, the gain may be `at_most`."""

    gain: float
    plan: Any
    at_most: float = np.nan


@dataclass(frozen=True)
class Alternative:
    """The best plan without one opening or closing, or with a share of the capital. With no `plan`, there is none."""

    without: str | None
    capital_share: float | None
    plan: Any
    profit_at_most: float = np.nan
    """Where that plan is not proved the best of its kind: what none of them can beat."""


@dataclass(frozen=True)
class GoingOn:
    """The best plan if the company goes on after the horizon, and the present value that the given plan then loses.

    A `reason` says why there is no such plan, or why the loss is only the least that it can be.
    """

    plan: Any = None
    loss: float = np.nan
    reason: str = ""


@dataclass(frozen=True)
class EvenTax:
    """The `case` with every rate of tax at one `rate`, and its best `plan`. If that has other plants, `gain` is what
    the given plan would then earn beyond doing nothing.
    """

    rate: float
    case: Any
    plan: Any
    plants_change: bool
    gain: float = np.nan


@dataclass(eq=False)
class WhatIf:
    """What further solves showed. `eased` is by rule and the place's name; `skipped` says why any were not made."""

    eased: dict[tuple[str, str], Eased] = field(default_factory=dict)
    allocation_gain: float = np.nan
    waiver_worth: dict[tuple[object, ...], float] = field(default_factory=dict)
    """By each waiver's key: the profit with it, less the profit without."""
    alternatives: list[Alternative] = field(default_factory=list)
    going_on: GoingOn | None = None
    even_tax: EvenTax | None = None
    skipped: str = ""


@dataclass(eq=False)
class Today:
    """What the existing plants earn as they are, with their `plan`, and with prices set afresh. `reason` is why not."""

    plan: Any = None
    profit: float = np.nan
    repriced_plan: Any = None
    repriced_profit: float = np.nan
    reason: str = ""
    warning: str = ""


@dataclass(eq=False)
class Solution:
    """`status` is optimal, feasible, infeasible or failed; the last two have a `reason` and no plan."""

    status: str
    solvers: list[str]
    plan: Any = None
    """A Plan, or with years a YearsPlan."""
    profit: float = np.nan
    bound: float = np.nan
    gap: float = np.nan
    seconds: float = np.nan
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    opening_loss: dict[int, OpeningLoss] = field(default_factory=dict)
    what_if: WhatIf = field(default_factory=WhatIf)
    today: Today | None = None
    proposals: list[tuple[Proposal, "Solution"]] = field(default_factory=list)
    learnt: Any = None
    """The cuts of its search, for a solve of the same case with fewer choices.
    """
    witness_profit: float = np.nan
    witness_bound: float = np.nan
    """What a global solver found and proved by itself, where one ran with valid variable bounds."""


def conclude(solution: Solution, best: AnyEvaluation, bound: float, gap: float, watch: Watch) -> None:
    """Give the solution its plan and an honest status."""
    solution.plan, solution.profit = best.plan, best.profit
    rounding = ROUNDING * (best.scale or float(best.network.plants.fixed_cost.min(initial=0.0)))
    witnessed = np.nan_to_num(solution.witness_profit, nan=-np.inf)
    if bound < max(best.profit - OWN_PLAN_SLACK * rounding, witnessed - WITNESS_SLACK * rounding):
        solution.warnings.append("A plan beats the computed bound, so the bound is not trusted. Please report this.")
        bound = np.inf
    solution.bound = best.profit if best.scale == 0 and bound <= rounding else max(bound, best.profit)
    solution.gap = relative_gap(solution.bound, best)
    solution.status = "optimal" if solution.gap <= gap else "feasible"
    if solution.status == "feasible":
        stopped = "It was interrupted" if watch.interrupted else "Time ran out"
        stalled = (
            f"The search stopped, as its gap had not halved in {STALL_SECONDS:g} seconds (a --time-limit lets it go on)"
        )
        why = stopped if watch.stopped else stalled if watch.stalled else "The gap would not close"
        excess = float(f"{solution.bound - best.profit:.3g}")
        verb, way = ("cost", "less") if best.network.least_cost else ("earn", "more")
        room = f"about {excess:,.15g} {best.network.currencies[0]} {way} at most" if np.isfinite(bound) else way
        solution.warnings.append(f"This plan is not proved optimal. {why}, and another plan may {verb} {room}.")
