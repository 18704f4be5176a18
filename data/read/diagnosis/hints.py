"""Warn where a title or a remark says that the figures mean something else.

These are guesses at prose, and such workbooks solve, so they are warnings and never errors.
"""

import re
from dataclasses import dataclass

from plantplan.data.columns import Sheet
from plantplan.data.grid import Grid, Marked
from plantplan.data.layout.common import PER_PERIOD
from plantplan.data.names import fold, listing
from plantplan.data.problems import Findings, Place
from plantplan.data.read.diagnosis.meanings import by_the_unit
from plantplan.data.read.headers import IN_UNITS_SOLD, Header, Known
from plantplan.data.units import LENGTHS, PER_LOAD, PERIODS

_LARGE = r"thousands?|millions?|billions?|'?000s?|mm|mn|mio|bn"
_MONEY = r"[$€£¥]|\b(?:usd|eur|gbp|cny|jpy|chf)"
SCALE = re.compile(
    rf"(?:\bin |\()(?:(?:{_MONEY}) ?)?(?:{_LARGE})(?![\w-])(?! of (?!units|dollars|euros|{_MONEY}))"
    rf"|(?<!\d)(?<!\d )(?:{_MONEY}) ?(?:{_LARGE}|[mk])\b|^(?:thousands|millions|billions)$"
)
"""As in "costs in millions" or "$MM", but not "sold for 3 million" or "thousands of shops"."""
OF_QUANTITIES = re.compile(r"units|pieces|volume|capacit|demand|output|quantit")
OF_MONEY = re.compile(rf"cost|price|amount|capex|opex|invest|money|dollar|euro|{_MONEY}")
OTHER_SUBJECT = re.compile(r"population|gdp|revenue|turnover|inhabitants|area")
_FIGURES = r"demand|volumes?|sales|figures|costs?|budgets?|capacit(?:y|ies)|forecasts?|output|overheads?"
PERIOD = re.compile(rf"\b(\w+ly|annual) (?:\w+ ){{0,2}}(?:{_FIGURES})\b|\b(?:{_FIGURES}),? \(?(?:a|each) (\w+)")
COSTS_A_UNIT = ("transport_cost", "unit_cost", "part_cost")
PERIOD_OF_A_TITLE = re.compile(
    r"\b(daily|weekly|monthly|quarterly|yearly|annual)(?:ly|i[sz]ed)?\b"
    r"|(?:\b(?:per|a|each|by(?: the)?) |/ ?)(day|week|wk|month|mo|quarter|qtr|year|yr|annum)\b"
)
"""A title speaks of its table, so any period that it names counts. A remark may speak of anything."""


@dataclass(eq=False)
class Hints:
    grid: Grid
    sheet: Sheet
    header: Header
    known: Known
    findings: Findings

    def __post_init__(self) -> None:
        header = self.header
        self.read = {column.name: (column.number, column.unit) for column in header.years} | header.columns
        self.read |= {self.sheet.matrix: header.markets[0][1:]} if header.markets else {}
        self.told: set[str] = set()

    def _alarm(self, kind: str, place: Place, message: str) -> None:
        """Once for each kind, since a remark is often on every row."""
        if kind not in self.told:
            self.findings.alarm(place, message)
        self.told.add(kind)

    def title(self, text: str, place: Place) -> None:
        self.remark(text, place, PERIOD_OF_A_TITLE)
        self._distances(text, place)

    def remark(self, text: str, place: Place, periods: re.Pattern[str] = PERIOD) -> None:
        self._scale(text, place)
        self._load(text, place)
        found = periods.search(re.sub(r"\b(annual report|(updat|review|publish)ed \w+)", "", fold(text)))
        period = found and PERIODS.get(found[1] or found[2])
        if period and any(name in PER_PERIOD and not unit.period for name, (_, unit) in self.read.items()):
            self.known.hinted_periods.setdefault(period, place)

    def _is_scaled(self, name: str) -> bool:
        number, unit = self.read[name]
        cells = self.grid.columns[number][self.header.position + 1 :][:20]
        return unit.scale != 1 or any(
            cell.unit.scale != 1 if isinstance(cell, Marked) else re.search(r"\d ?(k|m|bn)", fold(cell))
            for cell in cells
        )

    def _scale(self, text: str, place: Place) -> None:
        said = fold(text)
        if not SCALE.search(said) or OTHER_SUBJECT.search(said):
            return
        money = [name for name in self.read if self.sheet[name].kind == "money"]
        sums = [name for name in money if name in PER_PERIOD or name in ("opening_cost", "closing_cost")]
        named = [
            name for name in self.read if name.replace("_", " ") in said and self.sheet[name] in self.sheet.numbers
        ]
        meant = named or (sums or money) * bool(OF_MONEY.search(said))
        meant = meant or [name for name in self.read if name in IN_UNITS_SOLD and OF_QUANTITIES.search(said)]
        if not meant and not any(map(self._is_scaled, self.read)):
            meant = sums or [name for name in self.read if name in IN_UNITS_SOLD]
        if unscaled := [name for name in meant if not self._is_scaled(name)]:
            self._alarm(
                "scale",
                place,
                f'"{text[:60]}" is not applied, so {listing(unscaled)} {"are" if unscaled[1:] else "is"} read as '
                "typed. Put the scale in "
                f'the header of each column that it applies to, as in "{unscaled[0]} (millions)" or "(thousands)".',
            )

    def _load(self, text: str, place: Place) -> bool:
        found = PER_LOAD.search(fold(text))
        costs = [name for name in COSTS_A_UNIT if name in self.read and not self.read[name][1].per_unit]
        # A remark with a figure of its own, as "900 per truck, 300 a load", shows how the cost was worked out.
        if not found or not costs or re.search(r"\d|per unit", PER_LOAD.sub("", fold(text)).split("20")[0]):
            return False
        if (
            "freight_units" in self.known.columns
            or "load_size" in self.read
            or found[1] in {fold(name).rstrip("s") for _, name, _ in self.known.goods}
        ):
            return False
        self._alarm("load", place, f'"{text[:60]}" is not applied. {by_the_unit(costs[0], found[1])}')
        return True

    def _distances(self, text: str, place: Place) -> None:
        said = fold(text)
        if "transport_cost" not in self.read or "distance" in self.read or self.read["transport_cost"][1].length:
            return
        by_length = re.search(r"(\bper |/ ?)(km|kilomet|mile)", said)
        if by_length or ((re.search("distance|mileage", said) or LENGTHS.search(said)) and not OF_MONEY.search(said)):
            self._alarm(
                "distance",
                place,
                f'"{text[:60]}" says that these are {"rates by distance" if by_length else "distances"}, but they are '
                "read as the money to ship one unit. Convert them. Or set format to 3 in Settings, and give distance "
                "and cost_per_km.",
            )
