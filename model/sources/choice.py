"""The recipes of each lane: for each set of makers, the one that costs it least.

Recipes with the same makers use the same capacity and need the same plants, so no plan can want a dearer one; unless
emissions are limited, when it can want any that is cheapest at some price of a tonne. `dominance.py` has the exceptions
that
tax makes, and `audit.py` checks all that against the ledger and the rows.
"""

import itertools
from dataclasses import replace
from functools import cache, partial

import numpy as np

from plantplan.model.arrays import Floats, Ints, matching
from plantplan.model.exemptions import with_duties
from plantplan.model.features.emission_limits import counts_tonnes
from plantplan.model.network import Network
from plantplan.model.sources.charges import Charges, charges_of
from plantplan.model.sources.dominance import Candidates, tax_tells_recipes_apart, undominated_ways
from plantplan.model.sources.front import picks_on_the_front
from plantplan.model.sources.knapsack import cheapest_picks
from plantplan.model.sources.options import Offers, RecipeOptions, SourceCatalogue, TooManyWays

LISTED = 2000
"""Up to this many recipes, comparing them all is quicker than a search."""
CELLS = 2_000_000
"""Lanes are compared with recipes in batches of this many pairs."""
CLEANER = 1e-12
"""A recipe emits less than another if by more than this share, and not by the order in which it was summed."""
Pairs = tuple[Ints, Ints]
"""Lanes, in their order, and a recipe beside each."""


def _worthwhile(charges: Charges, options: RecipeOptions, by_tonnes: bool) -> Pairs:
    """The cheapest of each set of makers. `by_tonnes`, each next is the one that saves a tonne most cheaply."""
    order = np.argsort(options.makers, kind="stable")
    first = np.diff(options.makers[order], prepend=-1) > 0
    starts, group = np.flatnonzero(first), np.cumsum(first) - 1
    cost, tonnes = charges.on(options)[:, order], options.embedded[order]
    chosen, lanes = np.zeros(cost.shape, dtype=bool), np.arange(len(cost))[:, None]

    def least(values: Floats) -> Ints:
        """Lanes × sets of makers."""
        lowest = np.minimum.reduceat(values, starts, axis=1)[:, group]
        return np.minimum.reduceat(np.where(values == lowest, np.arange(len(order)), len(order)), starts, axis=1)

    best = least(cost)
    chosen[lanes, best] = True
    while by_tonnes and (cleaner := (saved := tonnes[best][:, group] - tonnes) > CLEANER * tonnes.max()).any():
        dearer = cost - cost[lanes, best][:, group]
        following = least(np.where(cleaner, dearer / np.where(cleaner, saved, 1.0), np.inf))
        best = np.where(cleaner[lanes, following], following, best)
        chosen[lanes, best] = True
    lane, at = np.nonzero(chosen)
    return lane, order[at]


def _among(options: RecipeOptions, charges: Charges, by_tonnes: bool) -> Pairs:
    lanes = np.arange(charges.flat.shape[1])
    batches = np.array_split(lanes, min(len(lanes), 1 + len(lanes) * len(options.picks) // CELLS))
    found = [_worthwhile(charges.take(batch), options, by_tonnes) for batch in batches]
    lane = [batch[own] for batch, (own, _) in zip(batches, found, strict=True)]
    return np.concatenate(lane), np.concatenate([recipe for _, recipe in found])


def _by_search(catalogue: SourceCatalogue, line: int, charges: Charges) -> Pairs:
    own, offers = catalogue.own(line), catalogue.offers(line)
    search, best = cache(partial(cheapest_picks, own.cost, offers)), []
    for lane in range(charges.flat.shape[1]):
        levels = zip(charges.per_cost[:, lane], charges.per_duty[:, lane], charges.content[:, lane], strict=True)
        rivals = RecipeOptions.of(
            own, offers, np.concatenate([search(*level) for level in levels if np.isfinite(level[-1])])
        )
        best.append(rivals.picks[_worthwhile(charges.take(np.array([lane])), rivals, by_tonnes=False)[1]])
    picks, which = np.unique(np.concatenate(best), axis=0, return_inverse=True)
    catalogue.options_by_line[line] = RecipeOptions.of(own, offers, picks)
    return np.repeat(np.arange(len(best)), len(best[0])), which.ravel()


def _on_the_front(catalogue: SourceCatalogue, line: int, charges: Charges) -> RecipeOptions:
    """Where tonnes count too. Each lane's charges lie between the lowest and the highest, so those stand for all."""
    ends = list(itertools.product(*((values.min(), values.max()) for values in (charges.per_cost, charges.per_duty))))

    def criteria(offers: Offers) -> Floats:
        items = offers.items
        costs = [per_cost * items.adds + per_duty * items.door_duty + offers.direct_cost for per_cost, per_duty in ends]
        return np.asarray(offers.quantity * [*costs, items.embedded, *offers.short_of(charges.content)])

    offers = catalogue.offers(line)
    picks = picks_on_the_front([one.makers for one in offers], list(map(criteria, offers)))
    return catalogue.options_by_line.setdefault(line, RecipeOptions.of(catalogue.own(line), offers, picks))


def _chosen(catalogue: SourceCatalogue, line: int, charges: Charges) -> Pairs:
    """For the lanes of one line. Those with the same charges are chosen for once."""
    by_tonnes = counts_tonnes(catalogue.network)
    _, distinct, alike = np.unique(np.vstack(charges), True, True, axis=1)
    charges = charges.take(distinct)
    if catalogue.counts(line)[0] <= LISTED or line in catalogue.components:
        kind, recipe = _among(catalogue.all_options(line), charges, by_tonnes)
    elif by_tonnes or charges.per_tonne.any():
        kind, recipe = _among(_on_the_front(catalogue, line, charges), charges, by_tonnes)
    else:
        kind, recipe = _by_search(catalogue, line, charges)
    lane, at = matching(alike.ravel(), kind)
    return lane, recipe[at]


def _refuse_beyond(most: float, ways: int) -> None:
    if ways > most:
        said = f"with each choice of plants for the own components there are {ways:,} lanes; the limit is {most:,.0f}."
        raise TooManyWays(
            "Parts", "origin", f"{said} Make each component at fewer plants, or group the products or markets.", True
        )


def with_recipes(network: Network, most: float) -> Network:
    """Each lane once for each recipe that it could want. Raises TooManyWays before the memory for `most` is spent."""
    by_tax = tax_tells_recipes_apart(network) and not network.lists_all_recipes
    catalogue, lanes = (Candidates if by_tax else SourceCatalogue)(network), network.lanes
    catalogue.refuse_too_many()
    lines, first, count = (values.tolist() for values in np.unique(lanes.line, return_index=True, return_counts=True))
    sizes = (catalogue.counts(line)[0 if network.lists_all_recipes else 1] for line in lines)
    _refuse_beyond(most, sum(size * times for size, times in zip(sizes, count, strict=True)))
    charges, chosen, lane = None if by_tax or network.lists_all_recipes else charges_of(network), {}, [lanes.line[:0]]
    for line, start, times in zip(lines, first, count, strict=True):
        if not catalogue.counts(line)[0]:
            continue
        if charges is None:
            recipes = len(catalogue.all_options(line).picks)
            _refuse_beyond(most, sum(map(len, lane)) + times * recipes)
            own, chosen[line] = np.divmod(np.arange(times * recipes), recipes)
        else:
            own, chosen[line] = _chosen(catalogue, line, charges.take(np.arange(start, start + times)))
        lane.append(start + own)
    _refuse_beyond(most, len(route := np.concatenate(lane)))
    found, numbers = catalogue.recipes(chosen)
    recipe = np.concatenate([lane[0], *(numbers[line][picks] for line, picks in chosen.items())])
    made = replace(network, lanes=replace(lanes.take(route), recipe=recipe), chosen_recipes=found)
    if not (by_tax and len(route)):
        return made
    makers = np.concatenate([catalogue.options_by_line[line].makers[picks] for line, picks in chosen.items()])
    return replace(
        made, lanes=made.lanes.take(undominated_ways(with_duties(made), route * (makers.max() + 1) + makers))
    )
