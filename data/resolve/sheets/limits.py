"""The Limits sheet. Each row is a limit of its own, but for dated rows that carry on an earlier one."""

import numpy as np
import pandas as pd

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, Key
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.resolve.keys.dated import Dated
from plantplan.data.resolve.records import Picked
from plantplan.data.resolve.sheets.named import chosen
from plantplan.model.arrays import Ints, Mask, total
from plantplan.model.tables.network import DIRECT


def resolve_limits(inputs: Inputs, findings: Findings) -> None:
    """Rows may share a name, which a scenario then picks together."""
    table, names = inputs.tables["Limits"], inputs.names
    titles, bounds = table.text("limit"), [column.name for column in table.sheet.numbers]
    numbers = {column.name: numbers_in_range(table, column, findings) for column in table.sheet.numbers}
    keys = {key: names.look_up(table, key, findings) for key in table.sheet.keys[1:]}
    for at, title in enumerate(titles):
        if not title:
            findings.error(table.place(at, "limit"), "this row has no limit. Give it a name, or clear the row.")
        elif all(pd.isna(table.cells(bound).iloc[at]) for bound in bounds) and not findings.spoilt("Limits"):
            findings.warn(table.place(at, "limit"), f'"{title}" limits nothing: it has none of {", ".join(bounds)}.')

    name, dated = np.array(list(map(names["limit"].add, titles)), dtype=np.intp), Dated(table, inputs.year, findings)
    groups = dated.groups([name, *(part for key in keys.values() for part in (key.level, key.code))])
    has_dates = np.isin(groups, groups[np.isfinite(dated.since)])
    first_of_group = np.unique(groups, return_index=True)[1][groups]
    first, limit = np.unique(np.where(has_dates, first_of_group, np.arange(len(table))), return_inverse=True)
    for column in table.sheet.numbers:
        values, row = numbers[column.name], first.copy()
        current = np.flatnonzero(dated.current(groups, values))
        row[limit[current]] = current
        for at in current[values[current] != values[row[limit[current]]]].tolist():
            other = table.place(row[limit[at]], column.name)
            findings.error(
                table.place(at, column.name), f"{other} gives this limit another figure for the same year. Keep one."
            )
        given = np.isin(row, current)
        inputs.values[column.name], inputs.row[column.name] = np.where(given, values[row], column.default), row
    marked = (
        chosen(table, np.arange(len(table)), "plan_only", findings) == "yes" if "plan_only" in table.sheet else 0 * name
    )
    plan_only = (total(limit, marked, len(first)) > 0).tolist()
    inputs.limit_rows = [
        _picked(inputs, int(name[at]), keys, at)._replace(plan_only=only)
        for at, only in zip(first.tolist(), plan_only, strict=True)
    ]


def _picked(inputs: Inputs, name: int, keys: dict[str, Key], at: int) -> Picked:
    def picks(key: str, codes: Ints) -> Mask:
        return inputs.picks(keys[key].level[at], keys[key].code[at], codes, inputs.market_customer)

    plant = int(keys["plant"].code[at])
    via = plant if plant >= 0 and inputs.depot[plant] else DIRECT
    plants = (picks("plant", np.arange(len(inputs.depot))) | (via != DIRECT)) & picks("origin", inputs.plant_country)
    products = picks("product", np.arange(len(inputs.names["product"])))
    if inputs.component is not None and keys["product"].level[at] == ALL:
        products &= ~inputs.component
    return Picked(name, products, plants, picks("market", inputs.market_country), via)
