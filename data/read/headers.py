"""Find a sheet's header, the columns that it names, and their units."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from plantplan.data.columns import Schema, Sheet
from plantplan.data.grid import Grid, Marked, Unreadable
from plantplan.data.layout.common import KM, PER_PERIOD
from plantplan.data.names import clean, fold, squash
from plantplan.data.places import usual_rates
from plantplan.data.problems import Findings, Place, Problem
from plantplan.data.schema import FORMAT_1
from plantplan.data.units import (
    GOODS,
    IN_A_YEAR,
    KM_A_MILE,
    LENGTHS,
    PER_LOAD,
    PER_TONNE,
    Unit,
    emissions_unit,
    length_in,
    read_unit,
)
from plantplan.model.formulation.columns import NUMERIC, REPORTING, TONNES, Column
from plantplan.model.tables.nouns import Nouns

HEADER_ROWS = 100
"""How many rows that hold anything are searched for the header."""
CITATION = re.compile(r"[(\[](source|see|notes?)\b[^()\[\]]*[)\]]", re.IGNORECASE)
DATED = re.compile(r"(.*[ _])?(?<!per[ _])(year|yr|date)")
"""A column such as "Tariff year" says when its figures are from."""
WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
PER_MILE = re.compile(r"cost[\s_-]*(per|/)[\s_-]*mi(le)?(?![^\W_])", re.IGNORECASE)
_PER_LOAD = re.compile(PER_LOAD.pattern, re.IGNORECASE)
A_YEAR = re.compile(r"(?<![^\W_])(?:FY ?|CY ?)?((?:19|20|21)\d\d)[AEFP]?(?![^\W_])", re.IGNORECASE)
"""As planners head a column: 2027, FY2027 or 2027E."""
IN_UNITS_SOLD = ("demand", "market_size", "min_units", "max_units", "quota", "capacity", "min_output", "max_capacity")
SHIPPED = ("quantity", "units")
"""The name and unit of Shipments' own column of units sold."""
PER_UNIT_SOLD = ("unit_cost", "reference_price", "min_price", "max_price", "transport_cost", "duty_per_unit")


@dataclass
class Known:
    """What the sheets read so far have named, folded and by kind."""

    reporting: str = "USD"
    schema: Schema = FORMAT_1
    names: dict[str, frozenset[str]] = field(default_factory=dict)
    market_spellings: list[str] = field(default_factory=list)
    periods: dict[str, Place] = field(default_factory=dict)
    """Where each period was first named."""
    has_years: bool = False
    goods: list[tuple[Column, str, Place]] = field(default_factory=list)
    """Each header that says what a unit is."""
    columns: set[str] = field(default_factory=set)
    has_shipments: bool = False
    hinted_periods: dict[str, Place] = field(default_factory=dict)
    """The periods that a title or a remark seems to name."""
    horizon_in_years: tuple[Place, float] | None = None
    unread_columns: list[Problem] = field(default_factory=list)
    """Those that are neither read nor notes, each with what it may be."""
    by_the_mile: Place | None = None
    bare_distances: list[Place] = field(default_factory=list)
    """The headers of distances that name no unit, and so are in km."""

    @property
    def currencies(self) -> frozenset[str]:
        return self.names.get("currency", frozenset()) | {fold(self.reporting)}

    @property
    def markets(self) -> frozenset[str]:
        return (
            self.names.get("country", frozenset())
            | self.names.get("bloc", frozenset())
            | self.names.get("customer", frozenset())
        )

    def destinations(self, sheet: Sheet) -> frozenset[str]:
        """What may head a column of that sheet's matrix."""
        return self.markets | self.names.get("plant", frozenset()) if "to" in sheet else self.markets

    def unit_sold(self, findings: Findings) -> str:
        """What Demand's header calls a unit. Any other header that names one must name the same."""
        sold = next((name for column, name, _ in self.goods if column.name in ("demand", "quantity")), "")
        for column, name, place in self.goods:
            if Nouns.named(name.lower(), "").unit != Nouns.named(sold.lower(), "").unit:
                findings.error(
                    place,
                    f'the unit "{name}" is not that of demand, which is in {sold or "units"}. Any one unit will '
                    "do, if demand, capacities and costs all use it: convert the values to that, and name it in "
                    "the header of demand too."
                    + " To count freight in another, give each product its freight_units."
                    * (column.name == "transport_cost"),
                )
        return sold

    def warn_of_periods(self, findings: Findings) -> None:
        periods = list((self.periods | self.hinted_periods | self.periods).items())
        if len(periods) > 1 and len(self.periods) < 2:
            (first, there), (other, here) = periods[:2]
            findings.alarm(
                here,
                f"this says that figures are by the {other}, but {there} is by the {first}, and nothing is "
                "converted. Convert the figures to one period, and name it in their headers.",
            )
        elif self.horizon_in_years and periods and periods[0][0] != "year":
            (place, years), (period, there) = self.horizon_in_years, periods[0]
            findings.alarm(
                place,
                f"the horizon is in years, but {there} is by the {period}, so it is taken as {years:g} {period}s. "
                f"Type {years * IN_A_YEAR[period]:g} alone, and give the discount_rate for one {period}.",
            )

    def note_lengths(self, grid: Grid, sheet: Sheet, header: "Header") -> None:
        for name, (number, unit) in header.columns.items():
            if name == "cost_per_km" and unit.length:
                self.by_the_mile = grid.place(header.position, number)
            elif sheet[name].unit == KM and unit.length is None:
                self.bare_distances.append(grid.place(header.position, number))
        if sheet.matrix == "distance":
            self.bare_distances += [
                grid.place(header.position, number) for _, number, unit in header.markets if unit.length is None
            ][:1]

    def warn_of_lengths(self, findings: Findings) -> None:
        for place in self.bare_distances if self.by_the_mile else ():
            cure = 'Add "(miles)" or "(km)" to its header; in a matrix, to its corner.'
            findings.alarm(
                place, f"this names no unit, and so is read as km, though {self.by_the_mile} is by the mile. {cure}"
            )

    def note_period(self, name: str, period: str, place: Place, findings: Findings) -> None:
        """Any one period will do, but nothing converts one into another."""
        if period and name in PER_PERIOD:
            self.periods.setdefault(period, place)
            if (first := next(iter(self.periods))) != period:
                said = f"{name} is by the {period}, but {self.periods[first]} is by the {first}"
                findings.error(place, f"{said}. Convert the figures to one period, and name it in both headers.")


@dataclass
class Header:
    """Where each column of the schema is, and in a matrix each market, with the unit that its header gives."""

    position: int
    columns: dict[str, tuple[int, Unit]] = field(default_factory=dict)
    markets: list[tuple[str, int, Unit]] = field(default_factory=list)
    years: list["YearColumn"] = field(default_factory=list)
    repeated: list[int] = field(default_factory=list)
    """Columns that have been refused as a second of their name."""
    per_load: list[int] = field(default_factory=list)
    """Columns whose headers say that their costs are for a load."""

    @property
    def numbers(self) -> list[int]:
        """The numbers of all the columns that are read."""
        across = [number for _, number, _ in self.markets] + [column.number for column in self.years]
        return [number for number, _ in self.columns.values()] + across


class YearColumn(NamedTuple):
    """One that is headed 2027, or "tariff 2027"."""

    name: str
    year: int
    number: int
    unit: Unit


def _without_year(label: str) -> str:
    return re.sub(r"[(\[]\s*[)\]]", "", A_YEAR.sub("", label)).strip(" _-:,")


def _year_column(text: Any, number: int, sheet: Sheet, currencies: frozenset[str]) -> YearColumn | None:
    label = clean(text)
    if "year" not in sheet or sheet.name == "Scenarios" or len(years := A_YEAR.findall(label)) != 1:
        return None
    rest = _without_year(label)
    column, unit = split_label(rest, tuple(sheet.numbers)) or (sheet[sheet.by_year] if sheet.by_year else None, rest)
    understood = column and _unit(column, unit, currencies)
    return YearColumn(column.name, int(years[0]), number, understood) if column and understood else None


def split_label(text: Any, columns: tuple[Column, ...]) -> tuple[Column, str] | None:
    """The column that a label starts with, and the rest of the label."""
    label = clean(text)[:200].translate(WIDE_BRACKETS)
    squashed = squash(label)
    for column in sorted(columns, key=lambda column: -len(column.name)):
        whole, start = _ways_to_write(column.name)
        if squashed == whole:
            return column, ""
        if found := start.match(label):
            return column, label[found.end() :].strip(" _-:*!,")
    return None


@cache
def _ways_to_write(name: str) -> tuple[str, re.Pattern[str]]:
    """A column's name as a whole label, and as the start of one."""
    letters = r"[\s_\-.]*".join(name.replace("_", ""))
    return squash(name), re.compile(rf"{letters}(?![^\W_])", re.IGNORECASE)


def _unit(column: Column, rest: str, currencies: frozenset[str]) -> Unit | None:
    """The unit in the rest of a header; None if that is not understood."""
    if column.kind not in (*NUMERIC, "value"):
        described = re.fullmatch(r"|names?|code|id|[(\[].*[)\]]|[/\\] ?(market|customer)s?( ?[(\[].*)?", fold(rest))
        return Unit() if described else None
    rest = CITATION.sub("", rest)
    if DATED.fullmatch(fold(rest)) and (column.kind == "rate" or column.name == "exchange_rate"):
        return None
    if column.name == "exchange_rate":
        # Only "per USD" says which way up the rate is. That currency is checked against the reporting one later.
        above, below = (read_unit(part, currencies) for part in [*re.split(r"(?i)\bper\b|/", rest, maxsplit=1), ""][:2])
        plain = above and below and above.scale == below.scale == 1 and (below.currency or not above.currency)
        return below if plain else None
    if column.unit == TONNES:
        return emissions_unit(rest, by_distance=column.name == "emissions_per_km")
    if column.name == "carbon_price":
        return read_unit(PER_TONNE.sub("", fold(rest)), currencies)
    if column.unit == KM:
        unit = read_unit(LENGTHS.sub("", rest), frozenset())
        return Unit(length=length_in(rest)) if unit == Unit() else None
    if column.name == "cost_per_km" and LENGTHS.search(rest):
        return None  # it contradicts the name, or repeats it
    if column.since >= 3 and squash(rest).strip("()[]").removeprefix("in") == squash(column.unit):
        return Unit()
    if "local" in fold(rest) and column.unit == REPORTING:
        return None
    goods = GOODS.search(rest)
    if goods and column.name == "load_size":  # it names the freight unit, which is the analyst's own choice
        return read_unit(rest[: goods.start()] + rest[goods.end() :], currencies)
    if goods and (
        column.name in (PER_UNIT_SOLD if goods[1] else IN_UNITS_SOLD) or (column.name, column.unit) == SHIPPED
    ):
        unit = read_unit(rest[: goods.start()] + " " + rest[goods.end() :], currencies)
        return unit and replace(unit, goods=goods[2])
    return read_unit(rest, currencies)


def _market(text: Any, markets: frozenset[str], currencies: frozenset[str]) -> tuple[str, Unit] | None:
    label = clean(CITATION.sub("", clean(text)))
    if fold(label) in markets or label == "*":
        return label, Unit()
    found = re.fullmatch(r"(.+?) ?([(\[][^()\[\]]*[)\]]|%)", label)
    unit = read_unit(found[2], currencies) if found and fold(found[1]) in markets else None
    if found and fold(found[1]) in markets and LENGTHS.fullmatch(found[2].strip("()[]")):
        unit = Unit(length=length_in(found[2]))
    return (found[1], unit) if found and unit else None


def looks_numeric(cell: Any) -> bool:
    return isinstance(cell, float | Marked | Unreadable) or bool(
        re.fullmatch(r"[-−+$€£]?[\d.,][\d.,\s]*(%|percent)?", clean(cell))
    )


def _merit(cells: dict[int, Any], sheet: Sheet, markets: frozenset[str]) -> float:
    texts = [PER_MILE.sub("cost_per_km", cell) for cell in cells.values() if isinstance(cell, str)]
    labels = [split_label(text, sheet.columns) for text in texts]
    named = {label[0].name: 1.0 for label in labels if label and len(label[1]) < 30}
    named |= {label[0].name: 2.0 for label in labels if label and _unit(label[0], label[1], frozenset())}
    if sheet.matrix and sheet.matrix not in named and len(named) > 1:
        named.pop("market", None)  # a band above a matrix's markets
    if not named and any(looks_numeric(cell) and fold(cell) not in markets for cell in cells.values()):
        return 0  # a row of data, which names countries just as a matrix's header does
    in_matrix = sum(_market(cell, markets, frozenset()) is not None for cell in cells.values()) if sheet.matrix else 0
    by_year = sum(_year_column(cell, 0, sheet, frozenset()) is not None for cell in cells.values()) if named else 0
    return sum(named.values()) + min(by_year, 2) / 2 + (0 if "market" in named else min(in_matrix, 3) / 2)


def _may_be_a_note(column: Column, rest: str, unit: Unit) -> bool:
    """Beside the column itself, as "Product name" or "Demand per month" may be."""
    return bool(rest and (column.kind not in NUMERIC or unit.period or unit.goods or "valorem" in fold(rest)))


def _undated(cells: dict[int, Any], sheet: Sheet) -> dict[int, str]:
    """Headers such as "Tariff 2025" without their year, where no other header names the same column."""
    bare = {number: _without_year(clean(cell)) for number, cell in cells.items()}
    names = {number: label[0].name for number, text in bare.items() if (label := split_label(text, sheet.columns))}
    figures, times = {column.name for column in sheet.numbers}, Counter(names.values())
    return {
        number: bare[number]
        for number, name in names.items()
        if name in figures and times[name] == 1 and len(A_YEAR.findall(clean(cells[number]))) == 1
        if split_label(cells[number], sheet.columns)
    }


def find_header(grid: Grid, sheet: Sheet, known: Known, findings: Findings) -> Header | None:
    """The row that names the most columns, with the columns that it names."""
    merits = [_merit(grid.row(at), sheet, known.destinations(sheet)) for at in range(min(len(grid.rows), HEADER_ROWS))]
    if not any(merits):
        names = ", ".join(column.name for column in sheet.columns)
        first = ", ".join(f'"{clean(cell)[:30]}"' for cell in list(grid.row(0).values())[:4])
        said = f"no header row found ({first}). Add one that names: {names}."
        if sheet.name == "Currencies" and sum(clean(cell) in usual_rates() for cell in grid.row(0).values()) > 1:
            said = (
                "the currencies run across, as in a central bank's file. Give each a row, under the headers currency "
                f"and exchange_rate. The rates must be per {known.reporting}: if they are per another currency, "
                f"such as the euro, add that one at 1, and then divide every rate by the {known.reporting} one."
            )
        findings.error(grid.place(0, min(grid.row(0))), said)
        return None
    header = Header(merits.index(max(merits)))
    cells = {number: cell for number, cell in grid.row(header.position).items() if clean(cell)}
    others = []
    # Plain headers first, so that "Product name" beside "product" is a note.
    by_the_mile = {number for number, cell in cells.items() if "cost_per_km" in sheet and PER_MILE.match(clean(cell))}
    cells |= {number: PER_MILE.sub("cost_per_km", clean(cells[number])) for number in by_the_mile}
    if "load_size" in sheet and any(split_label(cell, (sheet["load_size"],)) for cell in cells.values()):
        costs = (number for number, cell in cells.items() if "emissions" not in fold(cell))
        header.per_load = [number for number in costs if _PER_LOAD.search(clean(cells[number]))]
        cells |= {number: _PER_LOAD.sub("", clean(cells[number])) for number in header.per_load}
    cells |= {} if known.has_years else _undated(cells, sheet)
    labels = {number: split_label(cell, sheet.columns) for number, cell in cells.items()}
    for number in sorted(cells, key=lambda number: bool((labels[number] or "  ")[1])):
        if dated := _year_column(cells[number], number, sheet, known.currencies):
            header.years.append(dated)
            continue
        label = labels[number]
        unit = label and _unit(*label, known.currencies)
        if not label or not unit or (label[0].name in header.columns and _may_be_a_note(*label, unit)):
            others.append(number)
        elif label[0].name in header.columns:
            first_place = grid.place(header.position, header.columns[label[0].name][0])
            findings.error(grid.place(header.position, number), f"{label[0].name} is also in {first_place}. Keep one.")
            header.repeated.append(number)
        else:
            header.columns[label[0].name] = (
                number,
                replace(unit, length=1 / KM_A_MILE) if number in by_the_mile else unit,
            )
    for number in sorted(others) if sheet.matrix and "market" not in header.columns else ():
        if found := _market(cells[number], known.destinations(sheet), known.currencies):
            length = found[1].length or length_in(clean(cells.get(header.columns.get("plant", (0,))[0])))
            if "distance" in sheet or not found[1].length:
                header.markets.append(
                    (found[0], number, replace(found[1], length=length if "distance" in sheet else None))
                )
    header.years.sort(key=lambda column: column.number)
    header.columns = dict(sorted(header.columns.items(), key=lambda item: item[1][0]))
    return header
