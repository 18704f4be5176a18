"""Several scenarios as one problem, so that each pass over the lanes serves them all.

A scenario of a few hundred lanes costs little arithmetic and many calls. Side by side they share the calls.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import linalg, sparse

from plantplan.model.arrays import Floats, Ints
from plantplan.model.network import Network
from plantplan.solvers.shared.fast.problem import Problem

GROUP_LANES, GROUP_SCENARIOS = 3000, 16
"""Past this many lanes the calls no longer count. Past this many scenarios, Newton's dense equations begin to."""


def in_groups(networks: Sequence[Network]) -> list[slice]:
    """Two at least, for two workers. They depend on the scenarios alone, so any number of workers gives the same."""
    fitting = GROUP_LANES // max(len(networks[0].lanes.line), 1)
    size = max(min(fitting, GROUP_SCENARIOS, (len(networks) + 1) // 2), 1)
    return [slice(first, first + size) for first in range(0, len(networks), size)]


class Stack(Problem):
    """Each of its `parts` keeps its own plants, pools and rows. It has no network, and so makes no plan."""

    def __init__(self, parts: Sequence[Problem]) -> None:
        self.parts = parts
        self.rows = [row for part in parts for row in part.rows]
        self.plants, self.lines, self.lanes, self.pools = (
            sum(self._each(count)) for count in ("plants", "lines", "lanes", "pools")
        )
        self.pool, self.pool_start = self._renumbered("pool", "pools"), self._renumbered("pool_start", "lanes")
        self.line, self.line_plant = self._renumbered("line", "lines"), self._renumbered("line_plant", "plants")
        self.plant, self.investment_gate = self.line_plant[self.line], np.arange(self.plants)

        self.curves, self.whole = _joined(self._each("curves")), _joined(self._each("whole"))
        self.lane_curves = self.curves.take(self.pool)
        by_plant = ("opening", "investing", "least_investment", "most_investment", "investment_unit")
        for name in (*by_plant, "kept", "cost", "burden", "size", "limit", "tax_rows"):
            setattr(self, name, np.concatenate(self._each(name)))
        self.constant, self.money = sum(self._each("constant")), float(np.mean(self._each("money")))

        self.on_quantity = sparse.csc_array(sparse.block_diag(self._each("on_quantity")))
        self.by_lane = self.on_quantity.T
        self.on_carried, self.on_investment, self.on_open = (
            linalg.block_diag(*self._each(name)) for name in ("on_carried", "on_investment", "on_open")
        )

    def _each(self, name: str) -> list[Any]:
        return [getattr(part, name) for part in self.parts]

    def _renumbered(self, numbers: str, count: str) -> Ints:
        """Each part's numbers, counted on from those of the parts before it."""
        before = np.cumsum([0, *self._each(count)[:-1]])
        return np.concatenate([own + offset for own, offset in zip(self._each(numbers), before, strict=True)])

    def split(self, values: Floats, count: str) -> list[Floats]:
        """Each part's share of values that go by `plants`, `lanes`, `pools` or `rows`."""
        sizes = map(len, self._each(count)) if count == "rows" else self._each(count)
        return np.split(values, np.cumsum(list(sizes))[:-1])


def _joined(tables: list[Any]) -> Any:
    """Dataclasses of arrays, end to end."""
    names = [field.name for field in fields(tables[0])]
    return type(tables[0])(*(np.concatenate([getattr(table, name) for table in tables]) for name in names))
