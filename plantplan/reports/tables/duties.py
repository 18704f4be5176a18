"""A plan's duties as DataFrames. They are empty for a workbook of format 1, which has one measure and no parts."""

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.model.analysis.duties import (
    Waiver,
    by_measure,
    on_parts_by_measure,
    parts_used,
    per_importer,
    waivers,
)
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.exemptions import exempt, inside_quota
from plantplan.model.tables.customs import BOUGHT
from plantplan.reports.tables.plan import named
from plantplan.reports.tables.winning_sources import winning_sources
from plantplan.solvers.solution import WhatIf


def duty_table(evaluation: Evaluation) -> pd.DataFrame:
    """By measure and importing country."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None:
        return pd.DataFrame()
    due, waived = by_measure(evaluation, customs)
    on_a_part, part_is_waived = on_parts_by_measure(network, customs)
    on_parts = on_a_part * parts_used(evaluation)
    on_transfers = on_parts * part_is_waived * (network.recipes.items.inner != BOUGHT)
    amounts = {
        "on_goods": [network.per_destination(row) for row in due * ~exempt(network)],
        "on_parts": [per_importer(network, row) for row in on_parts * ~part_is_waived],
        "waived": [
            network.per_destination(goods) + per_importer(network, own)
            for goods, own in zip(due * waived, on_transfers, strict=True)
        ],
    }
    if customs.quotas:
        amounts["saved_by_quota"] = [network.per_destination(row) for row in due * inside_quota(network)]
    measure, market = np.nonzero(np.any(np.array(list(amounts.values())) != 0, axis=0))
    keys = {"measure": named(customs.shown_measures, measure), "market": named(network.countries.name, market)}
    return pd.DataFrame(keys | {name: np.array(rows)[measure, market] for name, rows in amounts.items()})


def _as_sourced(evaluation: Evaluation, found: list[Waiver]) -> list[Waiver]:
    """With the content of the recipes that the plan uses. One that it uses with neither result is told once."""
    network, groups = evaluation.network, dict[tuple[int, int, float], list[Waiver]]()
    content, quantity, told = network.recipes.content[network.lane_recipe], evaluation.plan.quantity, []
    for waiver in found:
        groups.setdefault((waiver.measure, waiver.line, waiver.required), []).append(waiver)
    for group in groups.values():
        used = [one for one in group if quantity[one.lanes].any()]
        told += [
            one._replace(content=np.average(content[one.lanes], weights=quantity[one.lanes])) for one in used
        ] or group[-1:]
    return told


def waiver_table(evaluation: Evaluation, what_if: WhatIf) -> pd.DataFrame:
    """The narrowest first. `worth` is from a further solve, and `at_stake` is the duty on the plan's own flows."""
    network, customs, found = evaluation.network, evaluation.network.customs, waivers(evaluation.network)
    if customs is None or not found:
        return pd.DataFrame()
    due, _ = by_measure(evaluation, customs)
    found = _as_sourced(evaluation, found) if network.chosen_recipes else found
    rows = [
        {
            "measure": customs.shown_measures[waiver.measure],
            **dict(zip(("product", "plant"), network.line_names(waiver.line), strict=True)),
            "markets": listing(list(dict.fromkeys(named(network.countries.name, network.lane_country[waiver.lanes])))),
            "required": waiver.required,
            "origin_content": waiver.content,
            "won": waiver.won,
            "narrow": waiver.narrow,
            "at_stake": due[waiver.measure, waiver.lanes].sum(),
            "worth": what_if.waiver_worth.get(waiver.key(network), np.nan),
        }
        for waiver in found
    ]
    if network.chosen_recipes:
        rows = [row | one._asdict() for row, one in zip(rows, winning_sources(evaluation, found), strict=True)]
    return pd.DataFrame(sorted(rows, key=lambda row: abs(row["origin_content"] - row["required"])))
