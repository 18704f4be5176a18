"""The model's account of the last period against the books, and the ladder from those books to the plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.layout.books import ACTUAL_LINES
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.variants.baseline import LastPeriod
from plantplan.reports.period import Period
from plantplan.reports.tables.cash import SAME
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.statements import plant_statement_table, statement_table

ACTUAL, MODELLED, RESOURCED, REPRICED, NEW_PLANTS = "Actual", "Modelled", "Re-sourced", "Repriced", "New plants"


def ebitda(evaluation: Evaluation) -> float:
    return float(statement_table(evaluation)["ebitda"].iloc[0])


@dataclass(frozen=True, eq=False)
class Baseline:
    evaluation: Evaluation
    lines: pd.DataFrame
    """For each plant and line of Actuals. The difference is the model's figure less the actual one."""
    plants: pd.DataFrame
    resourcing_gain: float | None

    @staticmethod
    def of(last: LastPeriod, resourced: Evaluation | None) -> "Baseline":
        evaluation, plants = last.evaluated(), last.network.plants
        model, capacity = plant_statement_table(evaluation), evaluation.rules["capacity"]
        lines = pd.DataFrame(
            {
                "plant": np.repeat(np.array(plants.name, dtype=object), len(ACTUAL_LINES)),
                "line": list(ACTUAL_LINES) * len(plants.name),
                "model": model[list(ACTUAL_LINES)].to_numpy().ravel(),
                "actual": np.column_stack(list(last.actuals.values())).ravel(),
            }
        )
        lines["difference"] = lines["model"] - lines["actual"]
        limit = np.where(plants.existing, np.nan_to_num(capacity.allowed, posinf=np.nan), 0.0)
        use = pd.DataFrame({"plant": plants.name, "capacity_used": capacity.used, "capacity": limit})
        gain = None
        if resourced is not None:
            gain = ebitda(resourced) - ebitda(last.evaluated(resourced.network))
            gain = gain if abs(gain) > SAME * evaluation.scale else 0.0
        return Baseline(evaluation, lines, use, gain)

    def ladder(self, period: Period | None = None) -> pd.DataFrame:
        """EBITDA at each step, and its change. The steps after re-sourcing are those of a solved plan's `period`.

        Where Actuals leaves a line blank, the actual EBITDA has the model's figure for it.
        """
        modelled, lines = ebitda(self.evaluation), self.lines
        steps = {}
        if lines["actual"].notna().any():
            steps[ACTUAL] = modelled - (lines["difference"] * np.where(lines["line"] == "revenue", 1, -1)).sum()
        steps[MODELLED] = reached = modelled
        if self.resourcing_gain is not None:
            steps[RESOURCED] = reached = modelled + self.resourcing_gain
        if period is not None and period.doing_nothing is not None:
            if period.today is not None and abs(ebitda(period.today) - reached) > 10 * SAME * self.evaluation.scale:
                steps["As it is" + f" in {period.year}" * bool(period.year)] = ebitda(period.today)
            steps |= {REPRICED: ebitda(period.doing_nothing), NEW_PLANTS: ebitda(period.evaluation)}
        table = pd.DataFrame({"step": list(steps), "ebitda": list(steps.values())})
        change = table["ebitda"].diff()
        return table.assign(change=change.mask(change.abs() <= 10 * SAME * self.evaluation.scale, 0.0))

    def as_document(self, period: Period | None = None) -> dict[str, Any]:
        tables = {"lines": self.lines, "plants": self.plants, "ladder": self.ladder(period)}
        return {name: records(table) for name, table in tables.items()} | {"resourcing_gain": self.resourcing_gain}
