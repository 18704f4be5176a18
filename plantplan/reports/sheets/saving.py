"""Where a result's files go, and what goes in them."""

import math
from pathlib import Path

import pandas as pd

from plantplan.data.names import squash
from plantplan.data.read.tables import GROWTH_RATE
from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.schema import SHARED
from plantplan.data.source import Book
from plantplan.data.workbook import Workbook, origin_of, schema_of
from plantplan.data.write.disk import Disk, safe_name
from plantplan.data.xlsx.sheet import MOST_ROWS, SheetTable, Shown
from plantplan.reports.result import Result
from plantplan.reports.sheets.decision import decision_sheet
from plantplan.reports.sheets.plan import detail_sheets, summary_sheet


def stem_for(name: str, scenario: str, proposal: str | None = None) -> str:
    return "-".join([name, *(safe_name(part) for part in (scenario * (scenario != BASE), proposal) if part)])


def kind_of(result: Result, workbook: Workbook) -> str:
    """What must be the same, for one plan's files to replace another's."""
    return f"{workbook.path.resolve()}|{result.scenario}|{result.investments_from}" + f"|{result.proposal}" * bool(
        result.proposal
    )


def _input_sheets(workbook: Workbook) -> list[SheetTable]:
    """A CSV folder's tables as sheets, so that the result can be edited and solved again."""
    sheets = []
    for name, frame in workbook.tables.items():
        columns = schema_of(workbook).sheets[name].columns
        shown = frame[
            [
                column.name
                for column in columns
                if column.name in frame and (column.required or frame[column.name].notna().any())
            ]
        ]
        if name == "Scenarios":
            shown = shown.assign(
                value=pd.Series(
                    list(map(_scenario_value, frame["parameter"], frame["operation"], frame["value"])),
                    frame.index,
                    dtype=object,
                )
            )
        formats = {column.name: "0.00%" if column.kind == "rate" else "General" for column in columns}
        sheets.append(SheetTable(name, shown, formats, marked=False))
    return sheets


def _scenario_value(parameter: object, operation: object, value: object) -> object:
    if not isinstance(value, float):
        return value
    column = GROWTH_RATE if squash(operation) == "grow" else SHARED.parameter_named(parameter)
    return (
        (column and column.word) or "no limit"
        if value == math.inf
        else Shown(value, "0.00%" if column and column.kind == "rate" else "General")
    )


def save_result_workbook(
    result: Result, book: Book, disk: Disk, folder: Path, stem: str, in_place: bool = False
) -> Path:
    workbook = book.workbook
    suffix = ".xlsm" if workbook.path.suffix.lower() == ".xlsm" else ".xlsx"
    path = workbook.path if in_place else folder / f"{stem}{suffix}"
    details, notes = map(list, zip(*(disk.overflow(table, path) for table in detail_sheets(result)), strict=True))
    inputs = _input_sheets(workbook) if origin_of(workbook).content is None else []
    if any(len(table.frame) > MOST_ROWS for table in inputs):
        inputs = []
        notes.append("The input is too long for a workbook, so it is not repeated here. It stays in its CSV files.")
    summary = summary_sheet(result, book.fingerprint, [note for note in notes if note])
    return disk.save_workbook(
        path,
        [*inputs, decision_sheet(result, workbook.name), summary, *details],
        origin_of(workbook).content,
        in_place,
        kind_of(result, workbook),
    )
