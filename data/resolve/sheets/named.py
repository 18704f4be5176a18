"""The sheets that define names, one row for each: Settings, Currencies, Countries and Plants."""

from typing import Any

import numpy as np

from plantplan.data.columns import Schema
from plantplan.data.layout.common import POSITION
from plantplan.data.names import clean, fold
from plantplan.data.places import find_country
from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL
from plantplan.data.resolve.keys.cells import distinct_rows, numbers_in_range, one_of, out_of_range
from plantplan.data.resolve.keys.dated import Dated
from plantplan.data.resolve.sheets.positions import located, typed_positions
from plantplan.data.schema import FORMAT, how_to_switch_on
from plantplan.data.units import SHARED_SYMBOLS
from plantplan.data.workbook import UNREAD, Table
from plantplan.model.arrays import Ints
from plantplan.model.formulation.columns import NUMERIC, OWN_CURRENCY, Column
from plantplan.model.tables.network import NO_SITE

NONE = ("", "-", "–", "—", "0", "no", "none", "n/a", "n.a.")


def of_the_other_model(column: Column, schema: Schema) -> str:
    return f"{column.name} belongs to the shared model. To use it, {how_to_switch_on(column, schema)}."


def settings(inputs: Inputs, findings: Findings) -> None:
    table = inputs.tables["Settings"]
    given: dict[str, tuple[int, Any]] = {}
    for at in distinct_rows(table, findings):
        name = one_of(
            table.sheet["setting"].choices,
            "setting",
            table.cells("setting").iloc[at],
            table.place(at, "setting"),
            findings,
        )
        if name and clean(table.cells("value").iloc[at]) not in ("", UNREAD):
            given[name] = (at, table.cells("value").iloc[at])
    for setting in inputs.schema.settings:
        at, value = given.get(setting.name, (-1, setting.default))
        if at >= 0 and setting.shared_only and not inputs.schema.shared:
            findings.error(table.place(at, "value"), of_the_other_model(setting, inputs.schema))
        if at >= 0 and setting.kind in NUMERIC:
            value = table.numbers("value")[at]
            if setting.name == "format" and value not in range(1, FORMAT + 1):
                findings.error(
                    table.place(at, "value"), f"format is {value:g}, but there are only 1 to {FORMAT}. Type one."
                )
            elif np.isnan(value) or (setting.range.excludes(value) and value != np.inf):
                findings.error(table.place(at, "value"), out_of_range(setting, value))
                value = setting.default
        elif at >= 0 and setting.choices:
            value = one_of(setting.choices, setting.name, value, table.place(at, "value"), findings) or setting.default
        inputs.values[setting.name] = np.array([value], dtype=float if setting.kind in NUMERIC else object)
        inputs.row[setting.name] = np.array([at])
        if setting.kind == "money":
            inputs.currency[setting.name] = np.zeros(1, dtype=np.intp)


def currencies(inputs: Inputs, findings: Findings) -> None:
    table, names = inputs.tables["Currencies"], inputs.names["currency"]
    names.add(clean(inputs.values["reporting_currency"][0]))
    rates, codes = numbers_in_range(table, table.sheet["exchange_rate"], findings), table.text("currency")
    dated, rows = Dated(table, inputs.year, findings), [-1]
    groups = dated.groups([np.unique(list(map(fold, codes)), return_inverse=True)[1]])
    current = dated.current(groups, rates)
    lacking = dated.has_come & ~np.isin(groups, groups[current])  # they are reported below
    for at in distinct_rows(table, findings, current | lacking if dated.any else None):
        place = table.place(at, "exchange_rate")
        if names.add(codes[at]) > 0:
            rows.append(at)
            if np.isnan(rates[at]) and not any(error[:2] == place for error in findings.errors):
                findings.error(
                    place, f"{codes[at]} has no exchange rate. Type how many {codes[at]} one {names.shown[0]} buys."
                )
        elif rates[at] != 1 and not np.isnan(rates[at]):
            findings.error(
                place,
                f"{codes[at]} is the reporting currency, so its rate is 1, not {rates[at]:g}. "
                "Divide every rate by that.",
            )
    inputs.values["exchange_rate"], inputs.row["exchange_rate"] = np.append(rates, 1.0)[rows], np.array(rows)
    inputs.currency["exchange_rate"] = np.arange(len(rows))


def _named_sheet(inputs: Inputs, table: Table, findings: Findings) -> Ints:
    """Register a sheet's names, and take its numbers with their defaults. Returns the row of each name."""
    rows, key = distinct_rows(table, findings), table.sheet.keys[0]
    texts = table.text(key)
    for at in rows:
        inputs.names[key].add(texts[at])
    _take_numbers(inputs, table, rows, findings)
    return rows


def _take_numbers(inputs: Inputs, table: Table, rows: Ints, findings: Findings) -> None:
    for column in (column for column in table.sheet.numbers if column.name not in POSITION):
        values = numbers_in_range(table, column, findings)[rows]
        inputs.values[column.parameter] = np.where(np.isnan(values), column.default, values)
        inputs.row[column.parameter] = rows
        if column.kind == "money":
            inputs.currency[column.name] = np.zeros(len(rows), dtype=np.intp)


def _in_own_currency(inputs: Inputs, table: Table, currency: Ints) -> None:
    """Money on these sheets is in the reporting currency, unless its column says that it is the country's."""
    inputs.currency |= {column.parameter: currency for column in table.sheet.numbers if column.unit == OWN_CURRENCY}


def countries(inputs: Inputs, findings: Findings) -> None:
    table, names = inputs.tables["Countries"], inputs.names
    rows, blocs = _named_sheet(inputs, table, findings), table.text("trade_bloc")
    names.learn_spellings()
    inputs.country_currency = names.look_up(table, "currency", findings).code[rows].clip(min=0)
    _in_own_currency(inputs, table, inputs.country_currency)
    inputs.country_bloc = np.array(
        [names["bloc"].add(blocs[at]) if fold(blocs[at]) not in NONE else -1 for at in rows], np.intp
    )
    known = [find_country(name) for name in names["country"].shown]
    usual = np.array([(one.latitude, one.longitude) if one else (np.nan, np.nan) for one in known]).reshape(-1, 2)
    typed = typed_positions(table, rows, findings)
    inputs.country_position = np.where(np.isnan(typed), usual, typed)
    inputs.cif = (
        chosen(table, rows, "duty_basis", findings) == "cif"
        if "duty_basis" in table.sheet
        else np.zeros(len(rows), dtype=bool)
    )
    if "first_sale" in table.sheet:
        inputs.values["first_sale"], inputs.row["first_sale"] = (
            chosen(table, rows, "first_sale", findings) == "yes",
            rows,
        )
    for at, symbol in enumerate(table.text("currency")):
        if symbol in SHARED_SYMBOLS and fold(symbol) not in names["currency"].codes:
            findings.error(
                table.place(at, "currency"), f'several currencies are written "{symbol}". Type the code, such as USD.'
            )
        if fold(blocs[at]) in names["country"].codes or blocs[at] == "*":
            findings.error(
                table.place(at, "trade_bloc"), f'the bloc "{blocs[at]}" has the name of a country. Rename the bloc.'
            )


def plants(inputs: Inputs, findings: Findings) -> None:
    table, countries = inputs.tables["Plants"], inputs.names["country"]
    rows = _named_sheet(inputs, table, findings)
    key = inputs.names.look_up(table, "country", findings)
    inputs.plant_country = key.code[rows]
    for plant in np.flatnonzero(key.level[rows] == ALL):
        name = inputs.names["plant"].shown[plant]
        inputs.plant_country[plant] = countries.codes.get(fold(name), -1)
        if inputs.plant_country[plant] < 0 and len(countries):
            message = f'plant "{name}" has no country, and is not itself in Countries. Give its country.'
            findings.error(table.place(rows[plant], "country"), message)
    inputs.plant_country = inputs.plant_country.clip(min=0)
    if len(countries):
        _in_own_currency(inputs, table, inputs.country_currency[inputs.plant_country])
        inputs.plant_places = located(inputs, table, rows, inputs.plant_country, findings)
    inputs.depot = (
        chosen(table, rows, "depot", findings) == "yes" if "depot" in table.sheet else np.zeros(len(rows), dtype=bool)
    )
    inputs.values["status"], inputs.row["status"] = chosen(table, rows, "status", findings), rows
    if inputs.schema.shared:
        inputs.existing, sites = chosen(table, rows, "existing", findings) == "yes", table.text("site")
        inputs.plant_site = np.array(
            [NO_SITE if fold(sites[at]) in NONE else inputs.sites.add(sites[at]) for at in rows], np.intp
        )


def chosen(table: Table, rows: Ints, name: str, findings: Findings, blank: str = "") -> np.ndarray:
    column, texts = table.sheet[name], table.text(name)
    given = [one_of(column.choices, name, texts[at], table.place(at, name), findings) for at in rows]
    return np.array([one or blank or column.default for one in given], "U16")
