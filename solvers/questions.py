"""The further solves that ask what a dual is worth beyond the margin, what optimised overhead gains, and what a waiver
is worth.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.analysis.duties import reversed_waiver, waivers
from plantplan.model.evaluation.years import AnyEvaluation, periods_in
from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.formulation.rule import Rule
from plantplan.model.network import Network
from plantplan.model.timeline import Case, Timeline
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.solution import ROUNDING, Eased, Solution, WhatIf


class Question(NamedTuple):
    """Another network to solve, and how to put its solution on record."""

    network: Case
    record: Callable[[Solution], None]
    has_a_range: bool = False
    """Whether a solution that is not proved can go on record too."""


def _binding(rule: Rule, evaluation: AnyEvaluation) -> list[str]:
    """The names of the places at which it binds. A limit of 0 has no share to ease."""
    subject = evaluation.network
    if rule.limit is None or not rule.on(subject).exists.any():
        return []
    parts = (
        name for name, other in YEARS_RULES.items() if other.part_of == rule.name and other.on(subject).has_a_limit
    )
    binding = np.any([evaluation.rules[name].binding for name in (rule.name, *parts)], axis=0)
    easable = rule.on(subject).exists & binding & (rule.limit.read(subject) > 0)
    places = np.flatnonzero(easable & rule.places.in_play(subject, evaluation.plan))
    return [rule.places.name(subject, place) for place in places.tolist()]


def _eased(rule: Rule, name: str, subject: Any) -> Any:
    assert rule.limit is not None
    places = [at for at in np.flatnonzero(rule.on(subject).exists).tolist() if rule.places.name(subject, at) == name]
    return rule.limit.eased(subject, np.array(places, dtype=np.intp)) if places else subject


def _reversed(key: tuple[object, ...], network: Network) -> Network:
    waiver = next((waiver for waiver in waivers(network) if waiver.key(network) == key), None)
    return network if waiver is None else reversed_waiver(network, waiver)


def _in_every_year(case: Case, change: Callable[[Network], Network]) -> Case:
    return case.each_year(change) if isinstance(case, Timeline) else change(case)


def questions_of(evaluation: AnyEvaluation, found: WhatIf) -> Iterator[Question]:
    """With years, a limit is eased and a waiver is reversed in all of them at once."""
    case, profit, periods = evaluation.network, evaluation.profit, periods_in(evaluation)

    def gain(more: float) -> float:
        return more if more > ROUNDING * evaluation.scale else 0.0

    def record_eased(rule: str, place: str, other: Solution) -> None:
        if other.gap <= DEFAULT_GAP:
            found.eased[rule, place] = Eased(gain(other.profit - profit), other.plan)
        else:  # the plan itself meets the eased limit too
            best = other.plan if other.profit > profit else evaluation.plan
            found.eased[rule, place] = Eased(gain(other.profit - profit), best, gain(other.bound - profit))

    def record_allocation(other: Solution) -> None:
        found.allocation_gain = profit - other.profit

    def record_waiver(key: tuple[object, ...], won: bool, other: Solution) -> None:
        found.waiver_worth[key] = gain(profit - other.profit if won else other.profit - profit)

    for rule in YEARS_RULES.values() if isinstance(case, Timeline) else ():
        for place in dict.fromkeys(_binding(rule, evaluation)):
            yield Question(_eased(rule, place, case), partial(record_eased, rule.name, place), has_a_range=True)
    for rule in RULES.values():
        for place in dict.fromkeys(place for period in periods for place in _binding(rule, period)):
            eased = _in_every_year(case, partial(_eased, rule, place))
            yield Question(eased, partial(record_eased, rule.name, place), has_a_range=True)
    allocating = isinstance(case, Network) and (case.allocates & evaluation.plan.open).any()
    if isinstance(case, Network) and allocating and (case.shared or not case.fixed_investment.any()):
        yield Question(replace(case, by_capacity=True), record_allocation)

    narrow: dict[tuple[object, ...], bool] = {}
    for period in periods:
        for waiver in (waiver for waiver in waivers(period.network) if waiver.narrow):
            key, used = waiver.key(period.network), bool(period.plan.quantity[waiver.lanes].any())
            narrow[key] = narrow.get(key, False) or used or not waiver.won
    for key, matters in narrow.items():
        if matters:
            yield Question(_in_every_year(case, partial(_reversed, key)), partial(record_waiver, key, bool(key[-1])))
        else:
            found.waiver_worth[key] = 0.0  # losing what the plan does not use costs nothing
