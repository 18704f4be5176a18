"""With the plants decided, choose the switches: which lines run, and who supplies whom.

What is left of the linear program then falls into parts that share no row, such as the futures. Each is searched by
itself, and only if the relaxation leaves one of its switches partly on.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from plantplan.model.arrays import Floats, Ints
from plantplan.solvers.shared.branching import snapped
from plantplan.solvers.shared.linear import PRESOLVED, Arrays, LinearProgram, Searched, Stopped
from plantplan.solvers.watch import Watch

LARGE = 2000
"""With more columns than this, HiGHS may search a part for minutes before it has as good a plan as a dive gives."""


class _Part(NamedTuple):
    """`whole` are its switches, and `period` has that of each. `relaxed` is what it earns with them partly on."""

    columns: Ints
    arrays: Arrays
    whole: Ints
    period: Ints
    relaxed: float


class Switches:
    """`relaxed` is the optimum of `arrays`, worth `value`. `period` is by column, and −1 for all but the switches."""

    def __init__(self, arrays: Arrays, relaxed: Floats, value: float, period: Ints) -> None:
        self.relaxed, self.value = relaxed, value
        free = np.flatnonzero(arrays.high > arrays.low)
        held = arrays.matrix @ np.where(arrays.high > arrays.low, 0.0, arrays.low)
        matrix = arrays.matrix[:, free]
        labels = connected_components(sparse.block_array([[None, matrix.T], [matrix, None]]), directed=False)[1]
        of_column, of_row = np.split(labels, [len(free)])
        self.parts = []
        for label in np.unique(of_column[(period[free] >= 0) & (snapped(relaxed[free]) % 1 > 0)]):
            columns, rows = free[of_column == label], np.flatnonzero(of_row == label)
            own = Arrays(
                arrays.matrix[:, columns][rows],
                *(ends[rows] - held[rows] for ends in (arrays.row_low, arrays.row_high)),
                *(values[columns] for values in (arrays.low, arrays.high, arrays.gain)),
            )
            whole = np.flatnonzero(period[columns] >= 0)
            self.parts.append(_Part(columns, own, whole, period[columns][whole], float(own.gain @ relaxed[columns])))

    @property
    def is_large(self) -> bool:
        return any(len(part.columns) > LARGE for part in self.parts)

    def dive(self, to_beat: float, watch: Watch) -> Floats | None:
        """A quick choice, if that beats the value given. Raises Stopped."""
        columns, spare = self.relaxed.copy(), self.value - to_beat
        for part in self.parts:
            if (found := _dived(part, part.relaxed - spare, watch)) is None:
                return None
            columns[part.columns], spare = found, spare - (part.relaxed - float(part.arrays.gain @ found))
        return columns

    def search(self, to_beat: float, gap: float, watch: Watch, start: Callable[[int], Floats | None]) -> Searched:
        """The best choice to within `gap`. It ends as soon as the parts so far have lost too much to beat `to_beat`.

        `start` may give a good value of each column, for the period of a number.
        """
        columns, bound = self.relaxed.copy(), self.value
        for part in self.parts:
            at_least = part.relaxed - (bound - to_beat)
            good = start(int(part.period[0]))
            found = LinearProgram.of(part.arrays, PRESOLVED).search(
                part.whole,
                watch,
                absolute_gap=gap / len(self.parts),
                start=None if good is None else good[part.columns[part.whole]],
                at_least=at_least,
                lean=True,
            )
            bound -= part.relaxed - min(max(found.bound, at_least), part.relaxed)
            if found.columns is None or found.bound <= at_least:
                return Searched(None, bound)
            columns[part.columns] = found.columns
        return Searched(columns, bound)


def _dived(part: _Part, at_least: float, watch: Watch) -> Floats | None:
    """Turn on the switch that is nearest to on in each period, and solve again, until none is partly on."""
    linear, turned, at_once = LinearProgram.of(part.arrays), part.whole[:0], True
    while not watch.stopped:
        if (optimum := linear.solve(watch)) is None:
            if not len(turned):
                return None
            # Several are taken back, and one is tried alone. One alone is turned off.
            linear.set_bounds(turned, 0.0, float(len(turned) > 1))
            turned, at_once = turned[:0], False
            continue
        if optimum.value <= at_least:
            return None
        on = snapped(optimum.columns[part.whole])
        if not len(partly := np.flatnonzero(on % 1)):
            return optimum.columns
        partly = partly[np.argsort(-on[partly], kind="stable")]
        turned = part.whole[partly[np.unique(part.period[partly], return_index=True)[1] if at_once else [0]]]
        linear.set_bounds(np.sort(turned), 1.0, 1.0)
        at_once = True
    raise Stopped
