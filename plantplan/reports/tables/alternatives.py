"""The plan beside its rivals, so that a near tie does not read as a verdict."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantplan.model.evaluation.years import AnyEvaluation, YearsEvaluation, evaluate
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.alternatives import capital_of
from plantplan.model.variants.commitment import Commitment
from plantplan.reports.tables.cash import action_table
from plantplan.reports.tables.plan import records
from plantplan.reports.words.decision import moves_in_words
from plantplan.reports.words.phrases import brief, figure
from plantplan.reports.words.years import decision_over_years
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.solution import Solution, Today

CLOSE, CLOSE_IN_PROFIT = 0.1, 0.01
"""A rival is close within this share of the net present value; or where there is none, of the profit."""
MUCH_CHEAPER = 0.8
"""A rival with the same plants is worth a word if it needs no more than this share of the capital."""
COLUMNS = ["without", "capital_share", "decision", "profit", "one_off", "npv", "capital", "profit_at_most"]


def plan_row(evaluation: AnyEvaluation, today: Today | None) -> dict[str, Any]:
    case = evaluation.network
    gain = evaluation.profit - (today.repriced_profit if today else np.nan)
    gain = 0.0 if abs(gain) <= DEFAULT_GAP * evaluation.scale else gain
    if isinstance(evaluation, YearsEvaluation):
        decision = decision_over_years(evaluation.network, action_table(evaluation.network, evaluation.plan.schedule))
    else:
        decision = moves_in_words(evaluation.network, *Commitment.of(evaluation.network, evaluation.plan)) + "."
    money = {"profit": evaluation.profit, "one_off": float(evaluation.one_off.sum()), "npv": gain / case.annuity}
    return {"decision": decision} | money | {"capital": capital_of(evaluation)}


class Rivals(NamedTuple):
    """`plan` is the plan's own row."""

    table: pd.DataFrame
    plan: dict[str, Any]
    case: Case

    @staticmethod
    def of(evaluation: AnyEvaluation, solution: Solution) -> "Rivals":
        case, none = evaluation.network, {"decision": "No such plan meets the rules."}
        rows = [
            {"without": one.without, "capital_share": one.capital_share}
            | (plan_row(evaluate(case, one.plan), solution.today) if one.plan else none)
            | {"profit_at_most": one.profit_at_most}
            for one in solution.what_if.alternatives
        ]
        table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys([COLUMNS[1], *COLUMNS[3:]], float))
        return Rivals(table, plan_row(evaluation, solution.today), case)

    @property
    def measure(self) -> str:
        """The column by which they are compared."""
        return "npv" if np.isfinite(self.plan["npv"]) else "profit"

    def _told(self, rival: dict[str, Any]) -> str:
        plan, case, currency = self.plan, self.case, self.case.currencies[0]
        sign, what = (-1, "a cost") if case.least_cost and self.measure == "profit" else (1, "a profit")
        what = "a net present value" if self.measure == "npv" else what
        per = 1.0
        if self.measure == "profit" and isinstance(case, Timeline) and case.terminal_growth is not None:
            what, per = "a present value" + " of costs" * (sign < 0), case.annuity
        theirs, ours = (sign * one[self.measure] / per + 0.0 for one in (rival, plan))
        say = figure if brief(theirs) == brief(ours) else brief
        worth = f"{what} of {say(theirs)} {currency}, against {say(ours)}"
        spent, how = ("one_off", "once") if np.isfinite(plan["one_off"]) else ("capital", case.nouns.of("a period"))
        cost = f", for {brief(rival[spent])} {how} instead of {brief(plan[spent])}" * bool(plan[spent] or rival[spent])
        return f"{rival['decision']} That has {worth}{cost}.{self.doubt_about(rival)}"

    def doubt_about(self, rival: dict[str, Any]) -> str:
        """For one that was not proved the best of its kind in time: the range."""
        if (at_most := rival.get("profit_at_most")) is None or np.isnan(at_most):
            return ""
        per = (
            self.case.annuity if self.measure == "npv" or getattr(self.case, "terminal_growth", None) is not None else 1
        )
        more = (min(at_most, self.plan["profit"]) - rival["profit"]) / per
        return f" It is the best that was found in time; one like it may be up to {brief(more)} better."

    def close_call(self) -> str | None:
        """Of the rivals that come close and are much cheaper or have other plants, the cheapest."""
        table, best = self.table, self.plan[self.measure]
        close = best - table[self.measure] <= (CLOSE if self.measure == "npv" else CLOSE_IN_PROFIT) * abs(best)
        unlike = table["without"].notna() | (table["capital"] <= MUCH_CHEAPER * self.plan["capital"])
        found = records(table[close & unlike].sort_values(["capital", "profit"], ascending=[True, False]))
        return f"A close call. Another plan does nearly as well: {self._told(found[0])}" if found else None

    def _kind(self, rival: dict[str, Any]) -> str:
        if (plant := rival["without"]) is None:
            return f"with {rival['capital_share']:.0%} of the capital"
        plants = self.case.plants
        return f"that keeps {plant}" if plants.existing[plants.name.index(plant)] else f"without {plant}"

    def runner_up(self) -> str | None:
        """The best with other plants, or else with less capital; unless the close call has told of it already."""
        table = self.table.dropna(subset="profit")
        found = records(
            table.assign(same=table["without"].isna()).sort_values(["same", "profit"], ascending=[True, False])
        )
        if not found or self._told(found[0]) in (self.close_call() or ""):
            return None
        return f"The best plan {self._kind(found[0])}: {self._told(found[0])}"
