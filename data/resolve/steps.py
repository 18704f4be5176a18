"""From a workbook's tables to one value for every country, plant, line and lane, step by step."""

import numpy as np

from plantplan.data.names import clean
from plantplan.data.problems import Findings
from plantplan.data.resolve.checks.consistency import check
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import Catalogue
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.resolve.network.assembly import why_by_capacity
from plantplan.data.resolve.records import Shipped
from plantplan.data.resolve.sheets import named
from plantplan.data.resolve.sheets.customers import markets
from plantplan.data.resolve.sheets.duties import resolve_tariffs
from plantplan.data.resolve.sheets.lanes import name_products, resolve_lanes, resolve_lines
from plantplan.data.resolve.sheets.limits import resolve_limits
from plantplan.data.resolve.sheets.parts import components_among_products, resolve_parts
from plantplan.data.resolve.sheets.shipments import add_up_shipments
from plantplan.data.resolve.years.calendar import calendar_of, refuse_dates_without_years
from plantplan.data.schema import how_to_switch_on
from plantplan.data.workbook import Origin, Table, Workbook, origin_of, schema_of
from plantplan.model.tables.nouns import Nouns


def resolve(workbook: Workbook, findings: Findings, year: int | None = None, shipped: Shipped | None = None) -> Inputs:
    """The tables as they stand in `year`, or in the first. Raises InputError with every mistake that can be found.

    `shipped` spares adding up the rows of Shipments again.
    """
    schema = schema_of(workbook)
    inputs = Inputs(schema, {name: Table(workbook, sheet) for name, sheet in schema.sheets.items()}, Catalogue())
    filled = [name for name, table in inputs.tables.items() if len(table)]
    for name, table in inputs.tables.items():
        explained = findings.spoilt(name) or (findings.errors and not table.exists)
        if schema.requires(name, filled) and not len(table) and not explained:
            findings.error(table.heading(), "this sheet has no rows. Add at least one.")
    _refuse_the_other_model(inputs, findings)
    named.settings(inputs, findings)
    refuse_dates_without_years(inputs, findings)
    if calendar := calendar_of(inputs):
        inputs.year = year or calendar.first
    inputs.nouns = _nouns(inputs, origin_of(workbook), findings)
    for step in (named.currencies, named.countries, markets, named.plants):
        step(inputs, findings)
    if len(inputs.plant_country) and len(inputs.country_bloc):
        name_products(inputs, findings)
        inputs.component = components_among_products(inputs)
        resolve_lines(inputs, findings)
        if schema.format > 1:
            resolve_parts(inputs, findings)
        inputs.shipped = shipped or add_up_shipments(inputs, findings)
        resolve_lanes(inputs, findings)
        resolve_tariffs(inputs, findings)
        if schema.shared:
            resolve_limits(inputs, findings)
        if inputs.year is None:  # with years, the forecast comes first
            check(inputs, findings)
    else:
        for table in (table for table in inputs.tables.values() if table.sheet.has_wildcards):
            for column in table.sheet.numbers:
                numbers_in_range(table, column, findings)
    findings.raise_errors()
    inputs.spread_because = why_by_capacity(inputs)
    return inputs


def _nouns(inputs: Inputs, origin: Origin, findings: Findings) -> Nouns:
    unit, period = (clean(inputs.values.get(name, [""])[0]) for name in ("unit_name", "period_name"))
    known = "year" if inputs.year else origin.period
    if period and known and Nouns.named("", period).period != known:
        place = inputs.tables["Settings"].place(inputs.row["period_name"][0], "value")
        why = "with first_year a period is a year" if inputs.year else f"the headers give figures by the {known}"
        findings.error(place, f'period_name is "{period}", but {why}. It converts nothing: clear it.')
    return Nouns.named(unit or origin.unit, period or known)


def _refuse_the_other_model(inputs: Inputs, findings: Findings) -> None:
    """The per-plant model would pass over the shared model's inputs, and so give a plan that ignores them."""
    for table in [] if inputs.schema.shared else inputs.tables.values():
        if table.sheet.shared_only and len(table):
            cure = (
                f"To use it, {how_to_switch_on(table.sheet, inputs.schema)}. "
                f"If the sheet is your own, give it another name."
            )
            findings.error(table.heading(), f"{table.sheet.name} belongs to the shared model. {cure}")
        for column in (column for column in table.sheet.columns if column.shared_only):
            for at in np.flatnonzero(table.cells(column.name).notna().to_numpy())[:1]:
                findings.error(table.place(at, column.name), named.of_the_other_model(column, inputs.schema))
