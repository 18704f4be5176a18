"""Rows that every plan meets anyway, but that a plant which is only partly open would break.

With years, what a plant adds is tied to its gates only by a loose ceiling, so a tenth of a plant could hold a whole
plant's capacity. Where a plant has a `max_capacity`, two kinds of row forbid that, and searches end far sooner:

- what it has added by a year is at most its room, times its having been started;
- what it uses in a year is at most its largest capacity, times its running.

They are for searches alone. They are no rules, and so have no dual prices.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.features.capacity import CAPACITY, available
from plantplan.model.features.plant_life import room_to_grow
from plantplan.model.program.draft import Row
from plantplan.model.program.program import Program
from plantplan.model.program.years import Years


class ImpliedRows(NamedTuple):
    """on_open·θ + on_investment·F + on_uses·(what the flows use of each of the program's own rows) ≤ 0."""

    rows: list[Row]
    on_open: Any
    on_investment: Any
    on_uses: Any


class _Implied(NamedTuple):
    """One row, with its weights by column. It weighs the flows as the row `like` does, if there is one."""

    row: Row
    gates: dict[int, float]
    investments: dict[int, float]
    like: dict[int, float]


def _of_future(program: Program, years: Years) -> Iterator[_Implied]:
    timeline, undecided = years.subject, program.whole.undecided
    capacity_row = {(row.period, row.place): at for at, row in enumerate(program.rows) if row.rule == CAPACITY.name}
    room = room_to_grow(timeline)
    for plant in np.flatnonzero(np.isfinite(room) & (room > 0)).tolist():
        for year, (period, network) in enumerate(zip(years.periods, timeline.networks, strict=True)):
            row, started = Row("implied", plant, period), years.started[:, plant]
            if undecided[started[year]]:
                added = dict.fromkeys(years.additions[: year + 1, plant].tolist(), 1 / room[plant])
                yield _Implied(row, {started[year]: -1.0}, added, {})
            running = {years.opened[year, plant]: 1.0}
            for before, sign in ((0, 1.0), (1, -1.0)):
                start = year - timeline.build_time[plant] - before
                if start >= 0 and not timeline.plants.existing[plant]:
                    running[started[start]] = sign * (timeline.ramp_up[plant] - 1)
            like = capacity_row.get((period, plant))
            usable = np.broadcast_to(available(network), room.shape)[plant]
            largest = (network.plants.capacity[plant] + room[plant]) * usable
            if like is not None and largest > 0 and undecided[list(running)].any():
                gates = {gate: -weight for gate, weight in running.items()}
                yield _Implied(row, gates, {}, {like: program.size[like] / largest})


def _matrix(rows: list[dict[int, float]], columns: int) -> Any:
    matrix = sparse.dok_array((len(rows), columns))
    for row, weights in enumerate(rows):
        for column, weight in weights.items():
            matrix[row, column] = weight
    return sparse.csr_array(matrix)


def implied_rows(program: Program) -> ImpliedRows:
    found = [one for years in program.futures if isinstance(years, Years) for one in _of_future(program, years)]
    return ImpliedRows(
        [one.row for one in found],
        _matrix([one.gates for one in found], program.gates),
        _matrix([one.investments for one in found], len(program.investing)),
        _matrix([one.like for one in found], len(program.rows)),
    )
