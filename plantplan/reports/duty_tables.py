"""A plan's duties as DataFrames. They are empty for a workbook of format 1, which has one measure and no parts."""

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.model.duties import by_measure, parts_bought, per_importer, waivers
from plantplan.model.evaluation import Evaluation
from plantplan.model.ways import exempt, inside_quota
from plantplan.reports.tables import measure_names, named
from plantplan.solvers.solution import WhatIf


def duty_table(evaluation: Evaluation) -> pd.DataFrame:
    """By measure and importing country."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None:
        return pd.DataFrame()
    due, waived = by_measure(evaluation, customs)
    spent = customs.parts.cost * parts_bought(evaluation, customs)
    amounts = {
        "on_goods": [network.per_destination(row) for row in due * ~exempt(network)],
        "on_parts": [per_importer(network, customs, rate * spent) for rate in customs.parts.rate],
        "waived": [network.per_destination(row) for row in due * waived],
    }
    if customs.quotas:
        amounts["saved_by_quota"] = [network.per_destination(row) for row in due * inside_quota(network)]
    measure, market = np.nonzero(np.any(np.array(list(amounts.values())) != 0, axis=0))
    keys = {"measure": named(measure_names(customs), measure), "market": named(network.countries.name, market)}
    return pd.DataFrame(keys | {name: np.array(rows)[measure, market] for name, rows in amounts.items()})


def part_table(evaluation: Evaluation) -> pd.DataFrame:
    """The parts that the plan buys."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None:
        return pd.DataFrame()
    parts, bought = customs.parts, parts_bought(evaluation, customs)
    columns = {
        "part": named(parts.names, parts.part),
        "product": named(network.products, network.lines.product[parts.line]),
        "plant": named(network.plants.name, network.lines.plant[parts.line]),
        "origin": named(network.countries.name, parts.origin),
        "quantity": bought,
        "part_cost": parts.cost,
        "duty": parts.duty,
        "duty_paid": parts.duty * bought,
    }
    return pd.DataFrame(columns)[bought > 0].reset_index(drop=True)


def origin_table(evaluation: Evaluation) -> pd.DataFrame:
    """Every line, made or not, if any has parts."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None or not len(customs.parts.line):
        return pd.DataFrame()
    table = pd.DataFrame(
        {
            "product": named(network.products, network.lines.product),
            "plant": named(network.plants.name, network.lines.plant),
            "quantity": network.per_line(evaluation.plan.quantity),
            "own_cost": customs.own_cost,
            "part_cost": customs.per_line(customs.parts.cost),
            "duty": customs.per_line(customs.parts.duty),
            "unit_cost": customs.unit_cost,
            "origin_content": customs.content,
        }
    )
    return table[~network.lines.ended].reset_index(drop=True)


def waiver_table(evaluation: Evaluation, what_if: WhatIf) -> pd.DataFrame:
    """The narrowest first. `worth` is from a further solve, and `at_stake` is the duty on the plan's own flows."""
    network, customs, found = evaluation.network, evaluation.network.customs, waivers(evaluation.network)
    if customs is None or not found:
        return pd.DataFrame()
    due, _ = by_measure(evaluation, customs)
    rows = [
        {
            "measure": measure_names(customs)[waiver.measure],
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
    return pd.DataFrame(sorted(rows, key=lambda row: abs(row["origin_content"] - row["required"])))
