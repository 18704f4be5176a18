"""One job: the plan, today's plants, and the further solves, with the time shared out among them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Protocol

from plantplan.model.arrays import Mask
from plantplan.model.evaluation.years import AnyEvaluation, evaluate
from plantplan.model.survey import survey
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.alternatives import rivals_of
from plantplan.model.variants.proposal import Proposal
from plantplan.solvers.even_tax import solve_even_tax
from plantplan.solvers.going_on import solve_going_on
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.proposals import solve_proposal
from plantplan.solvers.questions import Question, questions_of
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Alternative, GoingOn, Solution, WhatIf
from plantplan.solvers.today import solve_today
from plantplan.solvers.watch import Watch

LEAST_SECONDS, TIMES_THE_PLAN = 30.0, 6.0
"""Unless all are asked for, the further solves together get this long, or so many times what the plan took."""
SHARE_OF_ONE = 0.5
"""No one further solve may then take more than this share of their time."""
SHARE_OF_THE_PLAN = 0.7
"""Of the time that a job has in all. The plan is what matters most, and the others are quicker."""
UNFINISHED = "Some were not finished in time. Add --what-if, or allow more time, to make them all."


class Task(Protocol):
    """What a worker can be given."""

    def run(self) -> Solution: ...


def _late() -> Solution:
    return Solution("failed", [], reason="There was no time left for this solve.")


@dataclass(frozen=True, eq=False)
class FurtherSolve:
    """It stops after `seconds`, or at `ends_at` by the calendar's clock, which workers share."""

    name: str
    work: Callable[[Watch], Solution]
    seconds: float = math.inf
    ends_at: float = math.inf

    def run(self, watch: Watch | None = None) -> Solution:
        watch = watch or Watch()
        deadline = watch.deadline
        watch.limit_to(min(self.seconds, self.ends_at - time.time()))
        try:
            return _late() if watch.stopped else self.work(watch)
        finally:
            watch.deadline = watch.deadline if watch.interrupted else deadline

    def run_as(self, number: int, count: int, watch: Watch) -> Solution:
        with watch.stage(f"{self.name} (further solve {number + 1} of {count})"):
            return self.run(watch)


Runner = Callable[[Sequence[FurtherSolve], Watch, float], Iterator[tuple[int, Solution]]]
"""Gives each solve's number and solution as it is done. It is told how many seconds the plan took."""


def one_by_one(solves: Sequence[FurtherSolve], watch: Watch, _: float = 0.0) -> Iterator[tuple[int, Solution]]:
    for number, solve in enumerate(solves):
        yield number, solve.run_as(number, len(solves), watch)


@dataclass(frozen=True, eq=False)
class Job:
    """One solve. `what_if` is True for all further solves, False for none, and None for as many as time allows."""

    network: Case
    options: Options
    what_if: bool | None = None
    with_today: bool = False
    """Whether to solve the company as it is, too."""
    likely: Mask | None = None
    name: str = "Solving the plan"
    """What its progress is headed by."""
    ends_at: float = math.inf
    """When all its solves must be over, by the calendar's clock."""
    proposals: Sequence[Proposal] = ()
    is_a_proposal: bool = False
    """Whether the case is narrowed to one, which then has no alternatives."""

    def run(self) -> Solution:
        return run_job(self)


def run_job(job: Job, watch: Watch | None = None, runner: Runner = one_by_one) -> Solution:
    watch, options = watch or Watch(job.options.time_limit), job.options
    deadline = watch.deadline
    if math.isfinite(job.ends_at):
        watch.restart(min(watch.remaining, SHARE_OF_THE_PLAN * max(job.ends_at - time.time(), 0.0)))
        options = replace(options, time_limit=watch.remaining)
    with watch.stage(job.name):
        solution = solve_network(job.network, options, watch, explain=job.what_if is not False, likely=job.likely)
    learnt, solution.learnt = solution.learnt, None
    if solution.plan is not None and options.with_duals:
        solution.today = solve_today(job.network, solution, options, watch) if job.with_today else None
        if math.isfinite(job.ends_at) and not watch.interrupted:
            watch.deadline = deadline
        _solve_proposals(job, solution, learnt, watch, runner)
        _solve_further(job, solution, learnt, watch, runner)
    return solution


def _solve_proposals(job: Job, solution: Solution, learnt: Any, watch: Watch, runner: Runner) -> None:
    """They were asked for by name, so each gets the whole time limit."""
    limit, deadline = job.options.time_limit, watch.deadline
    solves = [
        FurtherSolve(
            f'The proposal "{one.name}"',
            partial(solve_proposal, job.network, one, job.options.gap, learnt),
            math.inf if limit is None else limit,
            job.ends_at,
        )
        for one in job.proposals
    ]
    watch.deadline = deadline if watch.interrupted else math.inf
    done = dict(runner(solves, watch, solution.seconds))
    watch.deadline = watch.deadline if watch.interrupted else deadline
    solution.proposals = [(one, done.get(number) or _late()) for number, one in enumerate(job.proposals)]


class _Asked(NamedTuple):
    """A further solve, and how to put its solution on record. That says False if it was not finished."""

    solve: FurtherSolve
    record: Callable[[Solution], bool]


def _solve_further(job: Job, solution: Solution, learnt: Any, watch: Watch, runner: Runner) -> None:
    evaluation, is_proved = evaluate(job.network, solution.plan), solution.gap <= DEFAULT_GAP
    questions = _questions(evaluation, solution.what_if)
    if job.what_if is False or not is_proved:
        unproved = f"They were skipped: differences in profit need a plan proved to a gap of {DEFAULT_GAP:g}."
        why = "They were skipped, as asked. Add --what-if to make them." if is_proved else unproved
        solution.what_if = WhatIf(skipped=why) if next(questions, None) else solution.what_if
    if job.what_if is False:
        return
    found = solution.what_if
    asked = [] if job.is_a_proposal else list(_beyond_the_horizon(evaluation, found))
    if is_proved and not job.is_a_proposal:
        asked += [*_with_no_differences_in_tax(evaluation, found), *_alternatives(evaluation, found, learnt)]
    asked += questions if is_proved else ()
    allowed = math.inf if job.what_if else max(LEAST_SECONDS, TIMES_THE_PLAN * solution.seconds)
    allowed = min(allowed, watch.remaining, job.ends_at - time.time())
    each = allowed if job.what_if or len(asked) == 1 else SHARE_OF_ONE * allowed
    solves = [replace(one.solve, seconds=each, ends_at=time.time() + allowed) for one in asked]
    done = dict(runner(solves, watch, solution.seconds))
    for number, one in enumerate(asked):
        if not one.record(done.get(number) or _late()):
            found.skipped = UNFINISHED


def _questions(evaluation: AnyEvaluation, found: WhatIf) -> Iterator[_Asked]:
    def record(question: Question, other: Solution) -> bool:
        is_proved = other.plan is not None and other.gap <= DEFAULT_GAP
        if is_proved or (question.has_a_range and other.plan is not None and math.isfinite(other.bound)):
            question.record(other)
        return is_proved

    options = Options("decomposition", DEFAULT_GAP / 10, with_duals=False)
    for question in questions_of(evaluation, found):
        work = partial(solve_network, question.network, options, likely=evaluation.plan.open)
        yield _Asked(FurtherSolve("Further solves for the report", work), partial(record, question))


def _going_on(timeline: Timeline, plan: Any, watch: Watch) -> Solution:
    return Solution("optimal", [], what_if=WhatIf(going_on=solve_going_on(timeline, plan, watch)))


def _beyond_the_horizon(evaluation: AnyEvaluation, found: WhatIf) -> Iterator[_Asked]:
    def record(other: Solution) -> bool:
        found.going_on = other.what_if.going_on or GoingOn(reason="There was no time left for this solve.")
        return True

    case = evaluation.network
    if isinstance(case, Timeline) and case.terminal_growth is None and not case.held:
        work = partial(_going_on, case, evaluation.plan)
        yield _Asked(FurtherSolve("If the company goes on after the horizon", work), record)


def _even_tax(case: Case, plan: Any, watch: Watch) -> Solution:
    return Solution("optimal", [], what_if=WhatIf(even_tax=solve_even_tax(evaluate(case, plan), watch)))


def _with_no_differences_in_tax(evaluation: AnyEvaluation, found: WhatIf) -> Iterator[_Asked]:
    def record(other: Solution) -> bool:
        found.even_tax = other.what_if.even_tax
        return True

    case = evaluation.network
    if case.held is None if isinstance(case, Timeline) else case.shared and survey(case).choice.any():
        yield _Asked(FurtherSolve("With no differences in tax", partial(_even_tax, case, evaluation.plan)), record)


def _alternatives(evaluation: AnyEvaluation, found: WhatIf, learnt: Any) -> Iterator[_Asked]:
    def record(without: str | None, share: float | None, other: Solution) -> bool:
        if other.plan is not None or other.status == "infeasible":
            at_most = other.bound if other.status == "feasible" else math.nan
            found.alternatives.append(Alternative(without, share, other.plan, at_most))
        return other.status in ("optimal", "infeasible")

    options = Options("decomposition", with_duals=False)
    for without, share, case in rivals_of(evaluation):
        work = partial(solve_network, case, options, likely=evaluation.plan.open, learnt=learnt)
        yield _Asked(FurtherSolve("Alternatives to the plan", work), partial(record, without, share))
