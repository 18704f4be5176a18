"""Which row of a sheet with "all" keys applies to each lane: the more specific wins, and row order never matters.

Rows are grouped by pattern, that is by how specific each of their keys is. Within a pattern a lane matches at most one
distinct row, which one look-up finds for all lanes at once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from plantplan.data.problems import Findings, InputError
from plantplan.data.resolve.keys.catalogue import ALL, BLOC, PLACE, Key
from plantplan.data.resolve.keys.cells import shown
from plantplan.data.schema import MOST_LANES
from plantplan.data.workbook import Table
from plantplan.model.arrays import Floats, Ints, Mask, pairs_in, runs_matching
from plantplan.model.formulation.columns import Column

Pattern = tuple[int, ...]

REPEATED = {
    "demand": "If they are parts of one demand, such as order lines, add them up in one row. If not, keep one.",
    "tariff": "If both are paid, add them up in one row, or in format 2 give each a measure. If not, keep one.",
    "transport_cost": "If both are paid, add them up in one row. If not, keep one.",
    "duty_per_unit": "If both are paid, give each a measure. If not, keep one.",
    "quota": "If both may be used, add them up in one row. If not, keep one.",
    "part_cost": "If both are bought, give each a part name of its own. If not, keep one.",
    "unit_cost": "If both are paid, add them up in one row. If not, keep one.",
}
"""The cure for two rows with the same keys, where dropping one could lose part of the figure."""


@dataclass(frozen=True, eq=False)
class Axis:
    """One key of the things being resolved: each one's number among `count` names, and each name's bloc (−1: none)."""

    code: Ints
    count: int
    bloc: Ints | None = None
    place: Ints | None = None
    """By thing: the customer or the receiving plant that it is (−1: none). `count` covers these too."""
    only_by_name: Mask | None = None
    """The names that a blank key leaves out."""

    def at(self, level: int) -> Ints:
        """What a key of this level must be, to apply to each thing."""
        if level == ALL:
            return np.full(len(self.code), -1) if self.only_by_name is None else self.only_by_name[self.code] - 1
        if level == PLACE:
            return np.full(len(self.code), -1) if self.place is None else self.place
        return self.bloc[self.code] if level == BLOC and self.bloc is not None else self.code

    def take(self, which: Ints) -> "Axis":
        return replace(self, code=self.code[which], place=None if self.place is None else self.place[which])


def patterns(keys: list[Key], rows: Mask) -> Iterator[tuple[Pattern, Ints]]:
    """Each pattern that `rows` have, with its rows."""
    levels = PLACE + 1
    number = sum(key.level * levels**place for place, key in enumerate(keys))
    for value in np.flatnonzero(np.bincount(np.asarray(number)[rows])):
        pattern = tuple(int(value) // levels**place % levels for place in range(len(keys)))
        yield pattern, np.flatnonzero(rows & (number == value))


def _signatures(keys: list[Key], rows: Ints, axes: list[Axis], pattern: Pattern) -> tuple[Ints, Ints]:
    """A number for each of these rows and for each thing, which are equal where the row applies."""
    of_rows, of_things = np.zeros(len(rows), dtype=np.intp), np.zeros(len(axes[0].code), dtype=np.intp)
    for key, axis, level in zip(keys, axes, pattern, strict=True):
        if level != ALL or axis.only_by_name is not None:
            of_rows = of_rows * (axis.count + 1) + key.code[rows] + 1
            of_things = of_things * (axis.count + 1) + axis.at(level) + 1
    return of_rows, of_things


def matched(keys: list[Key], rows: Mask, axes: list[Axis]) -> Mask:
    """The things that any of `rows` applies to."""
    found = np.zeros(len(axes[0].code), dtype=bool)
    for pattern, mine in patterns(keys, rows):
        given, wanted = _signatures(keys, mine, axes, pattern)
        found |= np.isin(wanted, given)
    return found


@dataclass(eq=False)
class Resolver:
    """Resolves the value columns of one table. `name` says in words which thing a position of the axes is."""

    table: Table
    keys: list[Key]
    axes: list[Axis]
    name: Callable[[int], str]
    findings: Findings
    beside: str = "in another currency"
    """How two rows with the same value can still differ."""
    texts: list[str] | None = None
    """By row: what to show, where the values only stand for something."""

    def winners(
        self, column: Column, values: Floats, currency: Ints, home: Ints, reach: Callable[[Pattern], Mask] | None = None
    ) -> tuple[Ints, Mask]:
        """The row that sets each thing's value (−1: none), and the rows that match anything at all.

        Two rows agree if their values do, and their currencies, where a blank one (−1) stands for the thing's `home`.
        `reach` gives the things that rows of a pattern may apply to.
        """
        matches: dict[Pattern, Ints] = {}
        used = np.zeros(len(values) + 1, dtype=bool)
        for pattern, rows in patterns(self.keys, ~np.isnan(values)):
            match = self._match(column, pattern, rows, values, currency, used)
            matches[pattern] = match if reach is None else np.where(reach(pattern), match, -1)
            used[matches[pattern]] = True
        winner = np.full(len(home), -1)
        for pattern, match in matches.items():
            stands = match >= 0
            for other, rival in matches.items():
                if other != pattern and all(theirs >= ours for theirs, ours in zip(other, pattern, strict=True)):
                    stands &= rival < 0
            both = np.flatnonzero(stands & (winner >= 0))
            pair = np.stack([winner[both], match[both]])
            money = np.where(currency[pair] < 0, home[both], currency[pair])
            self._conflicts(column, values, pair, both, _differ(values[pair], money))
            winner = np.where(stands, match, winner)
        return winner, used[:-1]

    def _match(self, column: Column, pattern: Pattern, rows: Ints, values: Floats, currency: Ints, used: Mask) -> Ints:
        signature, wanted = _signatures(self.keys, rows, self.axes, pattern)
        order = np.argsort(signature, kind="stable")
        signature, rows = signature[order], rows[order]
        repeats = np.flatnonzero(signature[1:] == signature[:-1]) + 1
        pair = np.stack([rows[np.searchsorted(signature, signature[repeats])], rows[repeats]])
        used[rows[repeats]] = True

        cure = REPEATED.get(column.name, "Keep one of them.")

        def describe(at: int) -> tuple:
            first, again = pair[:, at]
            other = f"{self.table.place(first, column.name)} has the same keys and says {shown(column, values[first])}"
            tail = f" {self.beside}" * bool(values[first] == values[again] and column.name != "quota")
            message = f"{column.name} is {shown(column, values[again])}, but {other}{tail}. {cure}"
            return self.table.place(again, column.name), message

        self.findings.each(np.flatnonzero(_differ(values[pair], currency[pair])), describe)
        alike = np.flatnonzero(~_differ(values[pair], currency[pair]) & (values[pair[0]] > 0))
        for first, again in pair.T[alike[:1]] if column.name == "demand" else ():
            said = f"this row repeats {self.table.place(first, column.name)}, and counts once."
            self.findings.warn(self.table.place(again, column.name), f"{said} {cure}")
        found = np.searchsorted(signature, wanted).clip(max=len(rows) - 1)
        return np.where(signature[found] == wanted, rows[found], -1)

    def _conflicts(self, column: Column, values: Floats, pair: Ints, things: Ints, differ: Mask) -> None:
        pair, things = np.sort(pair[:, differ], axis=0), things[differ]

        def describe(at: int) -> tuple:
            one, other = pair[:, at]
            here, there = (self.texts[row] if self.texts else shown(column, values[row]) for row in (other, one))
            message = (
                f"{column.name} {here} here and {there} "
                f"in {self.table.place(one, column.name)} both apply to {self.name(things[at])}, "
                "and neither row is more specific. Add a row for just that case, or narrow one of the two."
            )
            return self.table.place(other, column.name), message

        self.findings.each(np.unique(pair[0] * len(values) + pair[1], return_index=True)[1], describe)


def _differ(values: Floats, currency: Ints) -> Mask:
    amounts = (values[0] != 0) & np.isfinite(values[0])  # nothing, and no limit, are the same in any currency
    return ~np.isclose(values[1], values[0], rtol=1e-12, atol=0) | ((currency[0] != currency[1]) & amounts)


def covered(table: Table, column: str, keys: list[Key], rows: Mask, first: list[Axis], last: Axis) -> tuple[Ints, Ints]:
    """Every pair of a thing on the `first` axes and a name on the `last` that some row covers, sorted.

    The pairs are counted before they are made, since a few "all" rows can ask for billions.
    """
    found, width = np.zeros(0, dtype=np.intp), len(last.code)
    for pattern, mine in patterns(keys, rows):
        signature, wanted = _signatures(keys[:-1], mine, first, pattern[:-1])
        ends = keys[-1].code[mine]
        distinct = np.unique(signature * (last.count + 1) + ends + 1, return_index=True)[1]
        things, names = runs_matching(signature[distinct], wanted), runs_matching(ends[distinct], last.at(pattern[-1]))
        asked = things[2] * names[2]
        if asked.sum() <= MOST_LANES:
            row, thing = pairs_in(*things)
            pair, name = pairs_in(names[0], names[1][row], names[2][row])
            found = np.concatenate([found, thing[pair] * width + name])
            found.sort()
            found = found[np.diff(found, prepend=-1) > 0]
        if max(asked.sum(), len(found)) > MOST_LANES:
            message = (
                f"this row and others ask for {max(asked.sum(), len(found)):,} lanes; the limit is {MOST_LANES:,}."
            )
            place = table.place(int(mine[distinct[asked.argmax()]]), column)
            raise InputError.at(place, f'{message} Name products, plants or markets in place of "all".')
    thing, name = np.divmod(found, max(width, 1))
    return thing, name
