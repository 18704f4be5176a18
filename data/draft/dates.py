"""The dates that an extract spans, however they are written."""

import contextlib
import re
from collections.abc import Iterable
from datetime import date, timedelta

import pandas as pd

from plantplan.data.grid import Unreadable
from plantplan.data.names import clean

SERIALS = range(20_000, 80_000)
"""The day numbers that a spreadsheet gives to the years from 1954 to 2119."""
YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.](\d\d?)(?:[-/.](\d\d?))?|(\d\d)(\d\d)?)(?!\d)")
YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")


def _date(cell: object, day_first: bool, from_1904: bool) -> date | None:
    value = cell.day if isinstance(cell, Unreadable) else cell
    with contextlib.suppress(ValueError, OverflowError):
        if isinstance(value, float) and int(value) in SERIALS:
            return (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(value))
        if found := YEAR_FIRST.match(text := clean(value)):
            return date(int(found[1]), int(found[2] or found[4]), int(found[3] or found[5] or 1))
        if found := YEAR_LAST.match(text):
            day, month = (found[1], found[2]) if day_first else (found[2], found[1])
            return date(2000 * (len(found[3]) == 2) + int(found[3]), int(month), int(day))
        if re.search(r"\d{4}", text) and re.search("[A-Za-z]{3}", text):
            return date.fromisoformat(pd.Timestamp(text).date().isoformat())
    return None


def _span(days: list[date]) -> str:
    first, last = min(days), max(days)
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    return f"from {first} to {last}, in {months} calendar month{'s' * (months > 1)}"


def span_words(cells: Iterable[object], from_1904: bool) -> str:
    """Where 03/04/2026 could be either day, and no other date settles it, both readings are given."""
    cells = list(cells)
    readings = [list(filter(None, (_date(cell, first, from_1904) for cell in cells))) for first in (True, False)]
    most = max(map(len, readings))
    if not most:
        return "No date in it could be read."
    spans = list(dict.fromkeys(_span(days) for days in readings if len(days) == most))
    either = f" if the day comes first, or else {spans[1]}" if len(spans) > 1 else ""
    unread = f" {len(cells) - most:,} other texts in that column are no dates." * (most < len(cells))
    return f"The rows are dated {spans[0]}{either}.{unread}"
