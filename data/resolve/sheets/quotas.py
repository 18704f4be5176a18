"""Quotas: a row of Tariffs gives one, which is shared by the lanes on which that row is the most specific."""

from collections.abc import Sequence

import numpy as np

from plantplan.data.names import fold, squash
from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.model.arrays import Ints, Mask
from plantplan.model.tables.customs import NO_QUOTA, Quota


def _rows_by_lane(inputs: Inputs) -> Ints:
    """Measures × lanes. Parts use no quota."""
    rows = np.where(np.isfinite(inputs.values["quota"]), inputs.row["quota"], NO_QUOTA)
    return rows.reshape(len(inputs.names["measure"]), -1)[:, : len(inputs.lane_line)]


def quotas_of(inputs: Inputs) -> tuple[tuple[Quota, ...], Ints]:
    """The quotas; and by measure and lane, the number of the one that it may use."""
    if "quota" not in inputs.schema.parameters:
        return (), np.broadcast_to(NO_QUOTA, (len(inputs.names["measure"]), len(inputs.lane_line)))
    table, by_lane = inputs.tables["Tariffs"], _rows_by_lane(inputs)
    rows, first = np.unique(by_lane[by_lane >= 0], return_index=True)
    units = inputs.by_measure("quota")[:, : len(inputs.lane_line)][by_lane >= 0][first]
    texts = {key: table.text(key) for key in ("measure", "product", "origin", "market")}

    def name(row: int) -> str:
        measure, product, origin, market = (text[row].strip("*") for text in texts.values())
        goods = " ".join(filter(None, [product or "goods", origin and f"from {origin}", market and f"into {market}"]))
        return f"{measure or 'Duty'} on {goods}"

    quotas = tuple(Quota(name(row), float(size)) for row, size in zip(rows.tolist(), units, strict=True))
    return quotas, np.where(by_lane >= 0, np.searchsorted(rows, by_lane), NO_QUOTA)


def _charged_on_lanes(inputs: Inputs) -> Mask:
    on_carbon = np.isfinite(inputs.by_measure("carbon_above")) if inputs.gives("carbon_above") else False
    return (inputs.charged | on_carbon)[:, : len(inputs.lane_line)]


def check_quotas(years: Sequence[Inputs], findings: Findings) -> None:
    """A quota frees goods of a duty, and caps nothing.

    One with no duty, in any year or scenario, was meant as a cap.
    """
    inputs = years[0]
    if "quota" not in inputs.schema.parameters or findings.spoilt("Tariffs"):
        return
    table, rows = inputs.tables["Tariffs"], np.concatenate([np.unique(_rows_by_lane(one)) for one in years])
    dutied = np.concatenate([np.unique(_rows_by_lane(one)[_charged_on_lanes(one)]) for one in years])
    scenarios = inputs.tables["Scenarios"]
    changes = zip(scenarios.text("parameter"), scenarios.text("measure"), strict=True)
    changed = {
        fold(measure) for parameter, measure in changes if squash(parameter) in ("tariff", "dutyperunit", "carbonabove")
    }
    for row in np.setdiff1d(rows[rows >= 0], dutied).tolist():
        if fold(table.text("measure")[row]) not in changed:
            findings.error(
                table.place(row, "quota"),
                "this quota has no duty to be free of: its measure charges nothing on its lanes. Type the tariff or "
                "duty_per_unit that is paid beyond the quota. To cap the units instead, use max_units in Limits.",
            )
    for row in np.flatnonzero(~np.isnan(table.numbers("quota"))).tolist():
        if fold(table.text("product")[row]) in inputs.names["part"].codes.keys() - inputs.names["product"].codes.keys():
            findings.error(table.place(row, "quota"), "a part uses no quota. Clear it, and give the rate that is paid.")
