"""Sparse rows that are linear in a plan's decisions. Each reads `used <= allowed`."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.formulation.terms import AnyDecision, Side, Values

TOLERANCE = 1e-7
"""A rule is broken when it is missed by more than this share of its size: a hundred times a solver's own tolerance."""
BINDING = 1e-6
"""A rule binds when its slack is below this share of its size, which is as near as an interior point comes."""


class Entries(NamedTuple):
    """The coefficients of one decision in `used − allowed`, sorted by place. No pair occurs twice, and none is 0."""

    place: Ints
    entry: Ints
    weight: Floats


NO_ENTRIES = Entries(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0))


def joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Standing:
    """How a plan stands against one rule, by place."""

    used: Floats
    allowed: Floats

    @property
    def slack(self) -> Floats:
        return self.allowed - self.used

    @property
    def broken(self) -> Mask:
        return ~(self.used <= self.allowed + TOLERANCE * np.abs(self.allowed))

    @property
    def binding(self) -> Mask:
        return np.isfinite(self.allowed) & (self.slack <= BINDING * np.abs(self.allowed))


@dataclass(frozen=True, eq=False)
class Rows:
    """One rule at all its places. It is reported where it `exists`, and is `implied` where it can never be broken."""

    used: Side
    allowed: Side
    exists: Mask
    implied: Mask | bool = False

    @cached_property
    def limit(self) -> Floats:
        """The right side, with every decision on the left."""
        return np.zeros(len(self.exists)) + self.allowed.constant - self.used.constant

    @cached_property
    def needed(self) -> Mask:
        """The places at which a solver must impose the rule."""
        return self.exists & np.isfinite(self.limit) & np.logical_not(self.implied)

    @cached_property
    def has_a_limit(self) -> bool:
        """Whether any plan could break it."""
        return bool((self.exists & np.isfinite(self.limit)).any())

    @property
    def decisions(self) -> list[AnyDecision]:
        return list(dict.fromkeys(term.decision for side in (self.used, self.allowed) for term in side.terms))

    def standing(self, decisions: Values) -> Standing:
        if not len(self.exists):
            return NO_STANDING
        return Standing(*(side.value(decisions, len(self.exists)) for side in (self.used, self.allowed)))

    def entries(self, decision: AnyDecision) -> Entries:
        """At the places that are `needed`."""
        needed = self.needed
        parts = []
        for sign, side in ((1.0, self.used), (-1.0, self.allowed)):
            for term in (term for term in side.terms if term.decision == decision and needed.any()):
                at = np.flatnonzero(needed[term.place])
                weight = sign * np.broadcast_to(term.weight, term.place.shape)[at]
                parts.append(Entries(term.place[at], at if term.only is None else term.only[at], weight))
        if not parts:
            return NO_ENTRIES
        place, entry, weight = joined(parts)
        width = entry.max(initial=0) + 1
        pairs, pair = np.unique(place * width + entry, return_inverse=True)
        summed = total(pair, weight, len(pairs))
        return Entries(pairs[summed != 0] // width, pairs[summed != 0] % width, summed[summed != 0])


NO_ROWS, NO_STANDING = Rows(Side(), Side(), np.zeros(0, dtype=bool)), Standing(np.zeros(0), np.zeros(0))
"""The rows and the standing of a rule that a model does not have."""
