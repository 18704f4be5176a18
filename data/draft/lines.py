"""The order lines of an extract, with every row that is left out counted and explained."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from plantplan.data.draft.dates import span_words
from plantplan.data.draft.extract import OF_NUMBERS, Extract
from plantplan.data.grid import Unreadable
from plantplan.data.names import clean, fold, listing
from plantplan.data.places import usual_rates
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.read.numbers import Context, Numbers, read_column, shown_marks
from plantplan.data.schema import SHARED
from plantplan.data.units import SYMBOLS, Unit, unit_in_prose
from plantplan.model.arrays import Mask

NAMES = ("product", "plant", "market", "country", "city", "state", "currency")
A_TOTAL = re.compile(r"(grand |overall |sub-? ?)?(totals?|result|sum(me)?|gesamt(ergebnis)?):?|.+ (sub)?total")
OF_MEASURE = re.compile(r"\b(uom|unit of measure|(base|sales) unit)\b|^unit$")
TONNES = {r"\bkgs?\b|kilo": 1e-3, r"\blbs?\b|pounds": 0.45359237e-3, r"\b(t|mt|tonnes?)\b": 1.0}
"""In each unit of weight that a header may name."""


@dataclass(eq=False)
class OrderLines:
    """`frame` has a column for each role but the date, with "" or NaN where nothing is given."""

    frame: pd.DataFrame
    weighs_in_tonnes: bool
    left_out: list[dict[str, object]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _names(cells: np.ndarray) -> np.ndarray:
    """Each as it is first spelt."""
    codes, distinct = pd.factorize(cells)
    first: dict[str, str] = {}
    texts = ["" if isinstance(cell, Unreadable) else first.setdefault(fold(cell), clean(cell)) for cell in distinct]
    return np.array([*texts, ""], dtype=object)[codes]


def _matching(names: pd.Series, pattern: re.Pattern[str]) -> Mask:
    return np.asarray(names.isin([name for name in names.unique() if pattern.fullmatch(fold(name))]))


def _numbers(extract: Extract, roles: dict[str, int], findings: Findings) -> dict[str, Numbers]:
    """A cell with no digit, such as n/a, is a blank. One that has digits and cannot be read is an error."""
    columns = {role: roles[role] for role in OF_NUMBERS if role in roles}
    marks = frozenset(mark for column in columns.values() for mark in shown_marks(extract.sample(column)))
    context, read = Context(frozenset(map(fold, usual_rates())), marks, extract.grid.separator == ","), {}
    for role, column in columns.items():
        cells, said = extract.cells(column), unit_in_prose(extract.headers[column], context.currencies)
        unit = Unit(scale=said.scale, currency=said.currency * (role == "revenue"))
        read[role] = read_column(cells, unit, context, SHARED.sheets["Shipments"]["quantity"])
        wrong = [
            (extract.place(row, column), why)
            for row, why in read[role].errors
            if isinstance(cells[row], Unreadable)
            or (re.search(r"\d", clean(cells[row])) and clean(cells[row]) != extract.headers[column])
        ]
        findings.each(wrong, lambda problem: problem)
    return read


def order_lines(extract: Extract, roles: dict[str, int]) -> OrderLines:
    """Raises InputError."""
    findings, count = Findings(), len(extract.cells(roles["quantity"]))
    numbers = _numbers(extract, roles, findings)
    findings.raise_errors()
    frame = pd.DataFrame(
        {role: _names(extract.cells(roles[role])) if role in roles else np.full(count, "", object) for role in NAMES},
        dtype=object,
    )
    for role in OF_NUMBERS:
        frame[role] = numbers[role].values if role in numbers else np.nan
    if "revenue" in numbers:
        frame["currency"] = frame["currency"].where(frame["currency"] != "", numbers["revenue"].currency)
    codes = {text: SYMBOLS.get(fold(text), text.upper()) for text in frame["currency"].unique()}
    frame["currency"] = frame["currency"].map(codes)
    header = fold(extract.headers[roles["weight"]]).replace("_", " ") if "weight" in roles else ""
    tonnes = next((size for words, size in TONNES.items() if re.search(words, header)), None)
    frame["weight"] *= tonnes or 1.0

    lines = OrderLines(frame, tonnes is not None)
    kept = _leave_out(extract, roles, lines)
    if not kept.any():
        raise InputError.at(Place(extract.grid.name), f"no row can be used. {' '.join(lines.notes)} Check --column.")
    lines.frame = frame[kept]
    if "date" in roles:
        days = extract.cells(roles["date"])[kept]
        lines.notes.insert(0, span_words(pd.unique(days[pd.notna(days)]), extract.counts_days_from_1904))
    lines.notes += _mixed_units(extract, lines.frame, kept)
    return lines


def _leave_out(extract: Extract, roles: dict[str, int], lines: OrderLines) -> Mask:
    frame = lines.frame
    is_total = np.any([_matching(frame[role], A_TOTAL) for role in ("product", "plant", "market")], axis=0)
    for cells in map(extract.cells, extract.headers):  # a total that names no product may say so in any column
        rows = np.flatnonzero(frame["product"].to_numpy() == "")
        is_total[rows] |= _matching(pd.Series(_names(cells[rows])), A_TOTAL)
    reasons = {
        "it repeats the header": frame["product"].to_numpy() == extract.headers[roles["product"]],
        "it is a total": is_total,
        **{f"it has no {role}": frame[role].to_numpy() == "" for role in ("product", "plant")},
        "it has no market": (frame[["market", "city", "state", "country"]] == "").all(axis=1).to_numpy(),
        "it has no quantity": frame["quantity"].isna().to_numpy(),
    }
    kept = np.ones(len(frame), dtype=bool)
    for reason, applies in reasons.items():
        if len(rows := np.flatnonzero(applies & kept)):
            kept[rows], units = False, float(frame["quantity"].iloc[rows].sum())
            numbers = extract.grid.rows[extract.top + 1 + rows[:5]].tolist()
            lines.left_out.append({"reason": reason, "rows": len(rows), "quantity": units, "first_row": numbers[0]})
            lines.notes.append(
                f"Left out, since {reason}: row {listing(list(map(str, numbers)), len(rows))}, with {units:,.12g} "
                f"units."
            )
    return kept


def _mixed_units(extract: Extract, frame: pd.DataFrame, kept: Mask) -> list[str]:
    notes = []
    for column in (column for column, header in extract.headers.items() if OF_MEASURE.search(fold(header))):
        kinds = pd.Series(_names(extract.cells(column))[kept]).groupby(frame["product"].to_numpy()).nunique()
        if mixed := kinds.index[kinds > 1].tolist():
            notes.append(
                f'Check this first: "{extract.headers[column]}" differs within {listing(mixed)}, so unlike units have '
                "been added up. Convert them in the extract, and draft again."
            )
    return notes
