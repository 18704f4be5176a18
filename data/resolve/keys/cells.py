"""Checks on single tables, one per input rule. They run on the DataFrames, so edits made in Python are checked too."""

from typing import Any

import numpy as np

from plantplan.data.names import clean, fold, squash, suggestion
from plantplan.data.problems import Findings, Place
from plantplan.data.workbook import UNREAD, Table
from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.formulation.columns import Column

YES_OR_NO = dict.fromkeys(("y", "true", "1", "x"), "yes") | dict.fromkeys(("n", "false", "0"), "no")


def shown(column: Column, value: float) -> str:
    if value == np.inf and column.word:
        return column.word
    return f"{100 * value:.10g}%" if column.kind == "rate" else f"{value:.10g}"


def out_of_range(column: Column, value: float, verb: str = "is") -> str:
    return f"{column.name} {verb} {shown(column, value)}. It must be {column.range.words}."


def numbers_in_range(table: Table, column: Column, findings: Findings) -> Floats:
    """A column's numbers, with NaN for those that are blank or have been reported."""
    values, cells = table.numbers(column.name).copy(), table.cells(column.name)
    if column.is_limit and not column.word:
        values[values == np.inf] = np.nan
    if cells.dtype.kind not in "fiu":
        texts = np.flatnonzero(np.isnan(table.numbers(column.name)) & cells.notna().to_numpy())
        findings.each(
            texts, lambda at: (table.place(at, column.name), f'"{cells.iloc[at]}" is not a number. Type one.')
        )
    wrong = np.flatnonzero(column.range.excludes(values) & ~((values == np.inf) & bool(column.word)))
    findings.each(wrong, lambda at: (table.place(at, column.name), out_of_range(column, values[at])))
    values[wrong] = np.nan
    return values


def one_of(choices: tuple[str, ...], label: str, text: Any, place: Place, findings: Findings) -> str | None:
    """The choice that `text` spells; None if it is blank or wrong."""
    spelt = YES_OR_NO.get(squash(text), squash(text)) if "yes" in choices else squash(text)
    found = next((choice for choice in choices if squash(choice) == spelt), None)
    if found is None and clean(text) not in ("", UNREAD):
        findings.error(place, f'{label} "{clean(text)}" is not known. {suggestion(clean(text), choices)}')
    return found


def distinct_rows(table: Table, findings: Findings, among: Mask | None = None) -> Ints:
    """The rows of a sheet that defines names. Each needs a name, and a repeated name must repeat its values too."""
    key = table.sheet.keys[0]
    texts = {column.name: table.text(column.name) for column in table.sheet.columns}
    first: dict[str, int] = {}
    for at, name in enumerate(texts[key]):
        if among is not None and not among[at]:
            continue
        if name in ("", "*"):
            if any(column[at] for column in texts.values()):
                findings.error(table.place(at, key), f"this row has no {key}. Name one, or clear the row.")
        elif name != UNREAD:
            earlier = first.setdefault(fold(name), at)
            if any(fold(column[at]) != fold(column[earlier]) for column in texts.values()):
                other = table.place(earlier, key)
                findings.error(
                    table.place(at, key), f'{key} "{name}" is also in {other}, with other values. Keep one row.'
                )
    return np.array(list(first.values()), dtype=np.intp)
