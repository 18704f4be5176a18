"""Recognise a table that is laid out in a way that is not read, and tell its cure once, in place of many errors.

Each of these would be refused anyway, so none can stop a workbook that solves.
"""

import re

import pandas as pd

from plantplan.data.columns import Sheet
from plantplan.data.grid import Grid
from plantplan.data.names import clean, fold, listing
from plantplan.data.problems import Findings, Place
from plantplan.data.read.diagnosis.meanings import USE_YEARS, Meanings
from plantplan.data.read.headers import A_YEAR, DATED, Header, Known, looks_numeric

SHORT_YEAR = re.compile(r"\b[FC]Y ?['’]?\d\d(?!\d)|^['’]\d\d$|^\d\d/\d\d$", re.IGNORECASE)
SUPPLY = re.compile(r"(supply|supplies|capacity|capacities|available|availability)\b")
DEMAND = re.compile(r"(demands?|requirements?|required|needs?)\b")
Mistake = tuple[Place, str]


class _Table:
    def __init__(self, grid: Grid, sheet: Sheet, header: Header, known: Known) -> None:
        self.grid, self.sheet, self.header, self.known = grid, sheet, header, known
        self.unread = {
            number: clean(cell) for number, cell in grid.row(header.position).items() if number not in header.numbers
        }
        self.lacking = [
            column
            for column in Meanings(sheet, header, known).absent
            if column.required and header.columns.keys().isdisjoint(column.unless)
        ]
        self.lacking_figure = next((column.name for column in self.lacking if column in sheet.numbers), None)

    def heading(self, number: int) -> Place:
        return self.grid.place(self.header.position, number)

    def texts(self, number: int) -> pd.Series:
        return pd.Series(self.grid.columns[number][self.header.position + 1 :], dtype=object).map(fold)


def _years_across(table: _Table) -> Mistake | None:
    years = [number for number, text in table.unread.items() if A_YEAR.search(text) or SHORT_YEAR.search(text)]
    if not table.lacking_figure or not years or (len(years) == 1 and not A_YEAR.fullmatch(table.unread[years[0]])):
        return None
    if table.known.has_years and "year" in table.sheet:
        return table.heading(years[0]), (
            f'"{table.unread[years[0]]}" is not read as a year. Head each column with four digits alone, such as 2027: '
            "the year as first_year counts it."
        )
    return table.heading(years[0]), (
        f"years as columns are not read here. To plan over them, {USE_YEARS}. "
        f'Or keep one year, and head it "{table.lacking_figure}".'
    )


def _names_across(table: _Table) -> Mistake | None:
    for key in table.sheet.keys if table.lacking_figure else ():
        names = table.known.names.get(key, frozenset())
        across = [number for number, text in table.unread.items() if fold(text) in names]
        if across and key not in table.header.columns:
            down = [name for name in table.header.columns if name in table.sheet.keys and name != "currency"]
            return table.heading(across[0]), (
                f"a column for each {key} is not read here. Give each {' and '.join([*down, key])} a row, "
                f"under the headers {', '.join([*down, key])} and {table.lacking_figure}."
            )
    return None


def _contradicts_itself(table: _Table) -> bool:
    """Whether two rows with the same keys give different figures."""
    columns = {name: table.texts(number) for name, (number, _) in table.header.columns.items()}
    frame = pd.DataFrame(columns).assign(all_rows=0)
    keys = ["all_rows", *(name for name in columns if name in table.sheet.keys)]
    for name in (column.name for column in table.sheet.numbers if column.name in columns):
        figures = frame.assign(figure=pd.to_numeric(frame[name], errors="coerce")).dropna(subset="figure")
        if figures.drop_duplicates([*keys, "figure"]).duplicated(keys).any():
            return True
    return False


def _dates_down(table: _Table) -> Mistake | None:
    if "year" in table.header.columns and table.known.has_years:
        return None
    for number, text in table.unread.items():
        if not (DATED.fullmatch(fold(text)) or fold(text) in ("month", "quarter", "period", "fy", "time")):
            continue
        dates = [date for date in table.texts(number).unique() if date]
        if len(dates) < 2 or not _contradicts_itself(table):
            continue
        if table.sheet.name == "Currencies":
            return table.heading(number), (
                f'there are rates for several dates, under "{text}". Keep one date, and give each currency a row '
                "under its code, such as EUR, with the headers currency and exchange_rate. "
                f"The rates must be per {table.known.reporting}."
            )
        if table.known.has_years or not all(map(A_YEAR.search, dates)):
            return None
        return table.heading(number), (
            f'the column "{text}" is not read, so the rows for {listing(dates)} contradict each other. '
            f'Keep the rows of one year. Or to plan over years, head that column "year", and {USE_YEARS}.'
        )
    return None


def _tableau(table: _Table) -> Mistake | None:
    """The textbook's: freight in the middle, supply in a margin, and demand in another."""
    header, known, grid = table.header, table.known, table.grid
    if table.sheet.name != "Transport" or not header.markets or "plant" not in header.columns:
        return None
    side = header.columns["plant"][0]
    places = [
        table.heading(number)
        for number, text in table.unread.items()
        if SUPPLY.fullmatch(re.sub(r" ?[(\[].*", "", fold(text))) and any(map(looks_numeric, grid.columns[number]))
    ]
    last = fold(grid.columns[side][-1])
    if DEMAND.match(last) and last not in known.names.get("plant", ()):
        places.append(grid.place(len(grid.rows) - 1, side))
    if not places:
        return None
    return places[0], (
        "the margins of this table are no freight rates. Move each plant's supply to the column capacity of Plants, "
        f"and each market's demand to the sheet Demand. Then delete the margins ({', '.join(map(str, places))})."
    )


def is_readable(grid: Grid, sheet: Sheet, header: Header, known: Known, findings: Findings) -> bool:
    """Whether the table's layout can be read. If not, `findings` gets the reason."""
    table = _Table(grid, sheet, header, known)
    for recognise in (_years_across, _names_across, _dates_down, _tableau):
        if mistake := recognise(table):
            findings.error(*mistake)
            return False
    return True
