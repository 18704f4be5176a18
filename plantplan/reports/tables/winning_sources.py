"""For each waiver: which sources win it, by what margin, and what they cost beside the cheapest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.analysis.duties import Waiver, by_measure
from plantplan.model.arrays import Ints, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.ledger.rates import cost_with_room
from plantplan.model.network import Network
from plantplan.model.plan import Plan
from plantplan.model.sources.ways import with_ways
from plantplan.model.tables.customs import BOUGHT, Customs, wins
from plantplan.reports.words.phrases import figure, named_together

OVERWHELMING = 1e6
"""A duty of this many times a unit's cost makes any recipe that escapes it the cheaper."""


class Winning(NamedTuple):
    """Money is for one unit."""

    margin: float = np.nan
    extra_cost: float = np.nan
    duty_saved: float = np.nan
    sourcing: str = ""


def _cheapest(evaluation: Evaluation, lanes: Ints, customs: Customs) -> tuple[Network, dict[int, int]]:
    """Under these customs, and by customs row: the way that costs least, of those whose makers are open if any are."""
    network = evaluation.network
    routes = replace(network.lanes.take(np.unique(lanes)), in_quota=0 * np.unique(lanes))
    other = with_ways(replace(network, customs=replace(customs, quotas=()), routes=routes))
    shut = total(other.passes.lane, ~evaluation.plan.open[other.passes.plant], len(other.lanes.line))
    worst_first = np.lexsort((cost_with_room(other), shut))[::-1]
    return other, dict(zip(other.lanes.customs_row[worst_first].tolist(), worst_first.tolist(), strict=True))


def _sources(network: Network, recipe: int) -> list[str]:
    """At every level."""
    assert network.customs is not None
    parts, recipes, said = network.customs.parts, network.recipes, []
    for item in np.flatnonzero(recipes.outer == recipe).tolist():
        source, inner = recipes.items.source[item], recipes.items.inner[item]
        if inner == BOUGHT:
            said.append(f"{parts.names[parts.part[source]]} from {network.countries.name[parts.origin[source]]}")
        else:
            said += [" from ".join(network.line_names(recipes.line[inner])), *_sources(network, inner)]
    return said


def winning_sources(evaluation: Evaluation, found: list[Waiver]) -> list[Winning]:
    """Each is told for its lane with most units."""
    network, customs, told = evaluation.network, evaluation.network.customs, {}
    assert customs is not None
    for measure in {waiver.measure for waiver in found}:
        own = {at: waiver for at, waiver in enumerate(found) if waiver.measure == measure}
        lanes = np.array([waiver.lanes[evaluation.plan.quantity[waiver.lanes].argmax()] for waiver in own.values()])
        never, per_unit = customs.waived_at.copy(), customs.per_unit.copy()
        never[measure] = np.inf
        per_unit[measure] += OVERWHELMING * network.lane_unit_cost.max() * np.isfinite(customs.waived_at[measure])
        plain, plain_lane = _cheapest(evaluation, lanes, replace(customs, waived_at=never))
        keen, keen_lane = _cheapest(evaluation, lanes, replace(customs, per_unit=per_unit))
        unit = Plan(
            evaluation.plan.open, evaluation.plan.investment, plain.standard_overhead, np.ones(len(plain.lanes.line))
        )
        due = by_measure(Evaluation(plain, unit), customs)[0][measure]
        for (at, waiver), row in zip(own.items(), network.lanes.customs_row[lanes].tolist(), strict=True):
            recipes = int(plain.lanes.recipe[plain_lane[row]]), int(keen.lanes.recipe[keen_lane[row]])
            told[at] = _compared(waiver, (plain, keen), recipes, float(due[plain_lane[row]]))
    return [told[at] for at in range(len(found))]


def _compared(waiver: Waiver, networks: tuple[Network, Network], recipes: tuple[int, int], due: float) -> Winning:
    """The cheapest recipe, and the cheapest that wins."""
    pairs = list(zip(networks, recipes, strict=True))
    cheap, keen = (network.recipes.content[recipe] for network, recipe in pairs)
    if wins(cheap, np.array(waiver.required)):
        return Winning(
            cheap - waiver.required, 0.0, due, f"The cheapest sources win it, and save {figure(due)} a unit in duty."
        )
    if not wins(keen, np.array(waiver.required)):
        has_makers = len(networks[1].components.lane) > 0
        return Winning(sourcing=f"No choice of sources{' among the open plants' * has_makers} wins it.")
    before, after = (_sources(*pair) for pair in pairs)
    extra = float(np.diff([network.recipes.unit_cost[recipe] for network, recipe in pairs])[0])
    changes = named_together([source for source in dict.fromkeys(after) if source not in before] or after)
    said = (
        f"Taking {changes} costs {figure(abs(extra))} {'more' if extra >= 0 else 'less'} a unit, and saves "
        f"{figure(due)} in duty."
    )
    return Winning(keen - waiver.required, extra, due, said)
