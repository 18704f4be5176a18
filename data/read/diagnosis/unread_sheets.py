"""Warn of a sheet or a file that is not read, but looks like data that the model lacks."""

import re
from collections.abc import Iterable

from plantplan.data.columns import Schema, Sheet
from plantplan.data.grid import Grid
from plantplan.data.layout.common import FREE, MARKET, ORIGIN
from plantplan.data.names import clean, fold, squash
from plantplan.data.problems import Findings, Place
from plantplan.data.read.diagnosis.meanings import FURTHER_DUTY, LIKELY_NOTE, header_stem
from plantplan.data.read.diagnosis.unread_columns import NOTE
from plantplan.data.read.headers import Known, looks_numeric, split_label
from plantplan.data.workbook import Workbook
from plantplan.model.formulation.columns import Column

TELLING = {
    ("Tariffs", "tariff"): r"tariff|\bdut(y|ies)\b|customs|\bhts|\bmfn\b|\bwits\b|zoll|z[öo]lle|arancel",
    ("Transport", "transport_cost"): r"transport|freight|shipping|logistic|haulage|fracht",
    ("Countries", "tax_rate"): r"\btax(es)?\b|\bcit\b",
    ("Currencies", "exchange_rate"): r"exchange|\bfx\b|forex|currenc|eurofxref",
    ("Scenarios", "parameter"): r"what.?if",
    ("Parts", "part_cost"): r"\bbom\b|bill of materials|components",
    ("Limits", "max_units"): r"quotas?\b|constraint|restriction|\bcaps\b",
    ("Outlook", "probability"): r"probabilit",
}
"""The data that a model can do without, and the words in a sheet's name that tell of it."""
OVER_FIGURES = {
    "Tariffs": r"tariff|\bdut(y|ies)\b|\bmfn|ad valorem",
    "Transport": r"transport|freight|shipping|haulage|delivery (cost|rate|charge)",
    "Countries": r"\btax\b.*rate|(corporat|income).*tax|\bcit\b",
}
"""The words, in the header of a column of figures, that tell of that sheet's data."""
NO_RATE = r"paid|total|spend|days|hours|weeks|time|year|code|line|number"
ANY_RATE = r"rate|cost|price|amount|value|%|\bper\b"
CORNERS = {"Transport": ("plant", "factory", "site", "from"), "Tariffs": ("origin", "exporter", "partner")}
HEADER_ROWS = 20
VAGUE = ("cost", "rate", "price", "max", "maximum", "weight")
"""Headers that any sheet may have."""


def _names(column: Column, cell: object) -> bool:
    stem = header_stem(clean(cell))
    bare = re.sub(r"(name|code)$", "", stem) if column.key else stem
    return bare in [squash(name) for name in (column.name, *column.aliases) if name not in VAGUE] or (
        not column.key and split_label(cell, (column,)) is not None
    )


def _headed_like(grid: Grid, sheet: Sheet, value: Column, known: Known) -> bool:
    """Whether some row names the value and a key; or whether plants or origins run down, and markets across."""
    keys = [column for column in sheet.columns if column.key]
    for position in range(min(len(grid.rows), HEADER_ROWS)):
        cells = list(grid.row(position).values())
        if any(_names(value, cell) for cell in cells) and any(_names(key, cell) for key in keys for cell in cells):
            return True
        across = sum(fold(cell) in known.markets for cell in cells) > 1
        if across and sheet.matrix and squash(cells[0]) in CORNERS.get(sheet.name, ()):
            return True
    return False


def _over_figures(grid: Grid) -> list[str]:
    """The header of each column of figures: the last text before its first."""
    headers = []
    for cells in grid.columns.values():
        filled = [cell for cell in cells if clean(cell)]
        first = next((at for at, cell in enumerate(filled) if looks_numeric(cell) or squash(cell) in FREE[:2]), 0)
        headers += [fold(filled[first - 1]).replace("_", " ")] if first else []
    return headers


def _names_any(grid: Grid, names: Iterable[str]) -> bool:
    return not {fold(cell) for cells in grid.columns.values() for cell in cells}.isdisjoint(names)


def _figures_like(grid: Grid, sheet: str, known: Known) -> bool:
    """Whether a column of figures is headed as that sheet's would be in a public export or a carrier's table."""
    if sheet not in OVER_FIGURES:
        return False
    headers = [header for header in _over_figures(grid) if not re.search(NO_RATE, header)]
    cells = [cell for position in range(min(len(grid.rows), HEADER_ROWS)) for cell in grid.row(position).values()]
    if {"value", "obs value"} & set(headers):  # a statistical office says in another column what the value is
        headers += map(fold, cells)
    both_ends = all(any(_names(key, cell) for cell in cells) for key in (ORIGIN, MARKET))
    by_country = _names_any(grid, known.markets) and not both_ends and not _names_any(grid, known.currencies)
    if sheet == "Countries" and not by_country:
        return False
    vague = {"Countries": "^rate$", "Transport": "^cost" * both_ends}.get(sheet)
    words = "|".join(filter(None, [OVER_FIGURES[sheet], vague]))
    return any(re.search(words, header) for header in headers)


def _could_be_rates(grid: Grid, known: Known) -> bool:
    """A list of forwarders' telephone numbers is no table of freight, whatever its name."""
    shown = any("%" in str(cell) for cells in grid.columns.values() for cell in cells)
    headed = any(re.search(ANY_RATE, header) for header in _over_figures(grid))
    return shown or headed or _names_any(grid, frozenset().union(*known.names.values()))


def _holds_distances(grid: Grid, name: str) -> bool:
    return any(re.search(r"distance|mileage|^(km|miles)$", text) for text in (name, *_over_figures(grid)))


def _stands_in_for_distances(grid: Grid, name: str, workbook: Workbook, known: Known) -> bool:
    """Whether freight is by distance, the workbook gives none, and this sheet seems to."""
    if "cost_per_km" not in known.columns or "distance" in known.columns or "Distances" in workbook.tables:
        return False
    return _holds_distances(grid, name) or bool(re.search(r"\b(miles|kms?|kilomet)", name))


def _holds_limits(grid: Grid) -> bool:
    bounded = any(
        re.match(r"(max|min)(imum)?\b|(upper|lower) bound|at (most|least)", one) for one in _over_figures(grid)
    )
    return bounded and _names_any(grid, ("constraint", "rule", "restriction", "limit"))


def warn_of_unread(grids: Iterable[Grid], workbook: Workbook, schema: Schema, known: Known, findings: Findings) -> None:
    lacking = {
        (sheet, column): words
        for (sheet, column), words in TELLING.items()
        if sheet in schema.sheets and (schema.shared or not schema.sheets[sheet].shared_only)
        if sheet not in workbook.tables or (sheet == "Countries" and workbook[sheet][column].isna().all())
    }
    for grid in grids:
        name = fold(grid.name).replace("_", " ")
        said_already = any(warning.startswith(f"{grid.name}: ") for warning in findings.warnings)
        figures = any(looks_numeric(cell) for cells in grid.columns.values() for cell in cells)
        if not figures or NOTE.search(name) or LIKELY_NOTE.search(name):
            continue
        if "Transport" not in workbook.tables and _holds_distances(grid, name):
            findings.alarm(
                Place(grid.name),
                "these distances are not read, and with no Transport, freight is free. Set format to 3 in Settings, "
                'name this sheet "Distances" with a column distance, and give cost_per_km in Transport. Or multiply '
                "them by the cost of a km, as the transport_cost of Transport.",
            )
            continue
        if _stands_in_for_distances(grid, name, workbook, known):
            findings.alarm(
                Place(grid.name),
                "these distances are not read, so freight is by the straight line. To have them read, name this sheet "
                '"Distances". If they are in miles, type "plant (miles)" in its corner, or head them '
                '"distance (miles)".',
            )
            continue
        if said_already:
            continue
        like = [key for key, words in lacking.items() if re.search(words, name)]
        like = [key for key in like if key[0] not in OVER_FIGURES or _could_be_rates(grid, known)]
        like += [
            (sheet, column)
            for sheet, column in lacking
            if _headed_like(grid, schema.sheets[sheet], schema.sheets[sheet][column], known)
            or _figures_like(grid, sheet, known)
            or (sheet == "Limits" and _holds_limits(grid))
        ]
        own = 'If it is your own, start its name with "note".'
        if like:
            sheet, column = like[0]
            cure = (
                f"Put its figures in a column {column} of {sheet}."
                if sheet == "Countries"
                else f'To have it read, name it "{sheet}".'
            )
            findings.alarm(
                Place(grid.name), f"this is not read, but looks like the {column} that the model lacks. {cure} {own}"
            )
        elif FURTHER_DUTY.search(name) and re.search(r"dut|tariff|section|dumping", name):
            findings.alarm(
                Place(grid.name),
                "this is not read, but looks like further duties. "
                f"Add its rows to Tariffs, each with a measure, in format 2. {own}",
            )
