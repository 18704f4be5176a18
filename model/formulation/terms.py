"""What rules and costs are written in: a plan's decisions, and sums that are linear in them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.formulation.places import Places
from plantplan.model.network import Network


class Decision(Enum):
    QUANTITY = auto()
    """q, by lane."""
    REVENUE = auto()
    """p·q, by lane. For the ledger."""
    MADE = auto()
    """By line: the units that it makes, components included. For the ledger, which puts it in terms of the lanes."""
    PARTS = auto()
    """By item of the network's recipes: how many are used. Likewise."""
    UNSOLD = auto()
    """By entry of the network's `demands`: the units that are not sold. Likewise, with a constant."""
    CONSTANT = auto()
    """One entry, which is always 1."""
    LOADED = auto()
    """s·q, by lane. It is the one product of two decisions, so it counts as one. For costs."""
    CARRIED = auto()
    """s·q summed by plant. For rules."""
    OVERHEAD = auto()
    """s, by line."""
    INVESTMENT = auto()
    """F, by plant."""
    OPEN = auto()
    """θ, by plant."""
    CLOSED = auto()
    """1 − θ. A cost is put on this, since C − C·θ would lose every digit where C is typed to forbid."""
    RUNNING = auto()
    """By plant: the share of its own capacity that works. It is θ, but for a new plant that is ramping up."""
    ADDED = auto()
    """By plant: the added capacity that works. In one period that repeats, it is w·F."""
    INSTALLED = auto()
    """By plant: the added capacity that is ready, in full, even while it ramps up or after the plant has closed."""
    BUILDS = auto()
    """Whether a plant's building starts. This and the next four are of a timeline, by year and then plant."""
    READY = auto()
    """Whether it is a new plant's first year."""
    CLOSES = auto()
    OPEN_BY_YEAR = auto()
    ADDITION = auto()
    """The capacity whose building starts."""
    PRICE = auto()
    """p, by pool. It follows from the quantities, so a rule on it is only ever reported."""


BY_LANE = (Decision.QUANTITY, Decision.REVENUE, Decision.LOADED)
WITHIN_RECIPES = (Decision.MADE, Decision.PARTS)


@dataclass(frozen=True, eq=False)
class Switch:
    """A yes-or-no decision of a module's own, which is on at a place wherever one of that place's lanes carries goods.

    Being on may cost money, or use up a rule. It must never pay, since no plan turns it on for nothing.
    """

    name: str
    places: Places
    count: Callable[[Network], int]
    lanes: Callable[[Network], "Term"]
    """Which lanes count at which place."""
    is_sole: bool = False
    """Whether a rule lets only one place be on for each pool, so that it carries all that the pool must be sent."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Variable:
    """A continuous decision of a feature's own, from 0 up, at each of its places in each period."""

    name: str
    places: Places
    exists: Callable[[Network], Mask]
    """Where it can be above 0."""
    needs: Decision | None = None
    """For one by plant: OPEN or CLOSED, if it is 0 unless the plant is so."""
    implied: Callable[[Network, "Values"], Floats] | None = None
    """Its best value given a plan's other decisions, where that is plain. The plan then need not hold it."""


class InYear(NamedTuple):
    """A period's decision in one planned year, counted from 0. It is how a rule that spans years speaks of them."""

    decision: Decision | Switch | Variable
    year: int


AnyDecision = Decision | Switch | Variable | InYear


class Term(NamedTuple):
    """Adds `weight` times each entry of a decision to the sum at its `place`. `only` picks entries; None is all."""

    decision: AnyDecision
    place: Ints
    weight: Floats | float = 1.0
    only: Ints | None = None

    @property
    def entry(self) -> Ints:
        return np.arange(len(self.place)) if self.only is None else self.only

    def in_year(self, year: int) -> "Term":
        """The same term of one period, for a rule that spans years."""
        assert not isinstance(self.decision, InYear)
        return self._replace(decision=InYear(self.decision, year))

    def amounts(self, decisions: "Values") -> Floats:
        """What each of its entries adds."""
        values = decisions[self.decision]
        return self.weight * (values if self.only is None else values[self.only])


Values = Mapping[AnyDecision, Floats]


class Side(NamedTuple):
    terms: tuple[Term, ...] = ()
    constant: Floats | float = 0.0

    def value(self, decisions: Values, places: int) -> Floats:
        value = np.zeros(places) + self.constant
        for term in self.terms:
            value += total(term.place, term.amounts(decisions), places)
        return value


def sum_of(*terms: Term) -> Side:
    return Side(terms)


def together(first: Term, *others: Term) -> Term:
    """Several on one decision, as one."""
    terms = [first, *(term for term in others if len(term.place))]
    if len(terms) == 1:
        return first
    parts = [(term.place, np.broadcast_to(term.weight, term.place.shape), term.entry) for term in terms]
    place, weight, entry = map(np.concatenate, zip(*parts, strict=True))
    return Term(first.decision, place, weight, entry)


def amount(constant: Floats | float) -> Side:
    return Side((), constant)


def each(decision: AnyDecision, count: int, weight: Floats | float = 1.0) -> Term:
    """The term of a rule whose places are the decision's own entries."""
    return Term(decision, np.arange(count), weight)


def count_of(decision: AnyDecision, network: Network) -> int:
    """How many entries a decision has."""
    if isinstance(decision, Switch):
        return decision.count(network)
    if isinstance(decision, Variable):
        return len(decision.exists(network))
    if decision in BY_LANE:
        return len(network.lanes.line)
    if decision is Decision.PARTS:
        return len(network.recipes.outer)
    if decision is Decision.UNSOLD:
        return 0 if network.demands is None else len(network.demands.units)
    if decision is Decision.CONSTANT:
        return 1
    if decision is Decision.PRICE:
        return len(network.pools)
    return len(network.lines.plant if decision in (Decision.OVERHEAD, Decision.MADE) else network.plants.name)


def per_unit_sold(network: Network, decision: Decision, by_entry: Floats) -> Floats:
    """By lane: the sum of a figure over all that is MADE, or all the PARTS used, at any level, for one unit."""
    if decision is Decision.MADE and network.chosen_recipes is None:
        return by_entry[network.lanes.line]
    recipes = network.recipes
    own = by_entry[recipes.line] if decision is Decision.MADE else recipes.per_recipe(by_entry)
    return recipes.at_every_level(own)[network.lane_recipe]
