"""A sheet with "all" keys, from its rows to a value for each line, pool or lane."""

from collections.abc import Callable

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, PLACE, UNKNOWN, Key
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.resolve.keys.dated import Dated
from plantplan.data.resolve.keys.precedence import Axis, Pattern, Resolver
from plantplan.data.resolve.records import RowUse
from plantplan.data.units import SHARED_SYMBOLS, must_mean
from plantplan.data.workbook import Table
from plantplan.model.arrays import Floats, Ints, Mask


def warn_of_idle_rows(table: Table, column: str, use: RowUse, findings: Findings) -> None:
    if len(idle := np.flatnonzero(use.counts & ~use.applies)):
        cells = [table.place(at, column).cell for at in idle[1:6]]
        others = f" The same holds for {listing(cells, len(idle) - 1)}." * bool(cells)
        findings.warn(table.place(idle[0], column), f"this {column} applies to no lane.{others}")


class Wildcards:
    """A sheet with "all" keys, its names looked up and its numbers checked."""

    def __init__(
        self, inputs: Inputs, sheet: str, findings: Findings, apart: Ints | None = None, free: Mask | bool = False
    ) -> None:
        """Rows that differ in `apart` never replace each other over the years. In `free` rows a blank cost is 0."""
        self.inputs, self.table, self.findings = inputs, inputs.tables[sheet], findings
        table = self.table
        self.numbers = {
            column.name: np.abs(numbers_in_range(table, column, findings)) for column in table.sheet.numbers
        }
        filled = np.any([table.cells(name).notna().to_numpy() for name in self.numbers], axis=0)
        filled |= free
        main = self.numbers[table.sheet.by_year or table.sheet.matrix]
        main[free & np.isnan(main)] = 0
        self.dated = dated = Dated(table, inputs.year, findings)
        filled &= dated.has_come
        self.keys = [inputs.names.look_up(table, key, findings, filled) for key in table.sheet.keys]
        if "to" in table.sheet:
            self.keys[-2:] = [self._destination(*self.keys[-2:])]
        self.currency = np.full(len(table), -1)
        levels = [key.level for key in self.keys]
        if "currency" in table.sheet:
            key = inputs.names.look_up(table, "currency", findings, filled)
            self.currency, levels = key.code, [*levels, key.level]
        self.groups = groups = dated.groups(
            [*(part for key in self.keys for part in (key.level, key.code)), *([] if apart is None else [apart])]
        )
        for values in self.numbers.values():
            values[np.any(np.array(levels) == UNKNOWN, axis=0) | ~dated.current(groups, values)] = np.nan

    def _destination(self, to: Key, market: Key) -> Key:
        """They are one key. Plants that receive are numbered after the customers."""
        both = np.flatnonzero((to.level > ALL) & (market.level > ALL))
        said = "this row has both a to and a market. Clear one: a leg ends at a depot or plant, or at a market."
        self.findings.each(both, lambda at: (self.table.place(at, "to"), said))
        level = np.where(to.level == ALL, market.level, np.where(to.level == UNKNOWN, UNKNOWN, PLACE))
        return Key(level, np.where(to.level == ALL, market.code, len(self.inputs.names["customer"]) + to.code))

    def keep(self, rows: Mask) -> None:
        for values in self.numbers.values():
            values[~rows] = np.nan

    def settle(
        self,
        axes: list[Axis],
        name: Callable[[int], str],
        home: Ints,
        reach: Callable[[Pattern], Mask] | None = None,
        rows: Mask | bool = True,
    ) -> None:
        """Give each thing on the axes its values. `home` is the currency of its money where a row names none.

        Only `rows` count. `reach` gives the things that rows of a pattern may charge.
        """
        inputs, table = self.inputs, self.table
        resolver = Resolver(table, self.keys, axes, name, self.findings)
        for column in (column for column in table.sheet.numbers if column.name != "load_size"):
            values = np.where(rows, self.numbers[column.name], np.nan)
            currency = self.currency if column.kind == "money" else 0 * self.currency
            if column.name == "quota":  # two rows are two quotas, even of the same size
                currency = np.arange(len(table))
            winner, used = resolver.winners(
                column, values, currency, home, None if column.name == "waived_at_content" else reach
            )
            inputs.values[column.name], inputs.row[column.name] = np.append(values, column.default)[winner], winner
            if column.kind == "money":
                # With no reference price, demand is at a price of 1 in the currency of the demand's own row.
                source = (
                    np.where(winner >= 0, winner, inputs.row["demand"]) if column.name == "reference_price" else winner
                )
                stated = np.append(currency, -1)[source]
                inputs.currency[column.name] = np.where(stated >= 0, stated, home)
                self.check_money(column.name, values, winner, home)
            self.note_use(column.name, values, used, winner)

    def note_use(self, column: str, values: Floats, used: Mask, winner: Ints) -> None:
        """With years, a row is idle only if it is so in all of them, which is told once they are all resolved."""
        wins = np.isin(np.arange(len(values)), winner) if self.dated.any else used
        use = RowUse(~np.isnan(values) & (values > 0) & np.isfinite(values), used, wins)
        if self.inputs.year is None:
            warn_of_idle_rows(self.table, column, use, self.findings)
        else:
            self.inputs.row_use.append((self.table.sheet.name, column, use))

    def check_money(self, column: str, values: Floats, winner: Ints, home: Ints) -> None:
        """Money in a row with no currency, or with only a symbol, must fall in one currency that fits."""
        names, table = self.inputs.names["currency"].shown, self.table
        blank = np.append((self.currency < 0) & (values != 0) & np.isfinite(values), False)[winner]
        least, most = np.full(len(values), len(names)), np.full(len(values), -1)
        np.minimum.at(least, winner[blank], home[blank])
        np.maximum.at(most, winner[blank], home[blank])

        def several(at: int) -> tuple[Place, str]:
            both = f"{names[least[at]]} and {names[most[at]]}"
            return table.place(
                at, column
            ), f"{column} {values[at]:g} would apply in both {both}. Give this row a currency."

        self.findings.each(np.flatnonzero(least < most), several)
        positions, texts = table.texts("currency")
        fits = np.array(
            [[text not in SHARED_SYMBOLS or must_mean(text, name, names[0]) for name in names] for text in texts]
        )

        def unclear(at: int) -> tuple[Place, str]:
            said = f'{column} is marked "{texts[positions[at]]}" where money is in {names[most[at]]}'
            return table.place(
                at, column
            ), f"{said}. Put the currency's code in the currency column, or remove the symbol."

        self.findings.each(np.flatnonzero((least == most) & ~fits[positions, most]), unclear)
