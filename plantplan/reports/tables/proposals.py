"""Proposals beside the plan: what each is worth, and why it is worth less."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from plantplan.model.annuity import worth_today
from plantplan.model.evaluation.years import AnyEvaluation, evaluate
from plantplan.model.variants.proposal import Proposal, idle_plants
from plantplan.reports.tables.alternatives import plan_row
from plantplan.reports.tables.statements import value_against
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.solution import Solution, Today

FIGURES = ["profit", "npv", "one_off", "loss"]
COLUMNS = ["proposal", "status", "reason", "decision", *FIGURES, "bridge", "makes_nothing", "capital"]


def proposal_row(proposal: Proposal, solution: Solution, plan: AnyEvaluation, today: Today | None) -> dict[str, Any]:
    """`loss` and the `bridge` are present values; with no horizon, they are for each period."""
    row = dict.fromkeys(COLUMNS) | {"proposal": proposal.name, "status": solution.status}
    if solution.plan is None:
        return row | {"reason": solution.reason, "bridge": [], "makes_nothing": []}
    evaluation = evaluate(plan.network, solution.plan)
    by_line = value_against(evaluation, plan)
    noise = worth_today(DEFAULT_GAP * plan.scale, plan.network.annuity)
    by_line = by_line if by_line.abs().max() > noise else 0.0 * by_line + 0.0
    unproved = "It was not proved in time, so a better way to carry it out may exist."
    return (
        row
        | plan_row(evaluation, today)
        | {
            "reason": None if solution.status == "optimal" else unproved,
            "loss": 0.0 - float(by_line.sum()),
            "bridge": [{"item": item, "amount": amount} for item, amount in by_line.items()],
            "makes_nothing": idle_plants(evaluation, proposal),
        }
    )


def proposal_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=COLUMNS).astype(dict.fromkeys([*FIGURES, "capital"], float))
