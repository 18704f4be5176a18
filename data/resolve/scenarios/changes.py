"""One change to resolved values: a row of a scenario, or a point of a sweep."""

from dataclasses import replace

import numpy as np

from plantplan.data.columns import Schema
from plantplan.data.names import clean, listing, squash
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.read.numbers import Context, NotANumber, rate_mistake, read_cell
from plantplan.data.read.tables import GROWTH_RATE
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, PLACE, UNKNOWN
from plantplan.data.resolve.keys.cells import one_of, out_of_range
from plantplan.data.resolve.scenarios.selection import (
    Change,
    bars_lanes,
    keys_of,
    lanes_picked,
    names,
    names_a_customer,
    refers,
    selection,
)
from plantplan.data.resolve.scenarios.tariff_changes import touched
from plantplan.data.resolve.scenarios.timing import with_its_years
from plantplan.data.resolve.sheets.customers import shared_out, shares
from plantplan.data.resolve.years.calendar import NEEDS_YEARS
from plantplan.data.schema import SHARED, how_to_switch_on
from plantplan.data.units import Unit, must_mean
from plantplan.data.workbook import UNREAD
from plantplan.model.arrays import Floats, Mask
from plantplan.model.formulation.columns import NUMERIC

ROUNDING = 1e-12
"""What is left of 0.3 − 0.1 − 0.2 is nothing, and not a value out of range."""
TWO_WAYS = {"capacity_cost": "capacity_per_investment", "capacity_per_investment": "capacity_cost"}
"""Each is another way to give the other, so changing one clears the other."""


class NoMatch(InputError):
    """A change picks no value. With years that is a mistake only if it is so in all of them."""


def known_operation(schema: Schema, text: str, place: Place, findings: Findings) -> str | None:
    if squash(text) == "grow" and "first_year" not in schema.parameters:
        findings.error(place, f"grow {NEEDS_YEARS}")
        return None
    return one_of(schema.sheets["Scenarios"]["operation"].choices, "operation", text, place, findings)


def known_parameter(schema: Schema, text: str, place: Place, findings: Findings) -> str | None:
    elsewhere = SHARED.parameter_named(text)
    if elsewhere and not schema.parameter_named(text):
        home = SHARED.sheets[SHARED.parameters[elsewhere.parameter][0]]
        how = how_to_switch_on(home if home.shared_only and elsewhere.since <= home.since else elsewhere, schema)
        findings.error(place, f"this workbook has no {elsewhere.name} to change. To use it, {how}.")
        return None
    return one_of(tuple(schema.parameters), "parameter", text, place, findings)


def understood(change: Change, inputs: Inputs) -> Change:
    """The change in the schema's own spelling. Raises InputError with all that is wrong with it."""
    findings, place = Findings(), change.place
    parameter = known_parameter(inputs.schema, change.parameter, place("parameter"), findings)
    if parameter == "tax_rate" and "plant_tax_rate" in inputs.schema.parameters and names(change, "plant"):
        parameter = "plant_tax_rate"
    operation = known_operation(inputs.schema, change.operation, place("operation"), findings)
    for column in ("parameter", "operation", "value"):
        if not clean(getattr(change, column)):
            choices = ", ".join(inputs.schema.sheets["Scenarios"][column].choices)
            findings.error(place(column), f"this row has no {column}. Type one{choices and ': '}{choices}.")
    keys = {}
    for key, text in change.keys.items():
        level = inputs.names.find(text, refers(inputs, key))[0]
        if level == UNKNOWN and text != UNREAD:
            findings.error(place(key), inputs.names.unknown(key, text, refers(inputs, key)))
        elif level != ALL:
            keys[key] = text
            if key not in inputs.schema.sheets["Scenarios"]:
                how = how_to_switch_on(SHARED.sheets["Scenarios"][key], inputs.schema)
                findings.error(place(key), f"this workbook has no {key}s. To use them, {how}.")
            elif parameter and level == PLACE and "customer" not in keys_of(inputs, parameter, change):
                findings.error(
                    place(key), f'"{text}" is a customer, and {parameter} is not by customer. Name its country.'
                )
            elif parameter and key not in keys_of(inputs, parameter, change):
                findings.error(
                    place(key), f"{parameter} does not depend on {key}, so it cannot be narrowed by it. Clear it."
                )
    value = change.value
    if parameter and operation and clean(value) not in ("", UNREAD):
        changed = inputs.schema.parameters[parameter][1]
        if changed.kind not in NUMERIC:
            value = one_of(changed.choices, parameter, value, place("value"), findings)
            if operation != "set":
                findings.error(place("operation"), f"{parameter} is not a number, so its operation must be set.")
        elif isinstance(value, str):
            findings.error(place("value"), f'"{value}" is not a number. Type one.')
    known = replace(change, parameter=parameter or "", operation=operation or "", value=value, keys=keys)
    known = with_its_years(known, inputs, findings)
    findings.raise_errors()
    return known


def _with_lanes_barred(inputs: Inputs, change: Change) -> Inputs:
    if change.operation == "add" or change.value != 0:
        cure = "Clear plant and origin; or set it to 0, which bars those plants from the market."
        raise change.error("value", f"with shared demand, demand is the whole market's and no plant's own. {cure}")
    picked = lanes_picked(inputs, change)
    if not picked.any():
        raise NoMatch.at(change.place("parameter"), "this matches no lane. Check its keys.")
    return replace(inputs, barred=inputs.barred | picked, changed=inputs.changed | {"demand": change.place("value")})


def _check_currency(inputs: Inputs, change: Change, picked: Mask) -> None:
    if change.parameter not in inputs.currency or change.operation == "multiply":
        return
    codes = inputs.names["currency"].shown
    used = [codes[code] for code in np.unique(inputs.currency[change.parameter][picked])]
    if len(used) > 1 and change.value not in (0, np.inf):
        cure = "Narrow it to one currency with its keys, or use multiply."
        raise change.error(
            "value", f"this would {change.operation} {change.parameter} in {listing(used)} alike. {cure}"
        )
    if change.stated_currency and not all(must_mean(change.stated_currency, name, codes[0]) for name in used):
        raise change.error(
            "value", f"the value is in {change.stated_currency}, but what it changes is in {used[0]}. Convert it."
        )


def applied(inputs: Inputs, change: Change) -> Inputs:
    """The inputs after an understood change; the originals are untouched. Raises InputError."""
    if bars_lanes(inputs, change.parameter, change):
        return _with_lanes_barred(inputs, change)
    sheet, column = inputs.schema.parameters[change.parameter]
    duties = touched(inputs, change) if sheet == "Tariffs" else None
    picked = selection(inputs, change) if duties is None else duties.changed
    if not picked.any():
        why = {
            "tariff": " Lanes inside a country have no tariff, and those inside a bloc need a market and an origin.",
            "exchange_rate": " The reporting currency has no rate to change.",
            "investment": " A blank investment can only be set.",
            "waived_at_content": " To give a measure a waiver that it lacks, name the measure.",
            "carbon_above": " To give a measure a charge that it lacks, name the measure.",
            "quota": " A quota is changed where Tariffs gives one: to bring one in, give it a row there with 0.",
            "opening_cost": " Only new plants have one.",
            "closing_cost": " Only existing plants have one.",
            "load_size": " It is changed where Transport gives one: to bring one in, type 1 beside the costs.",
            "sale_value": " Only existing plants have one.",
        }
        said = f"this matches no {change.parameter}. Check its keys.{why.get(change.parameter, '')}"
        raise NoMatch.at(change.place("parameter"), said)
    _check_currency(inputs, change, picked)
    values = inputs.values[change.parameter].copy()
    old, amount = inputs.meant(change.parameter)[picked], change.value
    if change.operation == "set":
        values[picked] = abs(amount) if change.parameter == "elasticity" else amount
    else:
        finite = np.where(np.isinf(old), 0.0, old)
        new = finite + amount if change.operation == "add" else finite * amount
        values[picked] = np.where(np.isinf(old), old, np.where(np.abs(new) < ROUNDING * np.abs(finite), 0.0, new))
    if change.parameter == "demand" and len(inputs.names["customer"]):
        values, inputs = _among_customers(inputs, change, picked, values)
    if duties is not None:
        values[duties.cleared] = 0
        inputs = replace(inputs, skipped=duties.skipped)
    if column.kind in NUMERIC:
        new, may_be_endless = values[picked], column.is_limit or column.word not in ("", "implied")
        if column.word == "implied" and amount == np.inf:
            raise change.error(
                "value", "an elasticity is implied in Base alone. Type implied in Demand, or a number here."
            )
        if duties is not None and change.parameter in ("tariff", "duty_per_unit") and change.operation == "add":
            new = _totals(values.reshape(len(inputs.names["measure"]), -1))
        wrong = new[
            (column.range.excludes(new) | ((new < 0) & column.range.by_size)) & ~(may_be_endless & (new == np.inf))
        ]
        if len(wrong):
            raise change.error(
                "value", out_of_range(column, -wrong[0] if column.range.by_size else wrong[0], "would become")
            )
    changed = {name: place for name, place in inputs.changed.items() if name != change.parameter}
    changed[change.parameter] = change.place("value")
    altered = {change.parameter: values}
    if inputs.schema.shared and (other := TWO_WAYS.get(change.parameter)):
        altered[other] = np.where(picked, np.nan, inputs.values[other])
    inputs = replace(inputs, values=inputs.values | altered, changed=changed)
    if change.parameter == "weight":
        inputs.values["demand"] = shared_out(inputs, inputs.values["demand"], inputs.country_demand)
    return inputs


def futile(inputs: Inputs, change: Change) -> list[str]:
    """A warning if the change is meant to limit what a plant makes, and cannot, since the plant may add capacity."""
    if change.parameter != "capacity" or not inputs.schema.shared:
        return []
    limits = {"set": change.value < np.inf, "multiply": change.value < 1}.get(change.operation, change.value < 0)
    grows = selection(inputs, change) & ~np.isnan(inputs.meant("capacity_per_investment"))
    if not (limits and grows.any()):
        return []
    names = listing([inputs.names["plant"].shown[plant] for plant in np.flatnonzero(grows)])
    return [
        f"{change.place('parameter')}: this changes only the capacity that {names} has of its own. What the plan adds "
        "there still works in full. For an outage, change availability instead, with format 4 in Settings; "
        "to limit its size, use max_capacity."
    ]


def _among_customers(inputs: Inputs, change: Change, picked: Mask, demand: Floats) -> tuple[Floats, Inputs]:
    """`demand` has been changed as if each pool were named. An amount for a whole country is shared out instead."""
    of_country, before = inputs.country_demand.copy(), inputs.values["demand"]
    customers = picked & (inputs.market_customer[inputs.pool_market] >= 0)
    if change.operation == "multiply":
        of_country[customers] *= change.value
    elif names_a_customer(inputs, change):
        of_country[customers] = np.nan
    else:
        of_country[customers] = change.value + (of_country[customers] if change.operation == "add" else 0.0)
        demand = np.where(customers, before + change.value * shares(inputs), demand)
    return shared_out(inputs, demand, of_country), replace(inputs, country_demand=of_country)


def _totals(by_measure: Floats) -> Floats:
    """The range holds for a lane's total, so that a cut in one measure may offset another."""
    total = by_measure.sum(axis=0)
    return np.where(np.abs(total) < ROUNDING * np.abs(by_measure).sum(axis=0), 0.0, total)


def typed_value(change: Change, typed: float | str, place: Place) -> float:
    """A number for an understood change, typed on the command line or given in Python. The rule on bare rates holds."""
    try:
        cell = typed if isinstance(typed, str) else float(typed)
        value, unit = read_cell(cell, Unit(), Context(commas=True), set())
    except NotANumber as error:
        raise InputError.at(place, str(error)) from None
    if np.isnan(value) or unit.currency:
        raise InputError.at(place, f'"{typed}" must be a number, in the units of what it changes.')
    column = GROWTH_RATE if change.operation == "grow" else SHARED.parameters[change.parameter][1]
    if change.operation != "multiply" and (mistake := rate_mistake(column, value, unit.percent)):
        raise InputError.at(place, mistake)
    return value
