"""Which of a sheet's columns an unknown header may mean, and a cure that keeps its meaning."""

import re
from typing import Any

import pandas as pd

from plantplan.data.columns import Sheet
from plantplan.data.layout.common import KM, MARKET
from plantplan.data.names import clean, fold, nearest, squash
from plantplan.data.read.headers import CITATION, Header, Known
from plantplan.data.read.numbers import SPECIFIC_DUTY
from plantplan.data.schema import SHARED, how_to_switch_on
from plantplan.data.units import PER_LOAD, PER_UNIT, PERCENT, PERIODS, SCALES
from plantplan.model.formulation.columns import NUMERIC, Column

LIKELY_NOTE = re.compile(r"\b(sources?|description|totals?|old|previous)\b")
FURTHER_DUTY = re.compile(r"additional|extra\b|surcharge|section ?\d|dumping|countervail|reciprocal|safeguard|retaliat")
KEEP = 'If the column is your own, start its header with "note".'
USE_YEARS = "set format to 3 in Settings, with demand_model shared and a first_year"
OTHER_WORDS = {
    "tax_rate": r"\b(tax(es|ation)?|cit|etr)\b|steuer|imp[ôo]t|impuesto",
    "fixed_cost": r"overheads?\b|\bfixed\b",
    "opening_cost": r"capex|(build|construction|set.?up) cost",
    "capacity": r"^(\w+ )?capacity|throughput",
    "elasticity": r"elastic",
}
"""Words that tell of a column which the model would do without in silence."""
ENDING = re.compile(r"\b(end(s|ing)?|final|last|until|through|thru|to|expir\w*|stop\w*|clos\w*|phase.?out)\b")
A_CALENDAR_YEAR = r"\b20\d\d\b"
ADVICE = (
    (
        "Plants",
        "",
        r"\b(dc|warehouse|depot|distribution cent|cross.?dock|hub)",
        "A site that makes nothing needs yes in a column depot.",
    ),
    (
        "",
        r"inclu|exclu|active|enabl|disabl|in use|select|scope",
        "",
        "Rows that it switches off are used all the same. Delete them, or for a plant set its status to closed.",
    ),
    (
        "Plants",
        r"open|exist|current|operat|running",
        r"^(true|false|yes|no|y|n|0|1)\b",
        'If it says which plants stand today, name it "existing".',
    ),
    (
        "Plants",
        ENDING.pattern,
        A_CALENDAR_YEAR,
        "To close a plant in a given year, set its status to closed from then on, in a Base row of Scenarios.",
    ),
    (
        "Plants",
        r"start|first|avail|open|from",
        A_CALENDAR_YEAR,
        'For the first year in which work may start, name it "earliest_start", with format 4 in Settings.',
    ),
    (
        "",
        ENDING.pattern,
        A_CALENDAR_YEAR,
        "Each row holds for ever. To end one, add a row for the year after, with the figure that holds from then on.",
    ),
    (
        "",
        r"year|date|valid|effective|start|from",
        A_CALENDAR_YEAR,
        'If these are the years from which rows hold, name it "year", with a first_year in Settings.',
    ),
    (
        "",
        A_CALENDAR_YEAR + r"|\bfy ?\d\d",
        r"\d",
        "If these are a year's figures, head them with that year alone, such as 2027.",
    ),
    ("", r"cagr|growth|yoy", "", "For growth, add a Base row of Scenarios with the operation grow."),
    (
        "Transport",
        r"(/|per) ?(mi|km|kilomet)",
        r"\d",
        'If it is what one unit costs over a distance, name it "cost_per_km" or "cost_per_mile".',
    ),
    ("", "", r"^(mi|miles?|km)\b", 'Put the unit in the header of the figures, as in "distance (miles)".'),
)
"""A sheet, or "" for any; words in the header, and in the cells; and the advice. The first that fits is given."""
OTHER_TAX = re.compile(r"\bvat\b|gst|sales|payroll|property|withholding|carbon|\bid\b|number|code|year")
LARGEST_RATE = 1000
"""Even typed in points, no rate is above this."""
CAUTIONS = {
    "measure": "Measures add up, so keep only the rows of duties that are paid.",
    "fixed_cost": "It is paid in every period, not once.",
    "investment": "It fixes what is invested in each period, not once.",
    "opening_cost": "It is paid once, whatever the capacity. For each unit of capacity, use capacity_cost.",
    "capacity_per_investment": "It is the capacity that one unit of money buys, not a plant's capacity.",
    "capacity_use": "It is what one unit uses, not a plant's capacity.",
    "transport_cost": "It is for one unit of product.",
    "exchange_rate": "It is in units of each currency per unit of the reporting one.",
    "tax_rate": "It is the tax on profit.",
}
"""What a column means, where a header that looks like it often means something else."""


def by_the_unit(cost: str, load: str) -> str:
    """The cure for costs that are by the container or the like."""
    other = " Or in format 4, give the units in one as load_size." * (cost == "transport_cost")
    return (
        f"{cost} is paid on each unit, not on each {load}. If it is by the {load}, divide it by the units in "
        f"one.{other}"
    )


class Meanings:
    """Only the columns that are `absent` from the header can be meant."""

    def __init__(self, sheet: Sheet, header: Header, known: Known) -> None:
        self.sheet, self.header, self.known = sheet, header, known
        supplied = {*header.columns, *(["market", sheet.matrix] if header.markets else [])}
        supplied |= {name for column in header.years for name in (column.name, "year")}
        self.absent = tuple(column for column in sheet.columns if column.name not in supplied)
        self.claimed: set[str] = set()

    def claim(self, headers: list[str]) -> None:
        """A column that one of these means is not suggested for another on its content alone."""
        self.claimed = {column.name for text in headers if (column := self.by_header(text, False))}

    def lacking_rule(self, text: str, numeric: bool) -> str:
        """Why a column holds a rule that renaming it would not bring in, if it does."""
        if not numeric or LIKELY_NOTE.search(fold(text)):
            return ""
        if self.sheet.name == "Tariffs" and "tariff" in self.header.columns and FURTHER_DUTY.search(fold(text)):
            return (
                f'"{text}" is a further duty, which is not read. Give each duty rows of its own, '
                "with its name in a column measure, and set format to 2 in Settings: measures add up."
            )
        if self.sheet.name == "Production" and header_stem(text) == "capacity":
            how = (
                ""
                if self.known.schema.shared
                else f" For that, {how_to_switch_on(SHARED.sheets['Limits'], self.known.schema)}."
            )
            return (
                "a plant's capacity goes in Plants, "
                f"and one product's in Limits.{how} What one unit uses is capacity_use."
            )
        return ""

    def by_other_words(self, text: str) -> Column | None:
        """A looser guess than `by_header`, which is only good for advice."""
        said = fold(text).replace("_", " ")
        like = (one for one in self.absent if one.name in OTHER_WORDS and re.search(OTHER_WORDS[one.name], said))
        return None if OTHER_TAX.search(said) else next(like, None)

    def perhaps(self, text: str, sample: dict[int, Any]) -> str:
        """What to do with a column that is not read, if anything can be guessed. It decides nothing."""
        label, cells, sheet = fold(text).replace("_", " "), " ".join(map(fold, sample.values())), self.sheet.name
        if (load := PER_LOAD.search(label)) and sheet == "Transport":
            return by_the_unit("transport_cost", load[1])
        if like := self.by_other_words(text):
            return self.cure(text, like)
        for home, in_header, in_cells, advice in ADVICE:
            if home in (sheet, "") and re.search(in_header, label) and re.search(in_cells, cells):
                return advice
        return ""

    def fitted(self, column: Column, text: str, sample: dict[int, Any]) -> Column:
        """The column itself; or its sibling, where shares are taken for amounts, or amounts for rates."""
        in_percent = re.search(r"%|percent|pct|share", fold(text)) or any("%" in clean(one) for one in sample.values())
        sibling = column.name.replace("_units", "_share") if in_percent else column.name
        figures = pd.to_numeric(pd.Series([re.sub(r"[^\d.]", "", clean(one)) for one in sample.values()]), "coerce")
        if column.name == "max_overhead_rate" and not in_percent and figures.max() > LARGEST_RATE:
            sibling = "fixed_cost"
        return next((one for one in self.sheet.columns if one.name == sibling), column)

    def cure(self, text: str, column: Column) -> str:
        """A column of countries may be either end of a lane, and only a telling header says which."""
        either = {"origin", "market"} <= {
            one.name for one in self.absent if one is column or one.name not in self.claimed
        }
        if (
            either
            and column.name in ("origin", "market")
            and (header_stem(text) == "country" or not self.by_header(text, False))
        ):
            return 'Name it "origin" if the goods are made there, or "market" if they are sold there.'
        if column.name == "tariff" and PER_UNIT.search(fold(text)):
            return SPECIFIC_DUTY
        if column not in self.absent:
            return f"If these figures are a part of {column.name}, add them to it."
        if (load := PER_LOAD.search(fold(text))) and column.kind == "money":
            return f'Did you mean "{column.name}"? {by_the_unit(column.name, load[1])}'
        caution = CAUTIONS.get(column.name, "")
        if self.header.markets and column.name == "origin":
            if _names_the_buyer(text):
                return 'Markets must run across the top. Transpose the table, and type "origin" in its corner.'
            caution = "Origins must run down the side, and markets across the top."
        if self.header.markets and re.search(r"/|\bper\b", fold(text)) and self.sheet.matrix != "tariff":
            caution = "The figures beside it must be for one unit of product."
        unit = _unit_in_header(text, self.known.currencies) if column.kind in NUMERIC and not column.is_year else ""
        unit = unit.replace(" (per unit)", "")
        if re.search(r"mile|\bmi\b", fold(text)) and column.unit == KM:
            unit = " (miles)"
        if re.search(r"mile|\bmi\b", fold(text)) and column.name == "cost_per_km":
            return 'Did you mean "cost_per_mile"?'
        return f'Did you mean "{column.name}{unit}"? {caution}'.strip()

    def of_a_newer_format(self, text: str) -> Column | None:
        """The column that a header would name, were the workbook of the newest format."""
        version, stem = self.known.schema.format, header_stem(text)
        if version == 1:
            stem = re.sub(r"^(max|maximum|annual|plant|installed)(?=capacity$)", "", stem)
            stem = "openingcost" if stem == "capex" else stem
        if stem == "to" and "market" not in self.header.columns:
            return None  # it is the market
        columns = SHARED.sheets[self.sheet.name].columns
        return next((column for column in columns if column.since > version and squash(column.name) == stem), None)

    def by_header(self, text: str, numeric: bool) -> Column | None:
        stem = header_stem(text)
        spellings = {squash(name): column for column in self.absent for name in (*column.aliases, column.name)}
        whole = spellings.get(squash(re.sub(r"[()\[\]]", "", text)))  # as in "Duty (per unit)"
        if whole and whole.since > 1:
            return whole
        bare = re.sub(r"(name|code|country|economy|iso\d?)+$", "", stem)
        if stem not in spellings and bare in spellings and spellings[bare].key:
            return spellings[bare]
        if stem in spellings or (self.header.markets and numeric):
            return spellings.get(stem)
        for column in sorted(self.absent, key=lambda column: -len(column.name)):
            if column.shared_only and not self.known.schema.shared:
                continue
            if squash(column.name) in stem and (numeric if column.kind in NUMERIC else column.name == "trade_bloc"):
                return column
        return spellings.get(nearest(stem, [name for name in spellings if len(name) > 3], 0.76) or "")

    def by_content(self, sample: dict[int, Any]) -> Column | None:
        """The absent column whose names or choices this one holds."""
        texts = {fold(cell) for cell in sample.values()}
        for column in (column for column in self.absent if column.name not in self.claimed):
            names = {*column.choices}.union(*(self.known.names.get(kind, ()) for kind in column.refers))
            if texts and len(texts & names) > len(texts) / 2:
                return column
        return None


def header_stem(header: str) -> str:
    return squash(re.sub(r"[(\[].*|%", "", header))


def _names_the_buyer(corner: str) -> bool:
    """Whether a matrix's corner, such as "Importer / Exporter", says that its rows are markets."""
    rows = squash(re.split(r"[/\\]", corner)[0])
    return rows == "to" or rows.startswith(tuple(set(MARKET.aliases) - {"country", "bloc", "region", "to"}))


def _unit_in_header(header: str, currencies: frozenset[str]) -> str:
    """What a new name for the column must keep, so that renaming it drops no scale, currency or period."""
    bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", CITATION.sub("", header))
    loose = re.findall(r"%|[^\W_]+", re.sub(r"[(\[].*", "", header))
    periods = [f"per {PERIODS[fold(word)]}" for word in loose if fold(word) in PERIODS]
    telling = [word for word in loose if fold(word) in (*PERCENT, *SCALES, *currencies)]
    kept = ", ".join([*telling, *bracketed, *periods])
    return f" ({kept})" * bool(kept)
