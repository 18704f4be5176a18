"""Why a network has no plan, in the analyst's terms.

Selling nothing meets every rule but the floors. So either the plants that must open already break a rule, or some
floors ask for more than the other rules allow. The most that can be done towards them is found by a linear program,
whose duals name the rules in the way.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.rules import RULES
from plantplan.model.rules.rows import TOLERANCE
from plantplan.solvers.shared.fast.problem import Problem, Region
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.linear import Stopped, entries
from plantplan.solvers.watch import Watch

NAMED = 5
"""Rules named in a list, before the rest are counted."""
ENOUGH = 1e3
"""No lane need carry more than this many times all the floors together, even to keep a share."""
BY_A_HAIR = "The rules cannot all be met, though by very little. Ease a floor, a capacity or a budget slightly."
OUT_OF_TIME = "No plan meets the rules. Time ran out before those in conflict were found: allow more to see them."


class Shortfall(NamedTuple):
    """Of the floors marked in `pools` and `rows`, `units` cannot be met. `blocking` are the rows in the way."""

    units: float
    pools: Mask
    rows: Mask
    blocking: Mask


def _counting_rows(problem: Problem) -> Mask:
    """The rows that a plant uses just by being open."""
    return np.asarray((problem.on_open > 0).any(axis=1))


def plain_conflict(problem: Problem, watch: Watch) -> str:
    """What shows with no choice among plants to be made; nothing if that is all well."""
    if forced := _forced_plants(problem):
        return forced
    short = _shortfall(
        problem, problem.whole, watch, lifted=_counting_rows(problem) & ~problem.on_investment.any(axis=1)
    )
    return "" if short is None else _in_words(problem, short)


def explain(problem: Problem, watch: Watch) -> str:
    """For a problem that is known to have no plan."""
    try:
        return _conflict(problem, watch)
    except Stopped:
        return OUT_OF_TIME


def _conflict(problem: Problem, watch: Watch) -> str:
    if plain := plain_conflict(problem, watch):
        return plain

    # All plants together would do, so it is the choice among them that cannot.
    counting = _counting_rows(problem)
    chosen = _best_choice(problem, watch)
    short = _shortfall(problem, problem.whole.holding(chosen), watch, np.zeros_like(counting))
    if short is None:
        return BY_A_HAIR
    room = problem.limit - problem.on_open @ chosen - problem.on_investment @ problem.least_investment
    left_out = problem.on_open * (problem.whole.may_open & ~chosen)
    in_the_way = counting & (left_out > room[:, None] + TOLERANCE).any(axis=1)
    names = problem.network.plant_names(problem.by_network(problem.network_plant, chosen))
    return _in_words(
        problem,
        short._replace(blocking=short.blocking | in_the_way),
        f" The most {'found in the time ' * watch.stopped}is reached with {_listed(names) or 'no plant'} open.",
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:NAMED]) + f" and {len(items) - NAMED:,} more" * (len(items) > NAMED)


def _phrase(problem: Problem, row: int) -> str:
    rule = RULES[problem.rows[row].rule]
    return rule.phrase.format(p=rule.places.key(problem.network, problem.rows[row].place))


def _forced_plants(problem: Problem) -> str:
    """A rule on plants alone that those which must open already break."""
    must_open = problem.whole.must_open
    used = problem.on_open @ must_open + problem.on_investment @ problem.least_investment
    for row in np.flatnonzero(_counting_rows(problem) & (used > problem.limit + TOLERANCE)).tolist():
        involved = must_open & (
            (problem.on_open[row] > 0) | (problem.on_investment[row] * problem.least_investment > 0)
        )
        names = problem.network.plant_names(problem.by_network(problem.network_plant, involved))
        allowed, needed = (_number(value[row] * problem.size[row]) for value in (problem.limit, used))
        return (
            f"The plants that must open ({_listed(names)}) come to {needed}, "
            f"and {_phrase(problem, row)} allows {allowed}. Ease that, or make one of them optional."
        )
    return ""


def _asked(problem: Problem, floors: Mask) -> float:
    return float(problem.curves.least.sum() - problem.limit[floors] @ problem.size[floors])


def _with_excuses(problem: Problem, region: Region, lifted: Mask) -> Polyhedron:
    """Its objective is minus the share of the floors that is missed. The `lifted` rows may be broken for nothing."""
    curves, floors = problem.curves, (problem.limit < 0) & ~lifted
    shape = Polyhedron(problem, region, np.flatnonzero(region.may_open[problem.plant]), curves.least, curves.most)
    rows = np.concatenate([shape.joint_rows[floors | lifted], shape.pool_rows[curves.least > 0]])
    sign = np.where(rows < len(shape.joint_rows), -1.0, 1.0)
    units = np.concatenate([(problem.size * floors)[floors | lifted], shape.unit[curves.least > 0]])
    matrix = entries(rows, np.arange(len(rows)), sign, (shape.program.rows, len(rows)))
    shape.program.add_columns(-units / (_asked(problem, floors) or 1.0), 0.0, np.inf, matrix)
    return shape


def _best_choice(problem: Problem, watch: Watch) -> Mask:
    """The plants that miss the floors by least; or the best found in the time."""
    shape = _with_excuses(problem, problem.whole, np.zeros(len(problem.rows), dtype=bool))
    program, lanes = shape.program, shape.lanes
    ceiling = np.minimum(problem.lane_curves.most[lanes], ENOUGH * _asked(problem, problem.limit < 0)) / shape.lane_unit
    link, size = np.arange(len(lanes)), (len(lanes), program.columns)
    matrix = entries(link, shape.flows, 1 / ceiling, size) - entries(
        link, shape.opened[problem.plant[lanes]], 1.0, size
    )
    program.add_rows(-np.inf, np.zeros(len(lanes)), matrix)
    if (found := program.search(shape.opened, watch).columns) is None:
        raise Stopped
    return found[shape.opened] > 0.5


def _shortfall(problem: Problem, region: Region, watch: Watch, lifted: Mask) -> Shortfall | None:
    """The fewest units by which the floors can be missed, without the `lifted` rows. None if they can be met."""
    floors = (problem.limit < 0) & ~lifted
    if not (asked := _asked(problem, floors)) > 0:
        return None
    shape = _with_excuses(problem, region, lifted)
    optimum = shape.program.solve(watch)
    if optimum is None or optimum.value > -TOLERANCE / 100:
        return None
    priced = np.abs(optimum.duals) > TOLERANCE / 100
    pools = (optimum.duals[shape.pool_rows] < 0) & priced[shape.pool_rows] & (problem.curves.least > 0)
    on_rows = priced[shape.joint_rows]
    return Shortfall(-optimum.value * asked, pools, on_rows & floors, on_rows & ~floors)


def _in_words(problem: Problem, short: Shortfall, more: str = "") -> str:
    network, least = problem.network, problem.curves.least
    asked = {
        _phrase(problem, row): -problem.limit[row] * problem.size[row] for row in np.flatnonzero(short.rows).tolist()
    }
    if short.pools.any():
        names = [" in ".join(network.pool_names(pool)) for pool in problem.network_pool[short.pools][: NAMED + 1]]
        some = f" for {_listed(names + [''] * (short.pools.sum() - len(names)))}" * bool(
            (~short.pools & (least > 0)).any()
        )
        asked = {f"demand that must be met{some}": least[short.pools].sum()} | asked
    floors = " and ".join(f"{name} is {_number(units)}" for name, units in list(asked.items())[:NAMED])
    possible, blocking = _number(max(sum(asked.values()) - short.units, 0)), np.flatnonzero(short.blocking).tolist()

    only_capacity = bool(blocking) and all(problem.rows[row].rule == "capacity" for row in blocking)
    if only_capacity and len(blocking) == problem.whole.may_open.sum():
        against = f"all plants together can make {possible}"
    elif blocking:
        against = (
            f"at most {possible} can be supplied within {_listed([_with_limit(problem, row) for row in blocking])}"
        )
    else:
        against = f"the plants that may open can sell only {possible} there, given their lanes and the demand"
    text = (
        f"{floors}, and {against}: {_number(short.units)} short.{more} Lower what must be met, or ease what limits it."
    )
    return text[0].upper() + text[1:] if text.startswith("demand") else text


def _with_limit(problem: Problem, row: int) -> str:
    """The rule with the figure that was typed for it."""
    (name, place), network = problem.rows[row], problem.network
    setting, is_share = RULES[name].limit, problem.on_quantity[[row]].min() < 0
    limit = (problem.limit[row] - problem.on_open[row].clip(max=0).sum()) * problem.size[row]
    if setting is not None:
        limit = setting.read(network)[place]
    figure = f"{100 * limit:.4g}%" if setting and (is_share or setting.floor) else _number(limit)
    return _phrase(problem, row) + f" ({figure})" * bool(limit or setting)
