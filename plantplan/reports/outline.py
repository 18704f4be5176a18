"""A report as a list of findings, from which the terminal, a page and slides are all made."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Grid(NamedTuple):
    """A table as it is shown. A header that starts with > marks a column of numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


class Finding(NamedTuple):
    """Its `title` says what was found. The `chart` is one of `pages/charts.py`."""

    title: str
    lines: Sequence[str] = ()
    grid: Grid | None = None
    chart: dict[str, Any] | None = None
