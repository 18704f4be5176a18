"""Why a network has no plan, in the analyst's terms.

Selling nothing meets every rule but the floors. So either the plants that must open already break a rule, or some
floors ask for more than the other rules allow. The most that can be done towards them is found by a linear program,
whose duals name the rules in the way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.rules import RULES
from plantplan.model.rules.rows import TOLERANCE
from plantplan.solvers.shared.fast.problem import Problem, Region
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.linear import entries

NAMED = 5
"""Rules named in a list, before the rest are counted."""
ENOUGH = 1e3
"""No lane need carry more than this many times all the floors together, even to keep a share."""
BY_A_HAIR = "The rules cannot all be met, though by very little. Ease a floor, a capacity or a budget slightly."


class Shortfall(NamedTuple):
    """Of the floors marked in `pools` and `rows`, `units` cannot be met. `blocking` are the rows in the way."""

    units: float
    pools: Mask
    rows: Mask
    blocking: Mask
    opened: Floats


def _counting_rows(problem: Problem) -> Mask:
    """The rows that a plant uses just by being open."""
    return np.asarray((problem.on_open > 0).any(axis=1))


def plain_conflict(problem: Problem) -> str:
    """What shows with no choice among plants to be made; nothing if that is all well."""
    if forced := _forced_plants(problem):
        return forced
    short = _shortfall(problem, problem.whole, lifted=_counting_rows(problem) & ~problem.on_investment.any(axis=1))
    return "" if short is None else _in_words(problem, short)


def explain(problem: Problem) -> str:
    """For a problem that is known to have no plan."""
    if plain := plain_conflict(problem):
        return plain

    # All plants together would do, so it is the choice among them that cannot.
    counting = _counting_rows(problem)
    best_choice = _shortfall(problem, problem.whole, lifted=np.zeros_like(counting), whole=True)
    if best_choice is None:
        return BY_A_HAIR
    chosen = best_choice.opened > 0.5
    short = _shortfall(problem, replace(problem.whole, must_open=chosen, may_open=chosen), np.zeros_like(counting))
    if short is None:
        return BY_A_HAIR
    room = problem.limit - problem.on_open @ chosen - problem.on_investment @ problem.least_investment
    left_out = problem.on_open * (problem.whole.may_open & ~chosen)
    in_the_way = counting & (left_out > room[:, None] + TOLERANCE).any(axis=1)
    names = problem.network.plant_names(problem.by_network(problem.network_plant, chosen))
    return _in_words(
        problem,
        short._replace(blocking=short.blocking | in_the_way),
        f" The most is reached with {_listed(names) or 'no plant'} open.",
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


def _shortfall(problem: Problem, region: Region, lifted: Mask, whole: bool = False) -> Shortfall | None:
    """The fewest units by which the floors can be missed, without the `lifted` rows. None if they can be met."""
    curves, lanes = problem.curves, np.flatnonzero(region.may_open[problem.plant])
    shape = Polyhedron(problem, region, lanes, curves.least, curves.most)
    program, floors = shape.program, (problem.limit < 0) & ~lifted
    asked = curves.least.sum() - problem.limit[floors] @ problem.size[floors]
    if not asked > 0:
        return None

    rows = np.concatenate([shape.joint_rows[floors | lifted], shape.pool_rows[curves.least > 0]])
    sign = np.where(rows < len(shape.joint_rows), -1.0, 1.0)
    units = np.concatenate([(problem.size * floors)[floors | lifted], shape.unit[curves.least > 0]])
    matrix = entries(rows, np.arange(len(rows)), sign, (program.rows, len(rows)))
    program.add_columns(-units / asked, 0.0, np.inf, matrix)
    if whole:
        ceiling = np.minimum(problem.lane_curves.most[lanes], ENOUGH * asked) / shape.lane_unit
        link, size = np.arange(len(lanes)), (len(lanes), program.columns)
        matrix = entries(link, shape.flows, 1 / ceiling, size) - entries(
            link, shape.opened[problem.plant[lanes]], 1.0, size
        )
        program.add_rows(-np.inf, np.zeros(len(lanes)), matrix)
        program.make_whole(shape.opened)

    optimum = program.solve()
    if optimum is None or optimum.value > -TOLERANCE / 100:
        return None
    priced = np.abs(optimum.duals) > TOLERANCE / 100
    pools = (optimum.duals[shape.pool_rows] < 0) & priced[shape.pool_rows] & (curves.least > 0)
    on_rows = priced[shape.joint_rows]
    return Shortfall(-optimum.value * asked, pools, on_rows & floors, on_rows & ~floors, optimum.columns[shape.opened])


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
