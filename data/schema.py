"""The one schema of the workbook. Reading, checking, header notes and the reference page are all made from it."""

from collections.abc import Mapping
from dataclasses import replace

from plantplan.data.columns import Schema, Sheet
from plantplan.data.layout.books import BOOKS_SHEETS
from plantplan.data.layout.common import POSITION
from plantplan.data.layout.futures import FUTURE_SHEETS
from plantplan.data.layout.goods import GOODS_SHEETS
from plantplan.data.layout.places import PLACE_SHEETS
from plantplan.data.layout.settings import GENERAL_SETTINGS
from plantplan.data.names import squash
from plantplan.model.features import FIGURES
from plantplan.model.formulation.columns import NUMERIC, Column

FORMAT = 4
"""The newest."""
MOST_LANES = 10_000_000
MOST_PLANNED_YEARS, LONGEST_HORIZON = 50, 100
HOME = {
    "product": "Production",
    "plant": "Plants",
    "country": "Countries",
    "bloc": "Countries",
    "customer": "Customers",
    "currency": "Currencies",
    "limit": "Limits",
    "part": "Parts",
    "measure": "Tariffs",
}
"""The sheet that defines each kind of name."""


def _declared_on(sheet: str) -> tuple[Column, ...]:
    """The columns that features declare, which follow a sheet's own."""
    return tuple(figure.column for figure in FIGURES.values() if figure.sheet == sheet)


def _with_declared(sheet: Sheet) -> Sheet:
    if sheet.name != "Settings":
        return replace(sheet, columns=(*sheet.columns, *_declared_on(sheet.name)))
    names = replace(sheet["setting"], choices=tuple(setting.name for setting in SETTINGS))
    return replace(sheet, columns=(names, sheet["value"]))


SETTINGS = (*GENERAL_SETTINGS, *_declared_on("Settings"))
SHEETS = tuple(map(_with_declared, (*PLACE_SHEETS, *GOODS_SHEETS, *BOOKS_SHEETS, *FUTURE_SHEETS)))


def _schema(version: int, shared: bool) -> Schema:
    """The per-plant model reads the other's columns too, so that it can refuse what is in them."""

    def present(columns: tuple[Column, ...]) -> tuple[Column, ...]:
        return tuple(column.as_in(version, shared) for column in columns if column.since <= version)

    settings = present(SETTINGS)
    sheets = {
        sheet.name: replace(
            sheet, columns=present(sheet.columns), description=(shared and sheet.in_shared) or sheet.description
        )
        for sheet in SHEETS
        if sheet.since <= version
    }
    parameters = {
        column.parameter: (home, column)
        for home, columns in [("Settings", settings), *((sheet.name, sheet.columns) for sheet in sheets.values())]
        for column in columns
        if (column.kind in NUMERIC and column.name not in NO_PARAMETER) or column.name in CHOSEN_BY_SCENARIOS
        if home != "Distances" and not sheets[home].beyond_scenarios
        if (shared or not (column.shared_only or sheets[home].shared_only))
    }
    return Schema(version, shared, settings, sheets, parameters)


NO_PARAMETER = ("format", "probability", "year", "until", *POSITION)
CHOSEN_BY_SCENARIOS = ("status", "overhead_allocation", "single_source")
SCHEMAS = {(version, shared): _schema(version, shared) for version in range(2, FORMAT + 1) for shared in (False, True)}
FORMAT_1, PER_PLANT, SHARED = _schema(1, shared=False), SCHEMAS[FORMAT, False], SCHEMAS[FORMAT, True]
"""The last two are of the newest format."""


def schema_for(settings: Mapping[str, str]) -> Schema:
    """From the text of each setting that a workbook has, by its name in the schema."""
    stated = {str(version): version for version in range(1, FORMAT + 1)}.get(settings.get("format", ""), 1)
    version = max([stated, *(setting.since for setting in SETTINGS if setting.name in settings)])
    return SCHEMAS[version, squash(settings.get("demand_model")) == "shared"] if version > 1 else FORMAT_1


def how_to_switch_on(what: Column | Sheet, schema: Schema) -> str:
    """For a column or a sheet that the workbook's format or model does not read."""
    lacks_model = what.shared_only and not schema.shared
    lacks_format = schema.format < what.since and not (lacks_model and what.since == 2)  # that setting brings format 2
    steps = [f"format to {what.since}"] * lacks_format + ["demand_model to shared"] * lacks_model
    return f"set {' and '.join(steps)} in Settings" + "; plants then compete for the same customers" * lacks_model
