"""Check that no plan could want a recipe that was dropped.

Recipes are pruned on two assumptions: that a lane's cost is linear in v and the door duty, plus what the ledger charges
on each part; and that no row tells recipes with the same makers apart. The tonnes in a recipe are foreseen too, by
the border's charge and the limits on emissions. A feature can break either assumption. So the chosen
recipes are tried with each other source of their bought parts, and the ledger and the rows are asked again. If they
differ from what was assumed, every recipe is listed; and if there are too many for that, there is no proof.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.formulation.costing import worked_out
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.terms import Decision, per_unit_sold
from plantplan.model.ledger.rates import cost_with_room
from plantplan.model.network import Network
from plantplan.model.sources.charges import cost_of_made_up_recipes
from plantplan.model.sources.dominance import tax_tells_recipes_apart
from plantplan.model.sources.options import TooManyWays, ledger_costs
from plantplan.model.sources.ways import with_ways
from plantplan.model.tables.customs import BOUGHT
from plantplan.model.timeline import Case, Timeline, periods_of

SAME = 1e-9
"""A prediction and the ledger add the same amounts in another order, and agree to this share of the largest."""
MOST_LISTED = 500_000
"""Lanes in all the years, once each has every recipe. Beyond this a search would not end in a working day."""
UNPROVED = (
    "Some cost or limit tells recipes apart in a way that their pruning cannot foresee, and there are too many to "
    "list. So a better plan may exist. Give the parts fewer sources for a proof."
)


def audited(case: Case) -> Case:
    """The case with all the recipes that a plan could want, or else with the reason why it has no proof."""
    networks = periods_of(case)
    tries = max(map(_most_sources, networks))
    if tries < 2 or all(_is_as_assumed(case, turn) for turn in range(1, tries + 1)):
        return case
    try:
        whole = [with_ways(replace(one, lists_all_recipes=True), MOST_LISTED // len(networks)) for one in networks]
    except TooManyWays:
        whole = [replace(one, unproved_because=UNPROVED) for one in networks]
    return replace(case, networks=tuple(whole)) if isinstance(case, Timeline) else whole[0]


def _bought_sources(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Those that can be had, with the sources of each part of each line together; and a number for that part."""
    assert network.customs is not None
    parts = network.customs.parts
    need = parts.line * len(parts.names) + parts.part
    sources = np.flatnonzero(parts.live & (parts.maker == BOUGHT))
    return sources[np.argsort(need[sources], kind="stable")], need


def _most_sources(network: Network) -> int:
    """The most bought sources that any part has."""
    if network.chosen_recipes is None or not len(network.lanes.line):
        return 0
    sources, need = _bought_sources(network)
    return int(np.unique(need[sources], return_counts=True)[1].max(initial=0))


def _with_other_sources(network: Network, turn: int) -> Network:
    """Each bought part comes from its source so many further on. Tonnes and duties on goods stay, and contents go to
    extremes.
    """
    if _most_sources(network) < 2:
        return network
    recipes, (sources, need) = network.recipes, _bought_sources(network)
    source, bought = recipes.items.source.copy(), recipes.items.inner == BOUGHT
    first, end = (np.searchsorted(need[sources], need[source[bought]], side) for side in ("left", "right"))
    position = np.zeros(len(need), dtype=np.intp)
    position[sources] = np.arange(len(sources))
    source[bought] = sources[first + (position[source[bought]] - first + turn) % (end - first)]
    assert network.customs is not None
    other = replace(
        recipes, items=recipes.items._replace(source=source), quantity=network.customs.parts.quantity[source]
    )
    found = worked_out(network, other)
    items = other.items._replace(
        **{name: getattr(found, name).amount for name in ("price", "stock", "duty", "adds", "door_duty_within")},
        door_duty=found.item_door_duty.amount,
    )
    content = np.full(len(recipes.line), float(turn % 2))
    figures = {"unit_cost": found.unit_cost.amount, "door_duty": found.door_duty.amount, "content": content}
    return replace(network, chosen_recipes=replace(other, items=items, **figures))


def _cost_is_as_predicted(network: Network, other: Network) -> bool:
    """`other` has the same lanes with other recipes."""
    if "slopes_of_recipes" not in network.memo:
        content, size = network.recipes.content[network.lane_recipe], float(network.recipes.unit_cost.max(initial=1.0))
        embedded = network.recipes.embedded[network.lane_recipe]
        flat, dearer, dutied = (
            cost_of_made_up_recipes(network, content, cost, duty, embedded)
            for cost, duty in ((0, 0), (size, 0), (0, size))
        )
        network.memo["slopes_of_recipes"] = flat, (dearer - flat) / size, (dutied - flat) / size
    (flat, per_cost, per_duty), recipes, recipe = network.memo["slopes_of_recipes"], other.recipes, other.lane_recipe
    of_parts, of_making = ledger_costs(other, recipes.line[recipes.outer], recipes.items)
    within = per_unit_sold(other, Decision.PARTS, of_parts) + per_unit_sold(other, Decision.MADE, of_making)
    predicted = flat + per_cost * recipes.unit_cost[recipe] + per_duty * recipes.door_duty[recipe]
    predicted += within - of_making[other.lanes.line]  # the made-up recipe has that already
    real = cost_with_room(other)
    return bool(
        (np.abs(real - predicted) <= SAME * (np.abs(real) + np.abs(flat) + recipes.unit_cost.max(initial=0))).all()
    )


def _figures(rows: Rows) -> Iterator[object]:
    for side in (rows.used, rows.allowed):
        yield side.constant
        yield from (part for term in side.terms for part in term[1:])


def _are_the_same(one: Rows, other: Rows) -> bool:
    ours, theirs = list(_figures(one)), list(_figures(other))
    return not one.needed.any() or (len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs)))  # type: ignore[arg-type]


def _is_as_assumed(case: Case, turn: int) -> bool:
    others = [_with_other_sources(network, turn) for network in periods_of(case)]
    for network, other in zip(periods_of(case), others, strict=True):
        imposed = (rule for rule in RULES.values() if not rule.is_range and rule.on(network).needed.any())
        if other is not network and not (
            (tax_tells_recipes_apart(network) or _cost_is_as_predicted(network, other))
            and all(_are_the_same(rule.on(network), rule.on(other)) for rule in imposed)
        ):
            return False
    if not isinstance(case, Timeline):
        return True
    timeline = replace(case, networks=tuple(others))
    return all(_are_the_same(rule.on(case), rule.on(timeline)) for rule in YEARS_RULES.values())
