"""Every dual with its unit, its slack and a plain sentence. Page, sheet and terminal all show this table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from plantplan.model.evaluation.period import Evaluation
from plantplan.model.evaluation.years import AnyEvaluation
from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.features.plant_life import OVER_THE_HORIZON
from plantplan.model.formulation.places import ALLOCATING_LINES, PLANTS, POOLS
from plantplan.model.formulation.rule import Rule
from plantplan.model.plan import Duals
from plantplan.model.timeline import Case, Timeline
from plantplan.reports.tables.layout import Layout
from plantplan.reports.words.phrases import figure, outcome
from plantplan.solvers.solution import Eased, WhatIf

ALL_RULES = (*RULES.values(), *YEARS_RULES.values())
LIMITS = tuple(rule.title for rule in ALL_RULES if rule.limit)
"""The titles of the rules that a board can change."""


class DualRow(NamedTuple):
    symbol: str
    rule: str
    place: str
    value: float
    unit: str
    binding: bool
    slack: float
    slack_unit: str
    meaning: str
    eased_estimate: float = np.nan
    eased_gain: float = np.nan
    eased_plants: str | None = None


def dual_table(evaluation: Evaluation, duals: Duals, what_if: WhatIf) -> pd.DataFrame:
    rules = (rule for rule in RULES.values() if rule.symbol and len(rule.on(evaluation.network).exists))
    return binding_first([row for rule in rules for row in dual_rows(rule, evaluation, duals, what_if).values()])


def binding_first(rows: list[DualRow]) -> pd.DataFrame:
    """Binding rules come first, the board's limits before the plants' own rules."""
    rows.sort(key=lambda row: (not row.binding, row.rule not in LIMITS, -np.nan_to_num(row.eased_estimate)))
    return pd.DataFrame(rows, columns=DualRow._fields)


def dual_rows(rule: Rule, evaluation: AnyEvaluation, duals: Duals, what_if: WhatIf) -> dict[int, DualRow]:
    """By place. The rule is a period's, or with the evaluation of years, one that spans them."""
    network, currency = evaluation.network, evaluation.network.currencies[0]
    standing, values = evaluation.rules[rule.name], duals[rule.name]
    binding = standing.binding | (values > 0)
    slack = np.where(binding, 0.0, np.where(np.isfinite(standing.slack), standing.slack, np.nan))
    listed = rule.on(network).exists & rule.places.in_play(network, evaluation.plan)
    if rule.places is POOLS:
        listed = listed & (values > 0)  # there may be thousands, and sales that must be met sit on two limits
    rows = {}
    for at in np.flatnonzero(listed if rule.when_slack else listed & binding).tolist():
        row = DualRow(
            symbol=rule.symbol,
            rule=rule.title,
            place=rule.places.name(network, at),
            value=float(values[at]),
            unit=network.nouns.of(rule.unit("{c}")).format(c=currency),
            binding=bool(binding[at]),
            slack=float(slack[at]),
            slack_unit=network.nouns.of(rule.slack_unit).format(c=currency),
            meaning="",
        )
        missing = np.isnan(row.value)
        row = row._replace(
            meaning=_unavailable(rule, row.place, network, duals) if missing else _meaning(rule, row, network)
        )
        if rule.limit and row.binding:
            row = row._replace(eased_estimate=row.value * rule.limit.room_gained(standing, at))
        if row.binding and (eased := what_if.eased.get((rule.name, row.place))):
            row = row._replace(eased_gain=true_gain(eased), eased_plants=eased_plants(evaluation, eased))
        rows[at] = row
    return rows


def true_gain(eased: Eased) -> float:
    """NaN unless it is proved."""
    return eased.gain if np.isnan(eased.at_most) else np.nan


def eased_plants(evaluation: AnyEvaluation, eased: Eased) -> str:
    """How the plants change. For a plan that is not proved, the range of the gain too."""
    case = evaluation.network
    moves = Layout.of(case, evaluation.plan).moves_to(Layout.of(case, eased.plan))
    if np.isnan(eased.at_most):
        return moves
    each = "a year, over the horizon" if isinstance(case, Timeline) else f"a {case.nouns.period}"
    gains = f"{figure(eased.gain)} to {figure(eased.at_most)} {case.currencies[0]} {each}"
    return f"Not proved in time: it gains {gains}. In the best plan found: {moves}"


def _meaning(rule: Rule, row: DualRow, network: Case) -> str:
    currency = network.currencies[0]
    if not row.binding:
        spare = "there is no limit" if np.isnan(row.slack) else f"{figure(row.slack)} {row.slack_unit} to spare"
        return network.nouns.of(rule.when_slack).format(c=currency, p=row.place, s=figure(row.slack), spare=spare)
    if row.value == 0 and rule.limit:
        return f"{rule.title} ({row.place}) is used up, but with these plants easing it alone adds nothing."
    if isinstance(network, Timeline) and network.terminal_growth is not None and OVER_THE_HORIZON in rule.sentence:
        gain = f"add {figure(row.value / network.annuity)} {currency} of present value"
        return network.nouns.of(rule.sentence.replace(OVER_THE_HORIZON, "")).format(c=currency, p=row.place, gain=gain)
    gain, loss = (outcome(row.value, currency, gains, network.least_cost) for gains in (True, False))
    return network.nouns.of(rule.sentence).format(c=currency, p=row.place, gain=gain, loss=loss)


def _unavailable(rule: Rule, place: str, network: Case, duals: Duals) -> str:
    if not duals.known:
        return "Not available: the solver gave no dual prices that fit the plan."
    if isinstance(network, Timeline) or network.shared:
        return f"It keeps customers who would pay any price from buying at all, so {rule.symbol} has no finite value."
    by_capacity = network.by_capacity and rule.places in (PLANTS, ALLOCATING_LINES)
    cause = "Overhead is allocated by capacity" if by_capacity else rule.no_dual.format(p=place)
    return f"{cause}, so {rule.symbol} is not available."
