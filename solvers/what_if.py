"""Further solves: what a dual is worth beyond the margin, what optimised overhead gains, a waiver's worth, and the
alternatives.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from plantplan.model.analysis.duties import reversed_waiver, waivers
from plantplan.model.arrays import Mask
from plantplan.model.evaluation.years import AnyEvaluation, evaluate, periods_in
from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.formulation.rule import Rule
from plantplan.model.network import Network
from plantplan.model.survey import survey
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.alternatives import rivals_of
from plantplan.solvers.even_tax import solve_even_tax
from plantplan.solvers.going_on import solve_going_on
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import lanes_in, solve_network
from plantplan.solvers.solution import ROUNDING, Alternative, Eased, GoingOn, Solution, WhatIf
from plantplan.solvers.today import solve_today
from plantplan.solvers.watch import Watch

AFFORDABLE_LANES = 100_000
"""Unless asked, the solves are made only if they come to this many lanes, a choice of plants counting tenfold."""
AFFORDABLE_SECONDS = 30.0
AFFORDABLE_ALTERNATIVES = 200_000
"""Lanes, in all. The alternatives have this allowance, and as many seconds, of their own."""
UNFINISHED = "Some were not finished in time. Add --what-if, or a longer --time-limit, to make them all."


class Task(Protocol):
    """What a worker can be given."""

    def run(self) -> Solution: ...


@dataclass(frozen=True, eq=False)
class Job:
    """One solve. `what_if` is True for all further solves, False for none, and None for them if they are quick."""

    network: Case
    options: Options
    what_if: bool | None = None
    with_today: bool = False
    """Whether to solve the company as it is, too."""
    likely: Mask | None = None
    name: str = "Solving the plan"
    """What its progress is headed by."""

    def run(self) -> Solution:
        return run_job(self)


def run_job(job: Job, watch: Watch | None = None) -> Solution:
    watch = watch or Watch(job.options.time_limit)
    with watch.stage(job.name):
        solution = solve_network(job.network, job.options, watch, explain=job.what_if is not False, likely=job.likely)
    if solution.plan is not None and job.options.with_duals:
        solution.today = solve_today(job.network, solution, job.options, watch) if job.with_today else None
        deadline = watch.deadline
        solution.what_if = _what_if(job, solution, watch)
        watch.deadline = watch.deadline if watch.interrupted else deadline
        _beyond_the_horizon(job, solution, watch)
        watch.deadline = watch.deadline if watch.interrupted else deadline
        _with_no_differences_in_tax(job, solution, watch)
        watch.deadline = watch.deadline if watch.interrupted else deadline
        _alternatives(job, solution, watch)
    return solution


class Question(NamedTuple):
    """Another network to solve, and how to put its solution on record."""

    network: Case
    record: Callable[[Solution], None]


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


def _questions(evaluation: AnyEvaluation, found: WhatIf) -> Iterator[Question]:
    """With years, a limit is eased and a waiver is reversed in all of them at once."""
    case, profit, periods = evaluation.network, evaluation.profit, periods_in(evaluation)

    def gain(more: float) -> float:
        return more if more > ROUNDING * evaluation.scale else 0.0

    def record_eased(rule: str, place: str, other: Solution) -> None:
        found.eased[rule, place] = Eased(gain(other.profit - profit), other.plan)

    def record_allocation(other: Solution) -> None:
        found.allocation_gain = profit - other.profit

    def record_waiver(key: tuple[object, ...], won: bool, other: Solution) -> None:
        found.waiver_worth[key] = gain(profit - other.profit if won else other.profit - profit)

    for rule in YEARS_RULES.values() if isinstance(case, Timeline) else ():
        for place in dict.fromkeys(_binding(rule, evaluation)):
            yield Question(_eased(rule, place, case), partial(record_eased, rule.name, place))
    for rule in RULES.values():
        for place in dict.fromkeys(place for period in periods for place in _binding(rule, period)):
            yield Question(_in_every_year(case, partial(_eased, rule, place)), partial(record_eased, rule.name, place))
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


def _what_if(job: Job, solution: Solution, watch: Watch) -> WhatIf:
    network, found = job.network, WhatIf()
    assert solution.plan is not None
    questions = _questions(evaluate(network, solution.plan), found)
    has_choice = network.held is None if isinstance(network, Timeline) else survey(network).choice.any()
    work = max(lanes_in(network), 1) * (10 if has_choice else 1)
    affordable = 0 if job.what_if is False else None if job.what_if else AFFORDABLE_LANES // work
    cases = list(itertools.islice(questions, None if affordable is None else affordable + 1))
    if cases and not solution.gap <= DEFAULT_GAP:
        return WhatIf(
            skipped=f"They were skipped: differences in profit need a plan proved to a gap of {DEFAULT_GAP:g}."
        )
    if affordable is not None and len(cases) > affordable:
        why = "as asked" if job.what_if is False else "since they would take long on this model"
        return WhatIf(skipped=f"They were skipped, {why}. Add --what-if to make them.")

    options = Options("decomposition", DEFAULT_GAP / 10, with_duals=False)
    if job.what_if is None:
        watch.limit_to(AFFORDABLE_SECONDS)
    for done, (case, record) in enumerate(cases):
        with watch.stage(f"Further solves for the report: {done + 1} of {len(cases)}"):
            other = None if watch.stopped else solve_network(case, options, watch, likely=solution.plan.open)
        if other is None or other.plan is None or not other.gap <= DEFAULT_GAP:
            found.skipped = UNFINISHED
        else:
            record(other)
    return found


def _beyond_the_horizon(job: Job, solution: Solution, watch: Watch) -> None:
    case = job.network
    if job.what_if is False or not isinstance(case, Timeline) or case.terminal_growth is not None or case.held:
        return
    if job.what_if is None:
        watch.limit_to(max(AFFORDABLE_SECONDS, 2 * solution.seconds))
    with watch.stage("If the company goes on after the horizon"):
        late = GoingOn(reason="There was no time left for this solve.")
        solution.what_if.going_on = late if watch.stopped else solve_going_on(case, solution.plan, watch)


def _with_no_differences_in_tax(job: Job, solution: Solution, watch: Watch) -> None:
    case = job.network
    has_choice = case.held is None if isinstance(case, Timeline) else case.shared and survey(case).choice.any()
    if job.what_if is False or not has_choice or not solution.gap <= DEFAULT_GAP or watch.stopped:
        return
    if job.what_if is None:
        watch.limit_to(max(AFFORDABLE_SECONDS, 2 * solution.seconds))
    with watch.stage("With no differences in tax"):
        solution.what_if.even_tax = solve_even_tax(evaluate(case, solution.plan), watch)


def _alternatives(job: Job, solution: Solution, watch: Watch) -> None:
    if job.what_if is False or not solution.gap <= DEFAULT_GAP:
        return
    found, rivals = solution.what_if, list(rivals_of(evaluate(job.network, solution.plan)))
    if job.what_if is None:
        watch.limit_to(AFFORDABLE_SECONDS)
        if len(rivals) * lanes_in(job.network) > AFFORDABLE_ALTERNATIVES:
            found.skipped = (
                found.skipped or "The alternatives would take long on this model. Add --what-if to make them."
            )
            return
    options = Options("decomposition", with_duals=False)
    for done, (without, share, case) in enumerate(rivals):
        with watch.stage(f"Alternatives to the plan: {done + 1} of {len(rivals)}"):
            other = None if watch.stopped else solve_network(case, options, watch, likely=solution.plan.open)
        if other is not None and other.status in ("optimal", "infeasible"):
            found.alternatives.append(Alternative(without, share, other.plan))
        else:
            found.skipped = found.skipped or UNFINISHED
