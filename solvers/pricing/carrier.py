"""Price plants without caps, where one product carries all the overhead.

With G(λ) the plant's value when no product is loaded, carrier m is worth H(λ) = G(λ) − g_m(0, λ) + min_s g_m(s, λ),
and z is the greatest H over m and over λ between m's least and greatest h. Branch and bound on λ, for all plants and
products in one batch. Any s held over an interval makes H convex in λ, so the greater end value bounds it.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.network import Floats, Ints, Mask, total
from plantplan.solvers.pricing.worth import Worth
from plantplan.solvers.table import Priced, Sums, best_of, spans

LEVELS = 30
NEWTON_STEPS = 60
MOST_CANDIDATES = 200
"""Per row of the table; past this the search stops with the bounds that it has."""


class Candidates(NamedTuple):
    """A product as carrier over an interval of λ, with a start for its s."""

    row: Ints
    interval: Ints
    s: Floats


def _unloaded(priced: Priced, plants: Ints, lam: Floats) -> tuple[Floats, Floats]:
    """G(λ), and the investment −G′(λ) to be recovered, for each pair of plant and λ."""
    table = priced.table
    counts = table.count[plants]
    rows, pair = spans(table.start[plants], counts), np.repeat(np.arange(len(plants)), counts)
    sums = priced.sums(rows, np.zeros(len(rows)), lam[pair], curvature=False)
    fixed = table.fixed[plants]
    due = total(pair, table.b_free[rows] * sums.quantity, len(plants)) + fixed
    return total(pair, sums.value, len(plants)) - lam * fixed, due


def _least_loading(priced: Priced, rows: Ints, lam: Floats, s: Floats, idle: Sums, enough: Floats) -> tuple[Floats, Sums]:
    """Minimise g(s, λ) over s ≥ 0 by safeguarded Newton, until less than `enough` is left to gain."""
    best, found = np.zeros(len(rows)), np.array(idle)
    live = np.flatnonzero(idle.loading**2 * (idle.loading > 0) > enough * idle.w2)
    low, high = np.zeros(len(live)), np.full(len(live), np.inf)
    trial = np.where(s[live] > 0, s[live], idle.loading[live] / idle.w2[live])
    for _ in range(NEWTON_STEPS):
        if not len(live):
            break
        sums = priced.sums(rows[live], trial, lam[live])
        better = sums.value < found[0, live]
        best[live[better]], found[:, live[better]] = trial[better], np.array(sums)[:, better]
        rising = sums.loading > 0
        low, high = np.where(rising, trial, low), np.where(rising, high, trial)
        step = sums.loading / sums.w2
        # Newton creeps both along a power-law tail and away from a pole, so a long step forward is doubled.
        trial = trial + np.where(step > trial / 4, 2 * step, step)
        trial = np.where((trial > low) & (trial < high), trial, np.where(np.isinf(high), 2 * low, (low + high) / 2))
        going = ~(sums.loading * step <= enough[live]) & (high - low > 1e-13 * low)
        live, low, high, trial = live[going], low[going], high[going], trial[going]
    return best, Sums(*found)


def _offer(worth: Worth, rows: Ints, value: Floats, s: Floats, lam: Floats) -> None:
    table = worth.table
    plants = table.plant[rows]
    best = best_of(plants, np.where((value > worth.lower[plants]) & np.isfinite(value), value, -np.inf))
    won = plants[best]
    worth.lower[won], worth.lam[won] = value[best], lam[best]
    worth.s[spans(table.start[won], table.count[won])] = 0
    worth.s[rows[best]] = s[best]


def price_carriers(priced: Priced, worth: Worth, allowed: Mask, tolerance: float) -> None:
    """Price the plants that have rows in `allowed`, to within `tolerance` of their size."""
    table = priced.table
    least = -table.plant_max(np.where(allowed, -table.h_min, -np.inf))
    plants = np.flatnonzero(np.isfinite(least))
    value, _ = _unloaded(priced, plants, least[plants])
    worth.by_carrier[plants] = True
    worth.upper[plants[np.isinf(value)]] = np.inf
    plants = plants[np.isfinite(value)]
    enough = np.zeros(table.plants)
    enough[plants] = tolerance * (value[np.isfinite(value)] + (least * table.fixed)[plants])

    interval_of = np.full(table.plants, -1)
    interval_of[plants] = np.arange(len(plants))
    rows = np.flatnonzero(allowed & (interval_of[table.plant] >= 0))
    candidates = Candidates(rows, interval_of[table.plant[rows]], np.zeros(len(rows)))
    left, right = least[plants], table.plant_max(np.where(allowed, table.h_max, -np.inf))[plants]
    # Small tables cost per step, large ones per lane.
    parts = 12 if table.c.size < 1000 else 6 if table.c.size < 5000 else 3
    for level in range(LEVELS):
        if not len(candidates.row):
            return
        grid = left[:, None] + (right - left)[:, None] * np.linspace(0, 1, parts + 1)
        grid[:, -1] = right
        candidates, bound = _refine(priced, worth, plants, grid, candidates, enough)
        owner = table.plant[candidates.row]
        keep = bound > (worth.lower + enough)[owner]
        if level == LEVELS - 1 or keep.sum() > MOST_CANDIDATES * len(table):
            keep[:] = False
        worth.close(owner[~keep], bound[~keep])
        cells, interval = np.unique(candidates.interval[keep], return_inverse=True)
        candidates = Candidates(candidates.row[keep], interval, candidates.s[keep])
        parent, part = np.divmod(cells, parts)
        plants, left, right = plants[parent], grid[parent, part], grid[parent, part + 1]


def _refine(
    priced: Priced, worth: Worth, plants: Ints, grid: Floats, candidates: Candidates, enough: Floats
) -> tuple[Candidates, Floats]:
    """Split each candidate along its row of `grid`, and bound each piece."""
    table, parts = priced.table, grid.shape[1] - 1
    value, due = _unloaded(priced, np.repeat(plants, parts + 1), grid.ravel())
    rows, s = np.repeat(candidates.row, parts), np.repeat(candidates.s, parts)
    at = (candidates.interval[:, None] * (parts + 1) + np.arange(parts)).ravel()
    a, z = grid.ravel()[at], grid.ravel()[at + 1]
    left, right = np.maximum(a, table.h_min[rows]), np.minimum(z, table.h_max[rows])
    real = (left < right) | ((left == right) & (table.h_min == table.h_max)[rows] & ((a < z) | (at % (parts + 1) == 0)))
    hopeless = value[at] <= (worth.lower + enough)[table.plant[rows]]
    worth.close(table.plant[rows[real & hopeless]], value[at[real & hopeless]])
    rows, s, at, a, z, left, right = (array[real & ~hopeless] for array in (rows, s, at, a, z, left, right))

    def between(known: Floats, lam: Floats) -> Floats:
        return known[at] + (known[at + 1] - known[at]) * np.where(z > a, (lam - a) / (z - a), 0.0)

    middle, owner = (left + right) / 2, table.plant[rows]
    idle = priced.sums(rows, np.zeros(len(rows)), middle)
    # Wide intervals need only a rough s: what it leaves to gain is small beside what their width costs.
    rough = np.maximum(enough[owner] / 50, (right - left) * due[at] / 300)
    s, loaded = _least_loading(priced, rows, middle, s, idle, rough)

    # The quantities just found are a plan, if the carrier takes on all that they need to recover.
    carried = (between(due, middle) + table.b_free[rows] * (loaded.quantity - idle.quantity)) / loaded.quantity
    tangent = np.maximum(value[at] - due[at] * (middle - a), value[at + 1] + due[at + 1] * (z - middle))
    _offer(worth, rows, tangent - idle.value + loaded.value + loaded.loading * (s - carried), carried, middle)

    chord = np.stack([between(value, left), between(value, right)])
    some = np.flatnonzero((s > 0) & (chord[0] > (worth.lower + enough)[owner]))
    ends, zero = np.concatenate([left[some], right[some]] * 2), np.zeros(2 * len(some))
    g = priced.sums(np.tile(rows[some], 4), np.concatenate([s[some], s[some], zero]), ends, curvature=False).value
    bound = chord[0].copy()
    bound[some] = np.fmin(bound[some], (chord[:, some] + (g[: len(zero)] - g[len(zero) :]).reshape(2, -1)).max(axis=0))
    return Candidates(rows, at - at // (parts + 1), s), bound
