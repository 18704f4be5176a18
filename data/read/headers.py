"""Find a sheet's header, and tell its columns from the analyst's notes. A near miss is never taken for a note."""

import re
from dataclasses import dataclass, field
from typing import Any

from plantplan.data.names import clean, fold, nearest, squash, suggestion
from plantplan.data.problems import Findings
from plantplan.data.read.grid import Grid, Marked, Unreadable
from plantplan.data.schema import NUMERIC, Column, Sheet
from plantplan.data.units import Unit, read_unit

HEADER_ROWS = 100
"""How many rows that hold anything are searched for the header."""
NOTE = re.compile(r"^#|\b(notes?|comments?|remarks?|sources?|description|totals?|old|previous)\b")
KEEP = 'If the column is your own, put "note" in its header.'


@dataclass
class Header:
    """Where each column of the schema is, and in a matrix each market, with the unit that its header gives."""

    position: int
    columns: dict[str, tuple[int, Unit]] = field(default_factory=dict)
    markets: list[tuple[str, int, Unit]] = field(default_factory=list)


def split_label(text: Any, columns: tuple[Column, ...]) -> tuple[Column, str] | None:
    """The column that a label starts with, and the rest of the label."""
    label = clean(text)[:200]
    for column in sorted(columns, key=lambda column: -len(column.name)):
        letters = r"[\s_\-.]*".join(column.name.replace("_", ""))
        if squash(label) == squash(column.name):
            return column, ""
        if found := re.match(rf"{letters}(?![^\W_])", label, re.IGNORECASE):
            return column, label[found.end() :].strip(" _-:*!,")
    return None


def _unit(column: Column, rest: str, currencies: frozenset[str]) -> Unit | None:
    """The unit in the rest of a header; None if that is not understood."""
    if column.kind not in (*NUMERIC, "value"):
        described = re.fullmatch(r"|names?|code|id|[(\[].*[)\]]|[/\\] ?markets?", fold(rest))
        return Unit() if described else None
    unit = read_unit(rest, currencies)
    if column.name == "exchange_rate" and unit and unit.currency:
        # Only "per USD" says which way up the rate is. Its currency is checked against the reporting one later.
        return unit if re.search(rf"(\bper|/) ?({re.escape(fold(unit.currency))}|\W)\W*$", fold(rest)) else None
    return unit


def _market(text: Any, markets: frozenset[str], currencies: frozenset[str]) -> tuple[str, Unit] | None:
    label = clean(text)
    if fold(label) in markets or label == "*":
        return label, Unit()
    found = re.fullmatch(r"(.+?) ?([(\[][^()\[\]]*[)\]]|%)", label)
    unit = read_unit(found[2], currencies) if found and fold(found[1]) in markets else None
    return (found[1], unit) if found and unit else None


def _merit(cells: dict[int, Any], sheet: Sheet, markets: frozenset[str]) -> float:
    labels = [split_label(cell, sheet.columns) for cell in cells.values() if isinstance(cell, str)]
    named = {label[0].name: 1.0 for label in labels if label and len(label[1]) < 30}
    named |= {label[0].name: 2.0 for label in labels if label and _unit(label[0], label[1], frozenset())}
    in_matrix = sum(_market(cell, markets, frozenset()) is not None for cell in cells.values()) if sheet.matrix else 0
    return sum(named.values()) + (0 if "market" in named else min(in_matrix, 3) / 2)


def find_header(
    grid: Grid, sheet: Sheet, markets: frozenset[str], currencies: frozenset[str], findings: Findings
) -> Header | None:
    merits = [_merit(grid.row(position), sheet, markets) for position in range(min(len(grid.rows), HEADER_ROWS))]
    if not any(merits):
        names = ", ".join(column.name for column in sheet.columns)
        first = ", ".join(f'"{clean(cell)[:30]}"' for cell in list(grid.row(0).values())[:4])
        findings.error(grid.place(0, min(grid.row(0))), f"no header row found ({first}). Add one that names: {names}.")
        return None
    header = Header(merits.index(max(merits)))
    cells = {number: cell for number, cell in grid.row(header.position).items() if clean(cell)}
    others: dict[int, Any] = {}
    # Plain headers first, so that "Product name" beside "product" is a note.
    labels = {number: split_label(cell, sheet.columns) for number, cell in cells.items()}
    for number in sorted(cells, key=lambda number: bool((labels[number] or "  ")[1])):
        label = labels[number]
        unit = label and _unit(*label, currencies)
        if not label or not unit or (label[0].name in header.columns and label[0].kind not in NUMERIC and label[1]):
            others[number] = cells[number]
        elif label[0].name in header.columns:
            first_place = grid.place(header.position, header.columns[label[0].name][0])
            findings.error(grid.place(header.position, number), f"{label[0].name} is also in {first_place}. Keep one.")
        else:
            header.columns[label[0].name] = (number, unit)
    if sheet.matrix and "market" not in header.columns:
        for number in sorted(others):
            if found := _market(others[number], markets, currencies):
                header.markets.append((found[0], number, found[1]))
                del others[number]
    header.columns = dict(sorted(header.columns.items(), key=lambda item: item[1][0]))
    meant = {_check_other(grid, sheet, header, number, markets, findings) for number in sorted(others)}
    _check_unheaded(grid, header, set(cells), findings)
    _check_title(grid, header, findings)
    for column in sheet.columns:
        supplied = column.name in header.columns or (header.markets and column.name == sheet.matrix)
        if column.required and not supplied and column.name not in meant:
            findings.error(
                grid.place(header.position, min(cells)), f'the header has no column "{column.name}". Add it.'
            )
    return header


def _holds_numbers(grid: Grid, header: Header, number: int) -> list[int]:
    """The first few rows in which a column holds a number."""
    cells = grid.columns[number]
    filled = [position for position in range(header.position + 1, len(cells)) if cells[position] is not None][:200]
    numeric = re.compile(r"[-−+$€]?[\d.,][\d.,\s]*%?")
    return [at for at in filled if isinstance(cells[at], float | Marked) or numeric.fullmatch(clean(cells[at]))]


def _check_other(
    grid: Grid, sheet: Sheet, header: Header, number: int, markets: frozenset[str], findings: Findings
) -> str:
    """Judge a header that is no column of the schema. Returns the column it seems to mean, if that is an error."""
    cell, place = grid.columns[number][header.position], grid.place(header.position, number)
    if isinstance(cell, Unreadable):
        findings.error(place, cell.why)
        return ""
    text = clean(cell)
    if NOTE.search(fold(text).replace("_", " ")):
        return ""
    absent = [column for column in sheet.columns if column.name not in header.columns]
    label, stem = split_label(text, tuple(absent)), squash(re.sub(r"[(\[].*|%", "", text))
    numeric = bool(_holds_numbers(grid, header, number))
    if label and label[0].kind in NUMERIC:
        cure = f'Write "{label[0].name}" alone, with the values in {label[0].unit or "plain numbers"}.'
        findings.error(place, f'the unit "{label[1]}" is not understood. {cure} {KEEP}')
        return label[0].name
    spellings = {squash(name): column.name for column in absent for name in (*column.aliases, column.name)}
    close = stem if stem in spellings else nearest(stem, [name for name in spellings if len(name) > 3], 0.76)
    if close and (close == stem or not header.markets or not numeric):
        findings.error(place, f'"{text}" is not a column of {sheet.name}. Did you mean "{spellings[close]}"? {KEEP}')
        return spellings[close]
    if (
        numeric
        and sheet.matrix
        and "market" not in header.columns
        and (header.markets or sheet.matrix not in header.columns)
    ):
        known = [name.title() if name.islower() else name for name in markets]
        findings.error(place, f'market "{text}" is not in Countries. {suggestion(text, known, "Add it there.")} {KEEP}')
    elif numeric or any(column.key for column in absent if not (header.markets and column.name == "market")):
        findings.warn(place, f'the column "{text}" is not one that plantplan reads. {KEEP}')
    return ""


def _check_unheaded(grid: Grid, header: Header, headed: set[int], findings: Findings) -> None:
    for number in grid.columns.keys() - headed:
        if rows := _holds_numbers(grid, header, number):
            place = grid.place(rows[0], number)
            if grid.separator and number > max(headed):
                findings.error(
                    place, f'this row has more fields than the header. Quote any value with a "{grid.separator}".'
                )
            else:
                findings.warn(place, "this column has numbers but no header, so it is not read.")


def _check_title(grid: Grid, header: Header, findings: Findings) -> None:
    """A unit stated above the table cannot be tied to a column, and must not be ignored either."""
    for position in range(header.position):
        for number, cell in grid.row(position).items():
            text = clean(cell)
            stated = re.search(r"\b(in|\()\s?(\w{3} )?(thousands|millions|billions|'?000s)\b", fold(text))
            alone = read_unit(text, frozenset()) if position == header.position - 1 else None
            above_numbers = len(grid.row(position)) > 1 or number > min(grid.row(header.position))
            if stated or (alone and alone != Unit() and above_numbers):
                cure = 'Put the unit in the header of each column that it applies to, as in "fixed_cost (thousands)"'
                findings.error(grid.place(position, number), f'"{text[:60]}" gives a unit above the header. {cure}.')
            elif re.search(r"\b[Ii]n ([A-Z]{3}\b|[$€£%])", text):
                findings.warn(grid.place(position, number), f'"{text[:60]}" is only a title: put units in headers.')
