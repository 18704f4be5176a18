"""Why a program has no plan.

Selling nothing meets every rule but the floors. So either the plants that must open already break a rule, or some
floors ask for more than the other rules allow. The most that can be done towards them is found by a linear program,
whose duals name the rules in the way.
"""

from typing import Any

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.formulation.rows import TOLERANCE
from plantplan.model.program.columns import Region
from plantplan.model.program.links import links_of
from plantplan.model.program.program import Program, positive_part
from plantplan.solvers.shared.finish.conflict_words import Shortfall, forced_in_words, open_in_words, shortfall_in_words
from plantplan.solvers.shared.finish.least_emissions import least_emissions
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.linear import Optimum, Refused, Stopped, entries
from plantplan.solvers.watch import Watch

BY_A_HAIR = "The rules cannot all be met, though by very little. Ease a floor, a capacity or a budget slightly."
OUT_OF_TIME = "No plan meets the rules. Time ran out before those in conflict were found: allow more to see them."
MISSED = TOLERANCE / 100
"""The floors are missed if by more than this share, which is the linear program's own tolerance."""
FIRST_SHARE = 1e-6
"""A year that misses less than this share of all that is missed does so by rounding."""


def _with_any(matrix: Any) -> Mask:
    """The rows that have a positive entry."""
    return np.asarray(positive_part(matrix).sum(axis=1)).ravel() > 0


def _easable_rows(program: Program) -> Mask:
    """Those that more flow or more investment can meet."""
    return _with_any(-program.on_quantity) | _with_any(-program.on_investment)


def _counting_rows(program: Program) -> Mask:
    """Those that a gate uses just by being open, and that nothing eases."""
    return _with_any(program.on_open) & ~_easable_rows(program) & ~_with_any(-program.on_open)


def plain_conflict(program: Program, watch: Watch) -> str:
    """What shows with no choice among gates to be made; nothing if that is all well."""
    counting = _counting_rows(program)
    unhelped = _with_any(abs(program.on_open)) & ~_easable_rows(program)
    for row in np.flatnonzero(unhelped & (program.room(program.whole) < -TOLERANCE)).tolist():
        return forced_in_words(program, row)
    short = _shortfall(program, program.whole, watch, lifted=counting & ~_with_any(program.on_investment))
    return "" if short is None else least_emissions(program, watch, False) or shortfall_in_words(program, short)


def explain(program: Program, watch: Watch) -> str:
    """The conflict in words, for a program that is known to have no plan."""
    try:
        return least_emissions(program, watch) or plain_conflict(program, watch) or _conflict_of_choices(program, watch)
    except Stopped:
        return OUT_OF_TIME
    except Refused:
        return "No plan meets the rules. Check for figures of very different sizes."


def _conflict_of_choices(program: Program, watch: Watch) -> str:
    """All gates together would do, so it is the choice among them that cannot."""
    nothing = np.zeros(len(program.rows), dtype=bool)
    shape, _ = _with_excuses(program, program.whole, nothing)
    shape.link(links_of(program, guessing=True))
    if (best := shape.linear.search(shape.opened, watch).columns) is None:
        return OUT_OF_TIME if watch.stopped else BY_A_HAIR
    chosen = best[shape.opened] > 0.5
    region = program.whole.holding(chosen)
    if (short := _shortfall(program, region, watch, nothing)) is None:
        return BY_A_HAIR
    # A rule is in the way too if it has no room for some gate that stays shut.
    uses, room = program.open_entries, program.room(region)
    too_large = (program.whole.may_open & ~chosen)[uses.entry] & (
        uses.weight > room.clip(min=0)[uses.place] + TOLERANCE
    )
    in_the_way = np.isin(np.arange(len(room)), uses.place[too_large])
    short = short._replace(blocking=short.blocking | in_the_way)
    return shortfall_in_words(program, short, open_in_words(program, chosen, watch.stopped))


def _floors(program: Program, region: Region, lifted: Mask) -> Floats:
    """By row: the units that it asks for before anything is sold."""
    return (-program.room(region)).clip(min=0) * program.size * ~lifted


def _with_excuses(program: Program, region: Region, lifted: Mask) -> tuple[Polyhedron, float]:
    """Its objective is minus the share of the units asked that is missed. `lifted` rows may be broken for nothing."""
    curves, asking = program.curves, _floors(program, region, lifted)
    asked, floors = float(curves.least.sum() + asking.sum()), (asking > 0) & _easable_rows(program)
    shape = Polyhedron(program, region, np.flatnonzero(program.usable(region)), curves.least, curves.most)
    floors |= (asking > 0) & ~_with_any(abs(program.on_open))  # a floor that no lane can help
    rows = np.concatenate([shape.joint_rows[floors | lifted], shape.pool_rows[curves.least > 0]])
    sign = np.where(rows < len(shape.joint_rows), -1.0, 1.0)
    units = np.concatenate([(program.size * floors)[floors | lifted], shape.unit[curves.least > 0]])
    matrix = entries(rows, np.arange(len(rows)), sign, (shape.linear.rows, len(rows)))
    shape.linear.add_columns(-units / (asked or 1.0), 0.0, np.inf, matrix)
    return shape, asked


def _shortfall(program: Program, region: Region, watch: Watch, lifted: Mask) -> Shortfall | None:
    """The fewest units by which the floors can be missed, without the `lifted` rows. None if they can be met."""
    asking, least = _floors(program, region, lifted), program.curves.least
    if not (asking.any() or least.any()):
        return None
    shape, asked = _with_excuses(program, region, lifted)
    optimum = shape.linear.solve(watch)
    if optimum is None or optimum.value > -MISSED:
        return None
    priced = np.abs(optimum.duals) > MISSED
    pools = (optimum.duals[shape.pool_rows] < 0) & priced[shape.pool_rows] & (least > 0)
    on_rows = priced[shape.joint_rows]
    short = Shortfall(-optimum.value * asked, pools, asking * on_rows, on_rows & (asking == 0))
    return short if program.periods[0].year is None else _in_the_first_year_short(program, shape, optimum, short)


def _in_the_first_year_short(program: Program, shape: Polyhedron, optimum: Optimum, short: Shortfall) -> Shortfall:
    quantity, period_of_row = shape.quantity(optimum.columns), np.array([row.period for row in program.rows])
    choices = program.on_open @ optimum.columns[shape.opened] + program.on_investment @ shape.investment(
        optimum.columns
    )
    by_row = (program.on_quantity @ quantity + choices - program.limit).clip(min=0) * program.size * (short.asked > 0)
    by_pool = (program.curves.least - program.per_pool(quantity)).clip(min=0)
    missed = [
        by_pool[one.pools.here].sum() + by_row[period_of_row == at].sum() for at, one in enumerate(program.periods)
    ]
    first = int(np.argmax(np.array(missed) > FIRST_SHARE * short.units))
    rows = (period_of_row == first) | np.array([row.spans_years for row in program.rows])
    pools = np.zeros(program.pools, dtype=bool)
    pools[program.periods[first].pools.here] = short.pools[program.periods[first].pools.here]
    return Shortfall(missed[first], pools, short.asked * rows, short.blocking & rows, first)
