"""Further solves: what a dual is worth beyond the margin, what optimised overhead gains, and a waiver's worth."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.duties import reversed_waiver, waivers
from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Network
from plantplan.model.reach import survey
from plantplan.model.rules import RULES
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import ROUNDING, Eased, Solution, WhatIf
from plantplan.solvers.today import solve_today
from plantplan.solvers.watch import Watch

AFFORDABLE_LANES = 100_000
"""Unless asked, the solves are made only if they come to this many lanes, a choice of plants counting tenfold."""
AFFORDABLE_SECONDS = 30.0


class Task(Protocol):
    """What a worker can be given."""

    def run(self) -> Solution: ...


@dataclass(frozen=True, eq=False)
class Job:
    """One solve. `what_if` is True for all further solves, False for none, and None for them if they are quick."""

    network: Network
    options: Options
    what_if: bool | None = None
    with_today: bool = False
    """Whether to solve the company as it is, too."""
    likely: Mask | None = None

    def run(self) -> Solution:
        return run_job(self)


def run_job(job: Job, watch: Watch | None = None) -> Solution:
    watch = watch or Watch(job.options.time_limit)
    solution = solve_network(job.network, job.options, watch, explain=job.what_if is not False, likely=job.likely)
    if solution.plan is not None:
        solution.today = solve_today(job.network, solution, job.options, watch) if job.with_today else None
        solution.what_if = _what_if(job, solution, watch)
    return solution


class Question(NamedTuple):
    """Another network to solve, and how to put its solution on record."""

    network: Network
    record: Callable[[Solution], None]


def _questions(evaluation: Evaluation, found: WhatIf) -> Iterator[Question]:
    network, plan, profit = evaluation.network, evaluation.plan, evaluation.profit

    def gain(more: float) -> float:
        return more if more > ROUNDING * evaluation.scale else 0.0

    def record_eased(rule: str, place: int, other: Solution) -> None:
        assert other.plan is not None
        found.eased[rule, place] = Eased(gain(other.profit - profit), other.plan.open)

    def record_allocation(other: Solution) -> None:
        found.allocation_gain = profit - other.profit

    def record_waiver(number: int, won: bool, other: Solution) -> None:
        found.waiver_worth[number] = gain(profit - other.profit if won else other.profit - profit)

    for name, rule in RULES.items():
        if rule.limit is not None and rule.on(network).exists.any():
            # A limit of 0 has no share to ease.
            easable = rule.on(network).exists & evaluation.rules[name].binding & (rule.limit.read(network) > 0)
            for place in np.flatnonzero(easable & rule.places.in_play(network, plan)).tolist():
                yield Question(rule.limit.eased(network, place), partial(record_eased, name, place))
    if (network.allocates & plan.open).any() and (network.shared or not network.fixed_investment.any()):
        yield Question(replace(network, by_capacity=True), record_allocation)
    for number, waiver in enumerate(waivers(network)):
        if waiver.narrow and waiver.won and not plan.quantity[waiver.lanes].any():
            found.waiver_worth[number] = 0.0  # losing what the plan does not use costs nothing
        elif waiver.narrow:
            yield Question(reversed_waiver(network, waiver), partial(record_waiver, number, waiver.won))


def _what_if(job: Job, solution: Solution, watch: Watch) -> WhatIf:
    network, found = job.network, WhatIf()
    assert solution.plan is not None
    questions = _questions(Evaluation(network, solution.plan), found)
    work = max(len(network.lanes.line), 1) * (10 if survey(network).choice.any() else 1)
    affordable = 0 if job.what_if is False else None if job.what_if else AFFORDABLE_LANES // work
    cases = list(itertools.islice(questions, None if affordable is None else affordable + 1))
    if cases and not solution.gap <= DEFAULT_GAP:
        return WhatIf(
            skipped=f"They were skipped: differences in profit need a plan proved to a gap of {DEFAULT_GAP:g}."
        )
    if affordable is not None and len(cases) > affordable:
        why = "as asked" if job.what_if is False else "since they would take long on this model"
        return WhatIf(skipped=f"They were skipped, {why}. Add --what-if to make them.")

    options = Options("decomposition", DEFAULT_GAP / 10)
    if job.what_if is None:
        watch.limit_to(AFFORDABLE_SECONDS)
    for done, (case, record) in enumerate(cases):
        watch.report(f"Further solves for the report: {done + 1} of {len(cases)}")
        other = None if watch.stopped else solve_network(case, options, watch, likely=solution.plan.open)
        if other is None or other.plan is None or not other.gap <= DEFAULT_GAP:
            found.skipped = "Some were not finished in time. Add --what-if, or a longer --time-limit, to make them all."
        else:
            record(other)
    return found
