"""Every dual with its unit, its slack and a plain sentence. Page, sheet and terminal all show this table."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantplan.model.duals import Duals
from plantplan.model.evaluation import Evaluation
from plantplan.reports.words import figure, plant_moves
from plantplan.solvers.solution import WhatIf
from plantplan.solvers.what_if import EASING


class Kind(NamedTuple):
    """In the texts, {c} is the currency, {p} the place and {v} the value."""

    symbol: str
    title: str
    per: str
    slack_unit: str
    sentence: str

    def unit(self, currency: str) -> str:
        return f"{currency} per {self.per.format(c=currency)}"


# fmt: off
KINDS = {
    "budget": Kind("ψ", "Budget", "{c} of budget", "{c}", "One more {c} of budget would add {v} {c} of profit."),
    "market_size": Kind("ρ", "Market size", "unit", "units",
                        "One more unit of market size in {p} would add {v} {c} of profit."),
    "local_content": Kind("φ", "Local content", "unit", "units",
                          "Being excused one unit of local production in {p} would add {v} {c} of profit."),
    "max_investment": Kind("ν", "Investment limit", "{c} of limit", "{c}",
                           "Allowing one more {c} of investment at {p} would add {v} {c} of profit."),
    "capacity": Kind("μ", "Capacity", "unit of capacity", "units of capacity",
                     "One free unit of capacity at {p} would add {v} {c} of profit."),
    "overhead_recovery": Kind("λ", "Overhead recovery", "{c} of overhead", "{c}",
                              "Each {c} of overhead that {p} did not have to recover would add {v} {c} of profit."),
    "overhead_cap": Kind("κ", "Overhead cap", "{c} of cap", "{c} a unit",
                         "Raising the cap on {p} by one {c} a unit would add {v} {c} of profit."),
    "overhead_floor": Kind("δ", "No negative overhead", "{c} of unit overhead", "{c} a unit",
                           "Loading {p} with one {c} a unit of overhead would lose {v} {c} of profit."),
}
# fmt: on
LIMITS = tuple(KINDS[rule].title for rule in ("budget", "market_size", "local_content", "max_investment"))
"""The rules that a board can change."""
COLUMNS = ["symbol", "rule", "place", "value", "unit", "binding", "slack", "slack_unit", "meaning"]
COLUMNS += ["eased_estimate", "eased_gain", "eased_plants"]


def _places(evaluation: Evaluation, duals: Duals) -> dict[str, tuple[Any, Any, Any]]:
    """By rule: its values, where it exists, and the name of a place."""
    network, plan = evaluation.network, evaluation.plan
    plants, countries, lines = network.plants, network.countries, network.lines
    allocated = (network.per_line(plan.quantity) > 0) & (not network.by_capacity)

    def line(at: int) -> str:
        return f"{network.products[lines.product[at]]} at {plants.name[lines.plant[at]]}"

    country, plant = countries.name.__getitem__, plants.name.__getitem__
    return {
        "budget": ([duals.psi], [True], lambda at: "All plants"),
        "market_size": (duals.rho, np.isfinite(countries.market_size), country),
        "local_content": (duals.phi, countries.local_content > 0, country),
        "max_investment": (duals.nu, plan.open & np.isfinite(plants.max_investment) & ~network.is_fixed, plant),
        "capacity": (duals.mu, plan.open, plant),
        "overhead_recovery": (duals.lam, plan.open, plant),
        "overhead_cap": (duals.kappa, allocated & evaluation.rules["overhead_cap"].binding, line),
        "overhead_floor": (duals.delta, allocated, line),
    }


def _unavailable(rule: str, place: str, evaluation: Evaluation) -> str:
    if evaluation.plan.prices is None:
        return "Not available: the solver gave no dual prices that fit the plan."
    cause = {
        "market_size": f"A market size of 0 shuts {place}",
        "local_content": f"With these plants, local content keeps all imports out of {place}",
    }.get(rule, "Overhead is allocated by capacity" if evaluation.network.by_capacity else f"{place} makes nothing")
    return f"{cause}, so {KINDS[rule].symbol} is not available."


def dual_table(evaluation: Evaluation, duals: Duals, what_if: WhatIf) -> pd.DataFrame:
    """Binding rules come first, the board's limits before the plants' own rules."""
    network, currency = evaluation.network, evaluation.network.currencies[0]
    rows: list[tuple[Any, ...]] = []
    for rule, (values, exists, name) in _places(evaluation, duals).items():
        kind, state = KINDS[rule], evaluation.rules[rule]
        slacks, tight = state.slack, state.binding
        unit, slack_unit = kind.unit(currency), kind.slack_unit.format(c=currency)
        for at in np.flatnonzero(exists).tolist():
            value, place, binding = float(values[at]), name(at), bool(tight[at] or values[at] > 0)
            slack = 0.0 if binding else float(slacks[at]) if np.isfinite(slacks[at]) else np.nan
            if np.isnan(value):
                meaning = _unavailable(rule, place, evaluation)
            elif binding and value == 0 and kind.title in LIMITS:
                meaning = f"{kind.title} ({place}) is used up, but with these plants easing it alone adds nothing."
            elif binding:
                meaning = kind.sentence.format(c=currency, p=place, v=figure(value))
            elif rule == "overhead_floor":
                meaning = f"{place} carries {figure(slack)} {currency} of overhead a unit."
            else:
                spare = "there is no limit" if np.isnan(slack) else f"{figure(slack)} {slack_unit} to spare"
                meaning = f"Not binding: {spare}, so easing it adds nothing."
            limit = state.used[at] if rule == "local_content" else state.allowed[at]
            estimate = value * EASING * limit if kind.title in LIMITS and binding else np.nan
            eased = what_if.eased.get((rule, at))
            outcome = (
                (eased.gain, plant_moves(network.plant_names(evaluation.plan.open), network.plant_names(eased.open)))
                if eased
                else (np.nan, None)
            )
            rows.append(
                (kind.symbol, kind.title, place, value, unit, binding, slack, slack_unit, meaning, estimate, *outcome)
            )
    order = {kind.title: position for position, kind in enumerate(KINDS.values())}
    rows.sort(key=lambda row: (not row[5], row[1] not in LIMITS, -np.nan_to_num(row[9]), order[row[1]]))
    return pd.DataFrame(rows, columns=COLUMNS)
