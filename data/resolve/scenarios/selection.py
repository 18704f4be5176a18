"""A change, and the values that its keys pick."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from plantplan.data.problems import InputError, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import NAME, PLACE
from plantplan.data.schema import SHARED
from plantplan.model.arrays import Ints, Mask
from plantplan.model.tables.customs import BOUGHT


@dataclass(frozen=True, eq=False)
class Change:
    """`keys` narrow it; `place` gives the cell, or the option, that holds each of its columns."""

    parameter: str
    operation: str
    value: Any
    keys: Mapping[str, str]
    place: Callable[[str], Place]
    stated_currency: str = ""
    year: Any = None
    until: Any = None

    def error(self, column: str, message: str) -> InputError:
        return InputError.at(self.place(column), message)


def refers(inputs: Inputs, key: str) -> tuple[str, ...]:
    sheet = inputs.schema.sheets["Scenarios"]
    return (sheet if key in sheet else SHARED.sheets["Scenarios"])[key].refers


def _plant_axes(inputs: Inputs, plant: Ints) -> dict[str, Ints]:
    return {"plant": plant, "origin": inputs.plant_country[plant]}


def _line_axes(inputs: Inputs, line: Ints) -> dict[str, Ints]:
    return {"product": inputs.line_product[line]} | _plant_axes(inputs, inputs.line_plant[line])


def _market_axes(inputs: Inputs, market: Ints) -> dict[str, Ints]:
    return {"market": inputs.market_country[market], "customer": inputs.market_customer[market]}


def _lane_axes(inputs: Inputs, leg: Ints) -> dict[str, Ints]:
    product, plant, market, to = (part[leg] for part in inputs.legs)
    ends = {
        "market": inputs.leg_country[leg],
        "customer": np.where(to < 0, inputs.market_customer[market], -1),
        "to": to,
    }
    return ends | {"product": product} | _plant_axes(inputs, plant)


def axes_of(inputs: Inputs, parameter: str, at: Ints) -> dict[str, Ints]:
    """The keys of a parameter's values at these positions."""
    sheet = inputs.schema.parameters[parameter][0]
    axes = {"currency": inputs.currency[parameter][at]} if parameter in inputs.currency else {}
    if sheet == "Demand" and inputs.schema.shared:
        return axes | {"product": inputs.pool_product[at]} | _market_axes(inputs, inputs.pool_market[at])
    if sheet == "Tariffs":
        shipments = inputs.shipments
        measure, at = np.divmod(at, max(len(shipments.line), 1))
        ends = {"origin": shipments.origin[at], "market": shipments.market[at]}
        return (
            axes
            | ends
            | {"measure": measure, "product": shipments.goods[at], "plant": inputs.line_plant[shipments.line[at]]}
        )
    if sheet == "Parts":
        return axes | _line_axes(inputs, inputs.part_line[at]) | {"origin": inputs.part_origin[at]}
    if sheet == "Limits":
        return {"limit": np.array([row.name for row in inputs.limit_rows], dtype=np.intp)[at]}
    if sheet == "Countries":
        return axes | {"market": at}
    by_sheet = {"Plants": _plant_axes, "Production": _line_axes, "Customers": _market_axes} | dict.fromkeys(
        ("Demand", "Transport"), _lane_axes
    )
    return axes | (by_sheet[sheet](inputs, at) if sheet in by_sheet else {})


def keys_of(inputs: Inputs, parameter: str, change: Change) -> dict[str, Ints]:
    nowhere = np.zeros(0, dtype=np.intp)
    return _lane_axes(inputs, nowhere) if bars_lanes(inputs, parameter, change) else axes_of(inputs, parameter, nowhere)


def _picked(inputs: Inputs, change: Change, axes: dict[str, Ints], count: int) -> Mask:
    picked = np.ones(count, dtype=bool)
    for key, text in change.keys.items():
        picked &= inputs.picks(*inputs.names.find(text, refers(inputs, key)), axes[key], axes.get("customer"))
    return picked


def names(change: Change, key: str) -> bool:
    return change.keys.get(key, "") not in ("", "*")


def _names_a_source(change: Change) -> bool:
    return names(change, "origin") or names(change, "plant")


def is_pointed(change: Change) -> bool:
    """Whether it names both ends of a lane, and so reaches lanes that a general change passes over."""
    return ("market" in change.keys or "to" in change.keys) and _names_a_source(change)


def names_a_part(inputs: Inputs, change: Change) -> bool:
    return inputs.names.find(change.keys.get("product", ""), ("part",))[0] == NAME


def bars_lanes(inputs: Inputs, parameter: str, change: Change) -> bool:
    return inputs.schema.shared and parameter == "demand" and _names_a_source(change)


def selection(inputs: Inputs, change: Change) -> Mask:
    parameter, values = change.parameter, inputs.meant(change.parameter)
    axes = axes_of(inputs, parameter, np.arange(len(values)))
    picked = _picked(inputs, change, axes, len(values))
    if inputs.schema.parameters[parameter][0] == "Parts":
        has_it = (inputs.part_maker == BOUGHT) | (parameter == "quantity")
        as_a_part = _picked(inputs, change, axes | {"product": inputs.part_goods}, len(values)) & has_it
        picked = as_a_part if as_a_part.any() else picked & has_it  # a component is a product too
    if parameter in ("transport_cost", "cost_per_km") and not is_pointed(change):
        cost = inputs.values["transport_cost"]  # a general change opens no route
        picked &= (cost != np.inf) & (~np.isnan(cost) | inputs.routed | (not inputs.depot.any()))
    if parameter in ("handling_cost", "transfer_markup", "standard_overhead", "drawback") and not names(
        change, "plant"
    ):
        picked &= inputs.depot == (parameter == "handling_cost")
    if parameter == "load_size":
        picked &= inputs.row["load_size"] >= 0
    if parameter == "weight":
        picked &= inputs.market_customer >= 0
    if parameter in ("unit_cost", "part_cost") and not (names(change, "product") and _names_a_source(change)):
        picked &= values != np.inf  # nor does it bring back a line or a source that has ended
    if parameter in ("opening_cost", "closing_cost"):
        picked &= (inputs.existing == (parameter == "closing_cost")) | (
            parameter == "closing_cost" and inputs.year is not None
        )
    if parameter == "sale_value":
        picked &= inputs.existing
    if parameter == "exchange_rate":
        picked[0] = False
    return picked if change.operation == "set" else picked & ~np.isnan(values)


def lanes_picked(inputs: Inputs, change: Change) -> Mask:
    legs = np.arange(len(inputs.barred))
    return _picked(inputs, change, _lane_axes(inputs, legs), len(legs)) & (inputs.legs.to < 0)


def names_a_customer(inputs: Inputs, change: Change) -> bool:
    return inputs.names.find(change.keys.get("market", ""), ("customer",))[0] == PLACE
