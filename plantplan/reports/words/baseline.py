"""How close the model comes to the books, which input would mend each line that is off, and what last period broke."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from plantplan.data.names import listing
from plantplan.model.features import RULES
from plantplan.model.features.capacity import CAPACITY
from plantplan.model.formulation.cost import StatementLine
from plantplan.model.formulation.costing import own_cost
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.tables.plan import records
from plantplan.reports.words.phrases import brief, figure, percent

CLOSE = 0.02
"""A line is off if the model misses it by more than this share of the books' figure."""
INPUTS = {
    "revenue": "the reference_price of what it sells",
    "production": "its unit_cost",
    "freight": "its transport_cost and cost_per_km",
    "duty": "the tariff on its goods",
    "fixed": "its fixed_cost",
}
WITH_PARTS = {
    "production": "its unit_cost and part_cost",
    "freight": "all its freight rates",
    "duty": "every tariff that it pays",
}
LINE_NAMES = {"fixed": "fixed cost", "production": "cost of production"}


def _compared(baseline: Baseline) -> list[dict[str, Any]]:
    """The lines that Actuals gives, each with the share by which it is `off`, the worst first."""
    rows = records(baseline.lines.dropna(subset="actual"))
    for row in rows:
        row["off"] = abs(row["difference"]) / row["actual"] if row["actual"] else np.inf if row["model"] else 0.0
    return sorted(rows, key=lambda row: -row["off"])


def _named(row: dict[str, Any]) -> str:
    return f"{row['plant']}'s {LINE_NAMES.get(row['line'], row['line'])}"


def lines_off(baseline: Baseline) -> list[dict[str, Any]]:
    return [row for row in _compared(baseline) if row["off"] > CLOSE]


def how_close(baseline: Baseline) -> str:
    rows, off, currency = _compared(baseline), lines_off(baseline), baseline.evaluation.network.currencies[0]
    if not rows:
        modelled = baseline.ladder()["ebitda"].iloc[0]
        return (
            f"The model makes last period's shipments an EBITDA of {brief(modelled)} {currency}. To hold that against "
            "your books, add a sheet Actuals."
        )
    if not off:
        lines = f"all {len(rows)} lines" if len(rows) > 1 else "the one line"
        return f"The model matches the books to within {percent(rows[0]['off'])}, on {lines} that Actuals gives."
    worst = max(off, key=lambda row: abs(row["difference"]))
    return (
        f"The model is more than {CLOSE:.0%} off the books on {len(off)} of the {len(rows)} lines that Actuals gives, "
        f"most of all on {_named(worst)}: {brief(worst['model'])} {currency} against {brief(worst['actual'])}."
    )


def _moved_by_its_input(baseline: Baseline, plant: int, line: str, model: float) -> float:
    """The part of a plant's line that is in proportion to the input which INPUTS names."""
    evaluation, network = baseline.evaluation, baseline.evaluation.network
    if line == "production":
        by_lane = own_cost(network).amount[network.lanes.line] * evaluation.plan.quantity
    elif line == "freight":
        by_lane = evaluation.markets_paid("freight")
    elif line == "duty":
        by_lane = evaluation.attributed.by_lane["duty", StatementLine.DUTY]
    else:
        return float(network.plants.fixed_cost[plant]) if line == "fixed" else model
    return float(network.per_plant(by_lane)[plant])


def cure_for(baseline: Baseline, row: dict[str, Any]) -> str:
    """Such as "multiply its unit_cost by 1.08"."""
    line, plant = row["line"], baseline.evaluation.network.plants.name.index(row["plant"])
    own = _moved_by_its_input(baseline, plant, line, row["model"])
    if own > 0 and row["difference"] <= own:
        rates = ", or check the exchange rates and that Shipments is whole" * (line == "revenue")
        return f"multiply {INPUTS[line]} by {1 - row['difference'] / own:.4g}{rates}"
    if row["difference"] > 0:
        return f"multiply {WITH_PARTS.get(line, 'its upkeep and line costs too')} by {row['actual'] / row['model']:.4g}"
    return f"type {INPUTS[line]}, of which the model has none"


def cures(baseline: Baseline) -> list[str]:
    return [
        f"{_named(row)} is {brief(row['model'])} in the model and {brief(row['actual'])} in the books: "
        f"{cure_for(baseline, row)}."
        for row in lines_off(baseline)
    ]


def broken_limits(baseline: Baseline) -> Iterator[str]:
    """No limit binds the baseline, so each that it breaks is a finding."""
    network = baseline.evaluation.network
    for name, rule in RULES.items():
        if rule.is_range or not (rule.limit or rule is CAPACITY) or not rule.on(network).has_a_limit:
            continue
        standing = baseline.evaluation.rules[name]
        broken = np.flatnonzero(standing.broken & rule.on(network).exists).tolist()
        said = [
            f"{rule.phrase.format(p=rule.places.name(network, at))} by {figure(-standing.slack[at])}" for at in broken
        ]
        if said:
            yield f"Last period's shipments break {listing(said)}. The plan must obey that, so check the figure."


def resourcing_words(baseline: Baseline) -> str:
    gain, network = baseline.resourcing_gain, baseline.evaluation.network
    if gain is None:
        return "What shipping the same totals as is best would add was not worked out in the time."
    if gain == 0:
        return "Shipping the same totals as is best would add nothing."
    if gain < 0:
        return f"Shipping the same totals as is best, for tax and within the limits, lowers EBITDA by {brief(-gain)}."
    return (
        f"Shipping the same totals as is best would add {brief(gain)} {network.currencies[0]} a {network.nouns.period} "
        "to EBITDA. That needs no investment, and is credited to no plant."
    )


def findings(baseline: Baseline) -> list[str]:
    return [how_close(baseline), *cures(baseline), *broken_limits(baseline), resourcing_words(baseline)]
