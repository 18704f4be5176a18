"""Open a workbook or a folder of CSV files, and read each of the schema's sheets from it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError

import pandas as pd

from plantplan.data.columns import Schema
from plantplan.data.grid import Grid
from plantplan.data.names import clean, fold, nearest, squash
from plantplan.data.places import spellings_of
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.read.csv_files import csv_grid, csv_head, decode_all
from plantplan.data.read.diagnosis.layouts import is_readable
from plantplan.data.read.diagnosis.unread_columns import tell_of_unread_columns
from plantplan.data.read.diagnosis.unread_sheets import warn_of_unread
from plantplan.data.read.headers import Known, find_header, split_label
from plantplan.data.read.numbers import SAMPLE, shown_marks
from plantplan.data.read.sheet_names import match_sheets, sheets_named_by
from plantplan.data.read.tables import TableReader
from plantplan.data.schema import FORMAT, FORMAT_1, HOME, SHARED, schema_for
from plantplan.data.units import read_unit
from plantplan.data.windows import reachable, read_though_held
from plantplan.data.workbook import GUIDE, LISTS_SHEET, Origin, Table, Workbook, origin_of
from plantplan.data.xlsx.cells import XlsxReader
from plantplan.data.xlsx.package import FROM_NUMBERS, MOST_UNPACKED_BYTES, Package, SheetEntry, undamaged
from plantplan.model.formulation.columns import NUMERIC

FINGERPRINT = "Input fingerprint"
"""The label of the Summary's row that says which input the results are for."""


class Sheets(NamedTuple):
    """The grids to read, and the text of the settings that say how."""

    grids: dict[str, Grid]
    settings: dict[str, str]
    unread: list[Grid]
    """The first rows of the other sheets."""
    unread_names: list[str]


def read_workbook(path: Path, findings: Findings) -> Workbook:
    """Read all that can be read; mistakes in cells go to `findings`. Raises InputError if the file cannot be opened."""
    path = reachable(path)
    with reading(path):
        content = None if path.is_dir() else read_file(path)
        sheets = _folder_grids(path, findings) if content is None else _xlsx_grids(content, path.name, findings)
    origin = Origin(content)
    workbook = Workbook(path, {}, [], origin)
    origin.unread = [name for name in sheets.unread_names if name not in (GUIDE, LISTS_SHEET)]
    _read_tables(workbook, sheets.grids, sheets.settings, sheets.unread, findings)
    origin.scenario_problems = [error for error in findings.errors if error.sheet == "Scenarios" and error.cell]
    findings.errors = [error for error in findings.errors if error not in origin.scenario_problems]
    origin.warnings, origin.fingerprint = list(findings.warnings), workbook.fingerprint
    return workbook


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a file that is missing or cannot be read into advice."""
    try:
        yield
    except FileNotFoundError:
        close = nearest(path.name, [other.name for other in path.parent.glob("*")]) if path.parent.is_dir() else None
        cure = f'Did you mean "{close}"?' if close else "Check the name, or make one with `plantplan new`."
        raise InputError.at(Place(str(path)), f"there is no such file or folder. {cure}") from None
    except OSError as error:
        cure = "If a spreadsheet or a sync client has it open, close it there, or save a copy and use that."
        raise InputError.at(
            Place(str(path)), f"it cannot be read ({error.strerror}). {cure} Else check its permissions."
        ) from None


def read_file(path: Path) -> bytes:
    _check_size(path.stat().st_size, path)
    return read_though_held(path)


def _check_size(size: int, path: Path) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError.at(
            Place(str(path)), f'it is over the limit of {MOST_UNPACKED_BYTES >> 20:,} MB. Use "all" rows.'
        )


def _xlsx_grids(content: bytes, file: str, findings: Findings) -> Sheets:
    with undamaged(file):
        package = Package(content, file)
        reader, names = XlsxReader(package), [sheet.name for sheet in package.sheets]
        settings = _settings(
            next((reader.grid(sheet, "Settings") for sheet in package.sheets if _is_settings(sheet.name)), None)
        )
        found = match_sheets(names, schema_for(settings), findings)
        grids = {name: reader.grid(package.sheets[position], name) for name, position in found.items()}
        others = [sheet for at, sheet in enumerate(package.sheets) if at not in found.values()]
        heads, unread = list(_heads(reader, others)), []
        for sheet in others:
            with contextlib.suppress(InputError, ExpatError, LookupError, ValueError):
                unread += [sheet.name] * (not (sheet.part and package.is_own(sheet)))
        return Sheets(grids, settings, heads, unread)


def _heads(reader: XlsxReader, sheets: list[SheetEntry]) -> Iterator[Grid]:
    """Of the analyst's own sheets. One that cannot be read, such as a chart, is no concern of plantplan's."""
    for sheet in sheets:
        with contextlib.suppress(InputError, ExpatError, LookupError, ValueError):
            if sheet.part and not reader.package.is_own(sheet):
                yield reader.head(sheet)


def _is_settings(name: str) -> bool:
    return squash(name) == "settings"


def csv_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".csv" and path.name[0] not in "~.")


def workbooks_in(path: Path) -> list[Path]:
    """The workbooks that a path stands for: itself, or those in a folder of them. Lock files are none."""

    def holds_sheets(folder: Path) -> bool:
        names = sheets_named_by([file.stem for file in csv_files(folder)]) if folder.is_dir() else []
        return any(squash(name) in map(squash, FORMAT_1.sheets) for name in names)

    if not path.is_dir() or holds_sheets(path):
        return [] if path.name.startswith("~$") else [path]
    inside = sorted(one for one in path.iterdir() if not one.name.startswith(("~$", ".")))
    return [one for one in inside if holds_sheets(one) or one.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")]


def _folder_grids(folder: Path, findings: Findings) -> Sheets:
    paths = csv_files(folder)
    if folder.suffix.lower() == ".numbers":
        raise InputError.at(Place(folder.name), FROM_NUMBERS)
    if not paths:
        raise InputError.at(
            Place(str(folder)), "this folder has no CSV files. Give a workbook, or add Plants.csv and the rest."
        )
    unheard = Findings()  # its mistakes are reported when it is read with the others
    names = sheets_named_by([path.stem for path in paths])
    settings_files = [path for path, name in zip(paths, names, strict=True) if _is_settings(name)]
    first = decode_all({"Settings": settings_files[0]} if settings_files else {}, unheard)
    settings = _settings(csv_grid(first["Settings"], "Settings", unheard) if first else None)
    found = match_sheets(names, schema_for(settings), findings)
    files = {name: paths[position] for name, position in found.items()}
    _check_size(sum(path.stat().st_size for path in files.values()), folder)
    grids = {name: csv_grid(text, name, findings) for name, text in decode_all(files, findings).items()}
    return Sheets(
        {name: grid for name, grid in grids.items() if grid is not None},
        settings,
        [head for path in paths if path not in files.values() and (head := csv_head(path))],
        [path.stem for path in paths if path not in files.values()],
    )


def _read_tables(
    workbook: Workbook, grids: dict[str, Grid], settings: dict[str, str], unread: list[Grid], findings: Findings
) -> None:
    for merged in grids.values():
        merged.fill_merged()
    version, schema = settings.get("format", ""), schema_for(settings)
    if version.isdecimal() and int(version) > FORMAT:
        raise InputError.at(
            Place("Settings"), f"format {version} is newer than this plantplan's ({FORMAT}). Upgrade plantplan."
        )
    known = Known(settings.get("reporting_currency") or "USD", schema, has_years=bool(settings.get("first_year")))
    known.has_shipments = "Shipments" in grids
    marks = {
        separator: _decimal_marks(grids, separator, schema) for separator in {grid.separator for grid in grids.values()}
    }
    if "Currencies" in grids:
        codes = (fold(cell) for cells in grids["Currencies"].columns.values() for cell in cells)
        known.names["currency"] = frozenset(code for code in codes if len(code) == 3 and code[0].isalpha())
    known.names["currency"] = known.currencies
    for sheet in schema.sheets.values():
        grid = grids.get(sheet.name)
        if grid is not None and not len(grid.rows):
            if (required := schema.requires(sheet.name, grids)) or grid.separator:
                cure = "Fill it in." if required else "Fill it in, or remove it."
                findings.error(Place(sheet.name, "A1"), f"this sheet is empty. {cure}")
            else:
                findings.warn(Place(sheet.name), "this sheet is empty, and is taken as absent.")
        elif (
            grid is not None
            and (header := find_header(grid, sheet, known, findings))
            and is_readable(grid, sheet, header, known, findings)
        ):
            reader = TableReader(grid, sheet, header, known, marks[grid.separator], findings)
            workbook.tables[sheet.name], origin_of(workbook).layouts[sheet.name] = reader.read(), reader.layout
        for kind in (
            kind
            for kind, home in HOME.items()
            if home == sheet.name and kind != "currency" and (kind == "bloc" or kind in sheet)
        ):
            names = [name for name in Table(workbook, sheet).texts("trade_bloc" if kind == "bloc" else kind)[1] if name]
            known.names[kind] = frozenset([*map(fold, names), *(spellings_of(names) if kind == "country" else ())])
            known.market_spellings += names * (sheet.name in ("Countries", "Customers"))
    origin_of(workbook).unit, origin_of(workbook).period = known.unit_sold(findings), next(iter(known.periods), "")
    tell_of_unread_columns(known, findings)
    known.warn_of_periods(findings)
    known.warn_of_lengths(findings)
    warn_of_unread(unread, workbook, schema, known, findings)


def _settings(grid: Grid | None) -> dict[str, str]:
    """The text of each setting that is there, which is needed before the sheets can be read."""
    if grid is None or not len(grid.rows):
        return {}
    grid.fill_merged()
    header = find_header(grid, SHARED.sheets["Settings"], Known(), Findings())
    if not header or len(header.columns) < 2:
        return {}
    settings: dict[str, str] = {}
    for setting, value in zip(
        *(grid.columns[header.columns[key][0]][header.position :] for key in ("setting", "value")), strict=True
    ):
        # A label that only starts like a new setting, as a footnote may, must not change the format.
        label = split_label(setting, SHARED.settings)
        if label and not settings.get(label[0].name) and (label[0].since == 1 or read_unit(label[1], frozenset())):
            settings[label[0].name] = clean(value)
    return settings


def _decimal_marks(grids: dict[str, Grid], separator: str, schema: Schema) -> frozenset[str]:
    """The decimal marks used by text in the columns of numbers.

    Files with another separator came from another computer, and in a workbook a stray cell or two prove nothing.
    """
    marks: list[str] = []
    for name, grid in ((name, grid) for name, grid in grids.items() if grid.separator == separator):
        header = find_header(grid, schema.sheets[name], Known(), Findings()) if len(grid.rows) else None
        for column, (number, _) in header.columns.items() if header else ():
            if schema.sheets[name][column].kind in (*NUMERIC, "value"):
                marks += shown_marks(pd.unique(grid.columns[number][:SAMPLE]))
    return frozenset(marks if separator or len(marks) >= 3 else ())


def own_rows(content: bytes, file: str, sheet: str) -> dict[str, Any] | None:
    """Of a result sheet: each row's first cell, and the next that is filled. None if the workbook has no such sheet."""
    with undamaged(file):
        package = Package(content, file)
        if (entry := package.own_sheet(sheet)) is None:
            return None
        grid = XlsxReader(package).grid(entry, entry.name)
    rows = (list(grid.row(position).values()) for position in reversed(range(len(grid.rows))))
    return {clean(row[0]): row[1] for row in rows if len(row) > 1}


def solved_fingerprint(content: bytes, file: str) -> str | None:
    """The fingerprint of the input that a workbook's result sheets were made from; None if it has none."""
    summary = own_rows(content, file, "Summary")
    return None if summary is None else clean(summary.get(FINGERPRINT))
