"""The profit and loss statement, for the group and by plant, and where a plan's value comes from by its lines.

They are sums over the ledger. Costs are positive, and an invoice between the group's own companies is in none of them.
"""

import numpy as np
import pandas as pd

from plantplan.model.annuity import worth_today
from plantplan.model.arrays import Floats
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.evaluation.years import AnyEvaluation, YearsEvaluation
from plantplan.model.formulation.cost import StatementLine
from plantplan.model.ledger.value import discount, planned_year, price_level
from plantplan.model.timeline import periods_of

COST_LINES = ("production", "freight", "duty", "stock", "carbon", "shortage", "fixed")
OPERATING_LINES = ("revenue", *COST_LINES)
COLUMNS = ("year", *OPERATING_LINES, "ebitda", "write_offs", "tax", "one_off", "working_capital", "free_cash_flow")
TITLES = {
    "revenue": "Revenue",
    "production": "Labour and materials",
    "freight": "Freight",
    "duty": "Duty",
    "stock": "Stock in transit",
    "carbon": "Carbon",
    "shortage": "Shortage",
    "fixed": "Fixed costs",
    "ebitda": "EBITDA",
    "write_offs": "Write-offs",
    "tax": "Tax",
    "one_off": "Spent once",
    "working_capital": "Working capital",
    "free_cash_flow": "Free cash flow",
    "terminal_value": "After the horizon",
}


def _with_ebitda(lines: dict[str, Floats]) -> dict[str, Floats]:
    """The operating lines, with revenue turned positive, and what is left of it."""
    operating = {name: lines[name] + 0.0 for name in OPERATING_LINES} | {"revenue": 0.0 - lines["revenue"]}
    return operating | {"ebitda": operating["revenue"] - np.sum([lines[name] for name in COST_LINES], axis=0)}


def _of_a_period(evaluation: Evaluation) -> dict[str, float]:
    """Each line of the ledger, and the tax."""
    lines = {line.value: 0.0 for line in StatementLine}
    for (_, line), paid in evaluation.postings.by_account.items():
        lines[line.value] += float(paid.sum())
    return lines | {"tax": float(evaluation.tax_by_country.sum())}


def _by_date(evaluation: YearsEvaluation) -> dict[str, Floats]:
    """Each line and the tax, as (start, end) × years of the horizon."""
    timeline, books = evaluation.network, evaluation.books
    periods, year = list(map(_of_a_period, evaluation.years)), planned_year(timeline, np.arange(timeline.horizon))
    at_end = np.outer([0.0, 1.0], price_level(timeline, np.arange(timeline.horizon)))
    lines = {name: at_end * np.array([one[name] for one in periods])[year] for name in periods[0]}
    for line, amounts in books.by_line.items():
        lines[line.value] += amounts.sum(axis=2)[:, : timeline.horizon]
    as_noted = np.array([one.more_tax.sum() for one in evaluation.years])[year]  # it differs in the years that repeat
    lines["tax"][1] += evaluation.more_tax - at_end[1] * as_noted
    lines["tax"] -= books.tax_saved.sum(axis=2)[:, : timeline.horizon]
    lines["working_capital"] = np.array([evaluation.cash.working_capital, -evaluation.cash.returned])
    return lines


def statement_table(evaluation: AnyEvaluation | None) -> pd.DataFrame:
    """A row for each year of the horizon. The one period has what is spent once as it is spread."""
    if evaluation is None:
        return pd.DataFrame(columns=COLUMNS)
    if isinstance(evaluation, YearsEvaluation):
        timeline, lines = evaluation.network, {name: both.sum(axis=0) for name, both in _by_date(evaluation).items()}
        years: list[int | None] = list(range(timeline.first_year, timeline.first_year + timeline.horizon))
        lines["working_capital"] = evaluation.cash.working_capital
    else:
        years, lines = [None], {name: np.array([amount]) for name, amount in _of_a_period(evaluation).items()}
    table = pd.DataFrame({"year": years} | _with_ebitda(lines)).assign(
        write_offs=lines["write_offs"] + lines["spread"],
        tax=lines["tax"],
        one_off=lines["one_off"] + lines["spread"],
        working_capital=lines["working_capital"],
    )
    table["free_cash_flow"] = table["ebitda"] - table["tax"] - table["one_off"] - table["working_capital"]
    has_grants = any(network.plants.grant.any() for network in periods_of(evaluation.network))
    return table.assign(grant=_grants(evaluation)) if has_grants else table


def _grants(evaluation: AnyEvaluation) -> Floats:
    """By row of the statement: what others pay, of which `one_off` is net."""
    if isinstance(evaluation, YearsEvaluation):
        timeline = evaluation.network
        by_year = evaluation.spent.as_paid(timeline).grants(timeline).total.sum(axis=1)
        return np.pad(by_year, (0, timeline.horizon - len(by_year)))
    share, plan = evaluation.network.plants.grant, evaluation.plan
    spread = evaluation.paid(lambda _, line: line is StatementLine.SPREAD)[-len(share) :]
    return np.array([(spread * plan.open) @ (share / (1 - share))])


def plant_statement_table(evaluation: Evaluation, level: float = 1.0) -> pd.DataFrame:
    """For the goods that each plant sells, with their components at cost; and its own fixed costs. `level` is that of
    the year's prices.
    """
    network, attributed = evaluation.network, evaluation.attributed
    lines = {line.value: np.zeros(len(network.plants.name)) for line in StatementLine}
    for (_, line), amounts in attributed.by_lane.items():
        lines[line.value] += network.per_plant(amounts)
    for (_, line), amounts in attributed.by_plant.items():
        lines[line.value] += amounts
    return pd.DataFrame(
        {"plant": network.plants.name} | _with_ebitda({name: level * paid for name, paid in lines.items()})
    )


def present_values_by_line(evaluation: AnyEvaluation) -> pd.Series:
    """What each line adds to the present value, so a cost is negative. Without a horizon, to each period's profit."""
    if isinstance(evaluation, YearsEvaluation):
        factor = discount(evaluation.network)
        paid = {name: factor[:-1] @ start + factor[1:] @ end for name, (start, end) in _by_date(evaluation).items()}
    else:
        annuity = evaluation.network.annuity
        paid = {name: worth_today(amount, annuity) for name, amount in _of_a_period(evaluation).items()}
    paid["one_off"] += paid["spread"]
    paid["terminal_value"] = -evaluation.terminal_value if isinstance(evaluation, YearsEvaluation) else 0.0
    items = (*OPERATING_LINES, "tax", "one_off", "working_capital", "terminal_value")
    return 0.0 - pd.Series({name: paid[name] for name in items}, dtype=float)


def value_against(evaluation: AnyEvaluation, other: AnyEvaluation) -> pd.Series:
    """By line: what one plan has more than another, in present value."""
    return present_values_by_line(evaluation) - present_values_by_line(other)
