"""What is wrong with the input, and where."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MOST_ALIKE = 100
"""Mistakes of one kind in one column that are listed before the rest are counted."""
ALARM = "Check this first. "
"""A warning that starts so is shown above the result."""


def alarms(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if ALARM in warning]


def cites_a_cell(warning: str) -> bool:
    """Such a warning is for the analyst, and goes to the end of what a board reads; unless it is an alarm."""
    return ALARM not in warning and bool(re.search(r"\w![A-Z]{1,3}\d", warning))


def alarms_first(warnings: Iterable[str]) -> list[str]:
    return sorted(warnings, key=lambda warning: ALARM not in warning)


class Place(NamedTuple):
    """A cell of a sheet; with no cell, a whole sheet or file."""

    sheet: str
    cell: str = ""

    def __str__(self) -> str:
        return f"{self.sheet}!{self.cell}" if self.cell else self.sheet


class Problem(NamedTuple):
    sheet: str
    cell: str
    message: str

    def __str__(self) -> str:
        return f"{Place(self.sheet, self.cell)}: {self.message}"


class InputError(ValueError):
    """The workbook has mistakes. `problems` lists them all, each with its `sheet`, `cell` and `message`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: Place, message: str) -> "InputError":
        return cls([Problem(*place, message)])


@dataclass
class Findings:
    """Collects errors and warnings, so that all are reported at once."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, place: Place, message: str) -> None:
        self.errors.append(Problem(*place, message))

    def each(self, items: Sequence[Any] | Any, describe: Callable[[Any], tuple[Place, str]]) -> None:
        """One error per item, up to a number that a person would read."""
        for item in items[:MOST_ALIKE]:
            self.error(*describe(item))
        if len(items) > MOST_ALIKE:
            place, _ = describe(items[MOST_ALIKE])
            self.error(place, f"{len(items) - MOST_ALIKE:,} more mistakes of the same kind follow from here.")

    def warn(self, place: Place, message: str) -> None:
        self.warnings.append(f"{place}: {message}")

    def alarm(self, place: Place, message: str) -> None:
        """A warning of what is legal, but surely not meant."""
        self.add(f"{ALARM}{place}: {message}")

    def add(self, warning: str) -> None:
        self.warnings.insert(len(alarms(self.warnings) if ALARM in warning else self.warnings), warning)

    def spoilt(self, *sheets: str) -> bool:
        """Whether any of these sheets has an error, of which anything found missing might be a mere echo."""
        return any(error.sheet in sheets for error in self.errors)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(self.errors)
