"""Rows with a year: among those with the same other keys, each column comes from the latest whose year has come."""

from collections.abc import Sequence

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.workbook import Table
from plantplan.model.arrays import Floats, Ints, Mask


class Dated:
    """One table as it stands in `year`. With none, every row holds."""

    def __init__(self, table: Table, year: int | None, findings: Findings) -> None:
        given = (
            numbers_in_range(table, table.sheet["year"], findings)
            if "year" in table.sheet
            else np.full(len(table), np.nan)
        )
        self.any = year is not None and not np.isnan(given).all()
        self.since = np.nan_to_num(given, nan=-np.inf) if self.any else np.full(len(table), -np.inf)
        self.has_come: Mask = self.since <= (year or 0)

    def groups(self, keys: Sequence[Ints]) -> Ints:
        """A number for each distinct set of keys."""
        if not self.any:
            return np.zeros(len(self.since), dtype=np.intp)
        return np.unique(np.array(keys), axis=1, return_inverse=True)[1].ravel()

    def current(self, groups: Ints, values: Floats) -> Mask:
        """The rows that give a value, and that no later one has replaced."""
        given = self.has_come & ~np.isnan(values)
        if not self.any:
            return given
        latest = np.full(len(groups), -np.inf)
        np.maximum.at(latest, groups[given], self.since[given])
        return given & (self.since == latest[groups])
