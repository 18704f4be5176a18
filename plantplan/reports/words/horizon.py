"""What a reader must know of the time after the horizon, and of the prices in which a result stands."""

from typing import NamedTuple

import numpy as np

from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.features.upkeep import UPKEEP
from plantplan.model.timeline import Case, Timeline
from plantplan.reports.tables.cash import action_table
from plantplan.reports.words.decision import AsIs
from plantplan.reports.words.phrases import brief, named_together, percent
from plantplan.reports.words.years import decision_over_years, last_year_of
from plantplan.solvers.solution import GoingOn

MATERIAL = 0.01
"""Another plan is named if it would do better by this share of the present value, were the company to go on."""


class BeyondHorizon(NamedTuple):
    """The best plan if the company goes on, and the present value that this plan would then give up; or why not."""

    decision: str | None
    loss: float | None
    reason: str | None

    @staticmethod
    def of(timeline: Timeline, found: GoingOn) -> "BeyondHorizon":
        if found.plan is None:
            return BeyondHorizon(None, None, found.reason)
        decision = decision_over_years(timeline, action_table(timeline, found.plan.schedule))
        return BeyondHorizon(decision, found.loss, found.reason or None)


def tuned_to_the_horizon(evaluation: YearsEvaluation, beyond: BeyondHorizon | None) -> list[str]:
    timeline = evaluation.network
    if beyond is None or beyond.loss is None or beyond.loss <= MATERIAL * abs(evaluation.present_value):
        return []
    return [
        f"This plan counts nothing after {last_year_of(timeline)}. If the company goes on, another plan is worth "
        f"{'at least ' * bool(beyond.reason)}{brief(beyond.loss)} {timeline.currencies[0]} more: {beyond.decision} "
        "To plan for that, add terminal_growth to Settings, and upkeep to Plants."
    ]


def rests_on_the_terminal_value(timeline: Timeline, as_is: AsIs | None) -> list[str]:
    if as_is is None or not as_is.npv or (after := as_is.npv_after_horizon) is None or not after > as_is.npv / 2 > 0:
        return []
    end, within = last_year_of(timeline), as_is.npv - after
    payback = f"pays back in {as_is.payback_year}" if as_is.payback_year else f"has not paid back by the end of {end}"
    return [
        f"{'Most' if within > 0 else 'All'} of the net present value comes after {end}, and rests on the terminal "
        f"value. Without it, the plan has a net present value of {brief(within)} {timeline.currencies[0]}, "
        f"and {payback}."
    ]


def lasts_for_nothing(evaluation: YearsEvaluation) -> list[str]:
    """A warning for what is built with no upkeep, where the company goes on."""
    timeline, (builds, _, additions) = evaluation.network, evaluation.plan.schedule
    upkeep = UPKEEP.of(timeline.networks[-1])
    free = (builds | (additions > 0)).any(axis=0) & evaluation.plan.open & (True if upkeep is None else upkeep == 0)
    if timeline.terminal_growth is None or not free.any():
        return []
    unlimited = " A plant with no limit on its capacity needs a capacity first." * bool(
        np.isinf(timeline.plants.capacity[free]).any()
    )
    return [
        f"What is built at {named_together(timeline.plant_names(free))} has no upkeep, so it lasts for ever at no "
        f"cost, which overstates its value. Give it an upkeep in Plants: about its capacity_cost over its life in "
        f"years.{unlimited}"
    ]


def price_basis(case: Case) -> str:
    """The sentence that says in which prices a result stands."""
    if not isinstance(case, Timeline) or not case.inflation:
        return "All amounts are in the prices that were typed, with no inflation."
    return (
        f"Prices rise by {percent(case.inflation)} a year. The actions, the cash flow and the statements are in each "
        f"year's own prices. Present values, budgets, dual prices and all other tables are in those of "
        f"{case.first_year}."
    )


def notes_on_prices(case: Case | None) -> list[str]:
    """With inflation, every study carries that sentence as a note."""
    return [f"Note: {price_basis(case)}"] if isinstance(case, Timeline) and case.inflation else []
