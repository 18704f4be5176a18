"""How a column of the workbook is described. A feature declares its own with these."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

NUMERIC = ("number", "money", "rate")
REPORTING, OWN_CURRENCY = "reporting currency", "the row's currency"
"""The units of money."""
TONNES = "tonnes of CO₂e"


@dataclass(frozen=True)
class Range:
    """The values that a number may take, and the words for that."""

    words: str
    least: float = 0.0
    most: float = 1e30
    by_size: bool = False
    whole: bool = False

    def excludes(self, values: Any) -> Any:
        sized = np.abs(values) if self.by_size else np.asarray(values)
        outside = (sized < self.least) | (sized > self.most)
        return outside | (np.abs(sized - np.round(sized.clip(self.least, self.most))) > 0) if self.whole else outside


POSITIVE = Range("above 0 (from 1e-30 to 1e30)", least=1e-30)
NOT_NEGATIVE = Range("0 or more (up to 1e30)")
ANY_SIGN = Range("from −1e30 to 1e30", least=-1e30)
BELOW_ALL = Range("0 or more and below 100%", most=1 - 1e-12)
AT_MOST_ALL = Range("from 0 to 100%", most=1.0)
SOME_TO_ALL = Range("above 0 and up to 100%", 1e-6, 1.0)
A_YEAR = Range("a whole year from 1900 to 2200, such as 2027", 1900, 2200, whole=True)
SOME_YEARS = Range("a whole number of years, from 0 to 100", 0, 100, whole=True)
GROWTH = Range("above −100%", -1 + 1e-12)
ANY_ELASTICITY = Range("from 0 to −1000", 0, 1000, True)
ELASTIC = Range("below −1, such as −2 (from −1 to 1 profit has no maximum), and not below −1000", 1 + 1e-9, 1000, True)


@dataclass(frozen=True, eq=False)
class Column:
    """`kind` is name, choice, number, money, rate or value; `blank` says in words what an empty cell means.

    `refers` lists what a name must be one of. `aliases` are not accepted: they are so likely to mean this column
    that ignoring them would drop a rule. `word` may be typed in place of a number, and is held as infinity.

    A column exists `since` a format, and may be `shared_only`. `in_format_2`, `in_shared` and `in_format_3` hold
    the fields that differ there.
    """

    name: str
    kind: str
    description: str
    blank: str = ""
    unit: str = ""
    default: Any = math.nan
    range: Range = NOT_NEGATIVE
    key: bool = False
    required: bool = False
    choices: tuple[str, ...] = ()
    refers: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    word: str = ""
    zero: tuple[str, ...] = ()
    """Words, squashed, that mean 0."""
    unless: tuple[str, ...] = ()
    """The columns that will do in place of this required one."""
    since: int = 1
    shared_only: bool = False
    in_format_2: Mapping[str, Any] = field(default_factory=dict)
    in_shared: Mapping[str, Any] = field(default_factory=dict)
    in_format_3: Mapping[str, Any] = field(default_factory=dict)
    needs_years: bool = False
    """Whether it is an error without `first_year`."""
    takes_no_year: bool = False
    """Whether it is one figure for all the years."""
    stored_as: str = ""
    """Its name as a parameter, where another sheet has a column of the same name."""

    def as_in(self, version: int, shared: bool) -> "Column":
        differences = (
            (self.in_format_2, version >= 2),
            (self.in_shared, shared),
            (self.in_format_3, shared and version >= 3),
        )
        return replace(
            self, **{name: value for fields, holds in differences if holds for name, value in fields.items()}
        )

    @property
    def parameter(self) -> str:
        """What its values go by, in scenarios and in the Inputs."""
        return self.stored_as or self.name

    @property
    def is_year(self) -> bool:
        """Whether the column says when a row holds, and is no figure itself."""
        return self.name in ("year", "until")

    @property
    def is_limit(self) -> bool:
        return self.default == math.inf


of_format_4 = partial(Column, since=4, shared_only=True)
