"""The assumptions that are not sure: the sheet Ranges, or stated defaults, and the changes at any point of each."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.names import clean, fold
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.scenarios.changes import understood
from plantplan.data.resolve.scenarios.named import Figures, Scenarios
from plantplan.data.resolve.scenarios.selection import Change, selection
from plantplan.data.workbook import STATED_CURRENCY, Table
from plantplan.model.formulation.columns import NUMERIC

LOW, USUAL, HIGH = -1.0, 0.0, 1.0
"""Positions within a range."""


class Span(NamedTuple):
    """One row of a range: its change at either end, and the `usual` value, at which it is as in the workbook."""

    low: Change
    high: Change
    usual: float

    def value_at(self, position: float) -> float:
        return float(np.interp(position, [LOW, USUAL, HIGH], [self.low.value, self.usual, self.high.value]))

    def drawn(self, chance: float) -> float:
        """The value that a triangular distribution about the usual one stays short of with this chance."""
        low, high = self.low.value, self.high.value
        peak = (self.usual - low) / (high - low) if high != low else 0.0
        share = np.sqrt(chance * peak) if chance < peak else 1 - np.sqrt((1 - chance) * (1 - peak))
        return float(low + share * (high - low))


class Range(NamedTuple):
    name: str
    spans: tuple[Span, ...]

    def at(self, position: float) -> list[Change]:
        return [replace(span.high if position > 0 else span.low, value=span.value_at(position)) for span in self.spans]

    def drawn(self, chance: float) -> list[Change]:
        return [replace(span.low, value=span.drawn(chance)) for span in self.spans]


def _span(low: Change, high: Change, figures: Figures) -> Span:
    """A range that does not reach the workbook's figure is likeliest at its nearer end."""
    usual = 1.0 if low.operation == "multiply" else 0.0
    if low.operation == "set":
        inputs = figures.years[-1]
        values = inputs.meant(low.parameter).reshape(-1)[selection(inputs, low)]
        if inputs.schema.parameters[low.parameter][0] == "Tariffs" and "measure" not in low.keys:
            values = values.reshape(len(inputs.names["measure"]), -1).sum(axis=0)
        values = values[~np.isnan(values)] * (-1 if low.parameter == "elasticity" and low.value < 0 else 1)
        usual = float(values.mean()) if len(values) else (low.value + high.value) / 2
    return Span(low, high, float(np.clip(usual, *sorted([low.value, high.value]))))


def _cell(table: Table, at: int, end: str, column: str) -> Place:
    return table.place(at, end if column == "value" else column)


def _end_of(table: Table, at: int, end: str, inputs: Inputs) -> Change:
    """Raises InputError."""
    what, operation, stated = (table.text(column)[at] for column in ("parameter", "operation", STATED_CURRENCY))
    keys, value = {key: table.text(key)[at] for key in table.sheet.keys}, table.cells(end).iloc[at]
    if not clean(value):
        raise InputError.at(table.place(at, end), f"this row has no {end}. Type one.")
    when = (table.cells(column).iloc[at] for column in ("year", "until"))
    change = understood(Change(what, operation, value, keys, partial(_cell, table, at, end), stated, *when), inputs)
    column = inputs.schema.parameters[change.parameter][1]
    if column.kind not in NUMERIC or column.range.whole or not np.isfinite(change.value):
        cure = "Try it in Scenarios, with plantplan batch."
        raise change.error("value", f"a range needs a figure that can take any value between its ends. {cure}")
    return change


def read_ranges(scenarios: Scenarios, scenario: str) -> list[Range]:
    """Those of the sheet, if there is one. Raises InputError with every mistake, at either end."""
    table, findings = scenarios.base.tables.get("Ranges"), Findings()
    ranges: dict[str, Range] = {}
    for at, name in enumerate(table.text("range") if table is not None else ()):
        assert table is not None
        if not name:
            findings.error(table.place(at, "range"), "this row has no range. Give it a range's name.")
        try:
            low, high = (_end_of(table, at, end, scenarios.base) for end in ("low", "high"))
            for change in (low, high):
                scenarios.figures(scenario, change)
            known = ranges.get(fold(name), Range(name, ()))
            ranges[fold(name)] = known._replace(spans=(*known.spans, _span(low, high, scenarios.figures(scenario))))
        except InputError as error:
            findings.errors += error.problems
    findings.raise_errors()
    return list(ranges.values())


def _defaults(
    inputs: Inputs, plants: Sequence[str]
) -> Iterator[tuple[str, list[str], dict[str, str], str, float, float]]:
    names = inputs.names
    countries = (names["country"].shown[inputs.plant_country[names["plant"].codes[fold(plant)]]] for plant in plants)
    for country in dict.fromkeys(countries):
        yield f"Tariffs on {country}", ["tariff"], {"origin": country}, "add", 0.0, 0.1
    for code in names["currency"].shown[1:]:
        yield code, ["exchange_rate"], {"currency": code}, "multiply", 0.85, 1.15
    yield "Demand", ["demand"], {}, "multiply", 0.8, 1.2
    yield "Prices", ["reference_price"], {}, "multiply", 0.95, 1.05
    for plant in plants:
        yield f"Costs at {plant}", ["unit_cost", "fixed_cost"], {"plant": plant}, "multiply", 0.9, 1.1
    yield "Parts", ["part_cost"], {}, "multiply", 0.9, 1.1
    yield "Freight", ["transport_cost", "cost_per_km"], {}, "multiply", 0.8, 1.3
    yield "Capital", ["opening_cost", "capacity_cost"], {}, "multiply", 0.9, 1.3


def default_ranges(scenarios: Scenarios, scenario: str, plants: Sequence[str]) -> list[Range]:
    """For these plants. A range is left out if the workbook has nothing for it to change."""
    figures, ranges = scenarios.figures(scenario), []
    for name, parameters, keys, operation, *ends in _defaults(scenarios.base, plants):
        spans = []
        for parameter in parameters:
            with contextlib.suppress(InputError):
                place = partial(_default_place, name)
                low, high = (understood(Change(parameter, operation, end, keys, place), scenarios.base) for end in ends)
                if operation == "add" or any(inputs.has(parameter) for inputs in figures.years):
                    scenarios.figures(scenario, high)
                    spans.append(_span(low, high, figures))
        ranges += [Range(name, tuple(spans))] * bool(spans)
    return ranges


def _default_place(name: str, _: str) -> Place:
    return Place(f'The default range "{name}"')


def as_rows(ranges: Sequence[Range]) -> list[dict[str, Any]]:
    """As the sheet Ranges has them."""
    return [
        {"range": one.name, "parameter": low.parameter, **low.keys, "year": low.year, "until": low.until}
        | {"operation": low.operation, "low": low.value, "high": high.value}
        for one in ranges
        for low, high, _ in one.spans
    ]
