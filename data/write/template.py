"""Workbooks that are pleasant to edit: a guide, a note on each header, drop-down lists and percent formats.

After a change to the schema, `python -m plantplan.data.write.template scenarios/*.xlsx` lays the examples out anew.
"""

import math
import sys
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import openpyxl
import pandas as pd
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from plantplan.data.columns import Schema, Sheet
from plantplan.data.schema import SHARED
from plantplan.data.source import open_book
from plantplan.data.workbook import GUIDE, LISTS_SHEET, Workbook, schema_of
from plantplan.data.xlsx.sheet import HEADER_COLOUR
from plantplan.model.formulation.columns import Column

SPARE_ROWS = 500
TEXT = Alignment("left", indent=1)
LISTS = {"plant": "Plants!$A$2:$A$500", "country": "Countries!$A$2:$A$500"}
LONGEST_LIST = 255
ONLY_IF_GIVEN = ("Transport", "Distances")
"""An empty Transport would ask for a cost on every lane, where none means that it is free. Few need Distances."""
HOW = {
    "To solve": "Save this file and run: plantplan solve FILE. The results folder gets a copy with the result sheets, "
    "and a report for your browser. plantplan check FILE lists mistakes without solving.",
    "Blank keys": 'On most sheets a blank product, plant, origin or market means "all". The more specific row wins, '
    "so write the general case once and then the exceptions.",
    "Money and rates": "All figures are per period; an investment is that period's amortisation. Type rates with %.",
    "Help": "Point at a header to see what it means. Add sheets as you like, and columns whose header starts with "
    "note: they are left alone.",
}


TO_TYPE = PatternFill("solid", fgColor="FFFFE699")


@dataclass(frozen=True)
class ToType:
    """A cell that stands out, since the analyst has yet to fill it in, or to check its `value`."""

    value: Any = None


def _append(sheet: Worksheet, number: int, row: Iterable[Any]) -> None:
    for column, value in enumerate(row, 1):
        cell = sheet.cell(number, column, value.value if isinstance(value, ToType) else value)
        if isinstance(cell.value, str):
            cell.data_type = "s"  # openpyxl would make a formula of text that starts with =
        if isinstance(value, ToType):
            cell.fill = TO_TYPE


def _columns(layout: Sheet, frame: pd.DataFrame, schema: Schema) -> list[Column]:
    """In the schema's order; but a frame that has notes keeps its own columns first, so that the notes are in view."""
    columns = {column.name: column for column in layout.columns if schema.shared or not column.shared_only}
    notes = {name: Column(name, "name", "Not read.") for name in frame if name.startswith("note")}
    known = columns | notes
    return [known[name] for name in dict.fromkeys([*(frame if notes else ()), *columns])]


def header_note(column: Column) -> str:
    parts = [column.description, column.unit and f"Unit: {column.unit}.", column.blank and f"Blank: {column.blank}."]
    return "\n".join(filter(None, parts))


def _guide(sheet: Worksheet, title: str, about: Mapping[str, str], sheets: list[Sheet]) -> None:
    sheet.title, sheet.sheet_view.showGridLines = GUIDE, False
    sheet.append([title])
    sheet["A1"].font = Font("Calibri", 16, bold=True, color=HEADER_COLOUR)
    for group in (about, HOW, {one.name: one.description for one in sheets}):
        for at, (label, text) in enumerate(group.items()):
            _append(sheet, sheet.max_row + (1 if at else 2), [label, text])
            name, words = sheet[sheet.max_row]
            name.font, name.alignment = Font("Calibri", 11, bold=True), Alignment(vertical="top", wrap_text=True)
            words.alignment = Alignment(wrap_text=True, vertical="top")
            sheet.row_dimensions[sheet.max_row].height = 15 * (len(text) // 105 + 1) + 3
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 24, 105


def _drop_down(sheet: Worksheet, cells: str, choices: str | tuple[str, ...], strict: bool) -> None:
    formula = choices if isinstance(choices, str) else '"' + ",".join(choices) + '"'
    if len(formula) > LONGEST_LIST:
        book = sheet.parent
        lists = book[LISTS_SHEET] if LISTS_SHEET in book else book.create_sheet(LISTS_SHEET, 1)
        lists.sheet_state, column = "hidden", lists.max_column + (lists["A1"].value is not None)
        for row, choice in enumerate(choices, 1):
            lists.cell(row, column, choice)
        letter = get_column_letter(column)
        formula = f"{LISTS_SHEET}!${letter}$1:${letter}${len(choices)}"
    rule = DataValidation(type="list", formula1=formula, allow_blank=True, showErrorMessage=strict)
    rule.add(cells)
    sheet.add_data_validation(rule)


def _table(sheet: Worksheet, layout: Sheet, frame: pd.DataFrame, schema: Schema) -> None:
    columns = _columns(layout, frame, schema)
    frame = frame.reindex(columns=[column.name for column in columns])
    sheet.append(list(frame))
    for number, row in enumerate(frame.astype(object).where(frame.notna(), None).itertuples(index=False), 2):
        _append(sheet, number, row)
    sheet.freeze_panes = "A2"
    for number, column in enumerate(columns, 1):
        letter = get_column_letter(number)
        head, *cells = sheet[letter]
        head.font = Font("Calibri", 11, bold=True, color="FFFFFFFF")
        head.fill = PatternFill("solid", fgColor=HEADER_COLOUR)
        head.comment = Comment(header_note(column), "plantplan", height=130, width=320)
        head.alignment = TEXT if column.kind in ("name", "choice") else Alignment("right")
        dimension = sheet.column_dimensions[letter]
        dimension.width = max(len(str(cell.value or "")) for cell in [head, *cells]) + 5
        if column.kind == "rate":
            dimension.number_format = "0.00%"
        for cell in cells:
            cell.alignment = copy(head.alignment)
            large = isinstance(cell.value, float) and cell.value >= 1000 and cell.value.is_integer()
            large &= column.unit != "year" and not str(sheet.cell(cell.row, 1).value).endswith("_year")
            cell.number_format = "0.00%" if column.kind == "rate" else "#,##0" if large else "General"
        span = f"{letter}2:{letter}{len(frame) + SPARE_ROWS}"
        choices = {"parameter": tuple(schema.parameters), "setting": tuple(one.name for one in schema.settings)}.get(
            column.name, column.choices
        )
        if choices or (column.refers and column.refers[0] in LISTS):
            _drop_down(sheet, span, choices or LISTS[column.refers[0]], strict=bool(choices))
    for label, value in sheet.iter_rows(min_row=2, max_col=2) if layout.name == "Settings" else ():
        setting = next(setting for setting in schema.settings if setting.name == label.value)
        label.comment = Comment(header_note(setting), "plantplan", height=110, width=320)
        value.alignment = Alignment("right")
        if setting.kind == "rate":
            value.number_format = "0.00%"
        if setting.choices:
            _drop_down(sheet, value.coordinate, setting.choices, strict=True)
    for row, change in enumerate(frame.itertuples() if "parameter" in layout else (), 2):
        changed = schema.parameters[change.parameter][1]
        for cell in (sheet.cell(row, at) for at, column in enumerate(columns, 1) if column.kind == "value"):
            if cell.value == math.inf:
                cell.value = changed.word or "no limit"
            if (changed.kind == "rate" and change.operation != "multiply") or change.operation == "grow":
                cell.number_format = "0%"


def write_template(
    file: Path | BinaryIO, tables: Mapping[str, pd.DataFrame], title: str, about: Mapping[str, str]
) -> None:
    book = openpyxl.Workbook()
    book.properties.creator = "plantplan"
    schema = schema_of(Workbook(Path(), dict(tables)))
    sheets = [
        one
        for one in schema.sheets.values()
        if one.name in tables or (one.name not in ONLY_IF_GIVEN and (schema.shared or not one.shared_only))
    ]
    _guide(book.active, title, about, sheets)
    for layout in sheets:
        _table(book.create_sheet(layout.name), layout, tables.get(layout.name, pd.DataFrame()), schema)
    book.save(file)


def refresh(path: Path) -> None:
    """Lay an example out anew, keeping its data and what its guide says about it."""
    (title, _), *rows = openpyxl.load_workbook(path)[GUIDE].iter_rows(values_only=True)
    about = {label: text for label, text in rows if label and label not in HOW and label not in SHARED.sheets}
    write_template(path, open_book(path).workbook.tables, title, about)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        refresh(Path(argument))
