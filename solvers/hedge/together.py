"""Solve a group of scenarios together. One that this does not prove is solved alone, as any network is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.program.static import static_program
from plantplan.model.timeline import Case
from plantplan.solvers.hedge.stack import Stack, in_groups
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared.fast.bound import bound_from
from plantplan.solvers.shared.fast.exact import exact_plan, solved
from plantplan.solvers.shared.fast.interior import interior_suits
from plantplan.solvers.shared.fast.large import PARTLY
from plantplan.solvers.shared.fast.problem import Problem, suits
from plantplan.solvers.shared.fast.search import as_plan, settled
from plantplan.solvers.shared.finish.finishing import finished
from plantplan.solvers.shared.finish.usable_lanes import plain_reach
from plantplan.solvers.shared.found import Found
from plantplan.solvers.solution import Solution, conclude
from plantplan.solvers.watch import Watch
from plantplan.solvers.what_if import Job, Task

RunAll = Callable[[Sequence[Task]], list[Solution]]
"""Gives the solutions in the order of the tasks."""


@dataclass(eq=False)
class Several(Solution):
    """What a task gives for a group of scenarios."""

    each: list[Solution] = field(default_factory=list)


def one_each(found: list[Solution], sizes: list[int]) -> list[Solution]:
    """The solutions of groups of these sizes, by scenario. If a worker is lost, its whole group has failed."""
    return [
        solution
        for group, size in zip(found, sizes, strict=True)
        for solution in (group.each if isinstance(group, Several) else [group] * size)
    ]


def solve_all(cases: Sequence[Case], options: Options, run_all: RunAll, with_duals: bool) -> list[Solution]:
    """With years there are no duals, of which a hedge would have one for each year and future."""
    if not (networks := [case for case in cases if isinstance(case, Network)]):
        return run_all([Job(case, replace(options, with_duals=False), what_if=False) for case in cases])
    groups = [Group(networks[group], options, with_duals) for group in in_groups(networks)]
    return one_each(run_all(groups), [len(group.networks) for group in groups])


@dataclass(frozen=True, eq=False)
class Group:
    networks: Sequence[Network]
    options: Options
    with_duals: bool

    @np.errstate(all="ignore")
    def run(self) -> Several:
        programs, proved = (static_program([network]) for network in self.networks), {}
        # Futures differ only in their figures, so after one that does not suit, the rest are not worth compiling here.
        problems = [Problem(program) for program in takewhile(suits, programs) if program.lanes]
        for problem, found, bound in _plans(list(filter(interior_suits, problems))):
            solution, watch = Solution("failed", ["decomposition"]), Watch()
            best = finished(problem, found, partial(settled, problem), watch) if self.with_duals else found.evaluation
            conclude(solution, best, bound, self.options.gap, watch)
            if solution.status == "optimal":
                proved[id(problem.period.network)] = solution
        each = [
            proved.get(id(network)) or solve_network(network, replace(self.options, with_duals=self.with_duals))
            for network in self.networks
        ]
        return Several("feasible", [], each=each)


def _plans(problems: list[Problem]) -> list[tuple[Problem, Found, float]]:
    """A plan and a bound for each problem whose relaxation opens whole plants."""
    chosen = _whole_plants(problems) if problems else []
    if not chosen:
        return []
    stack, is_open = Stack([problem for problem, _, _ in chosen]), np.concatenate([own for _, own, _ in chosen])
    region = stack.whole.holding(is_open)
    if (exact := exact_plan(stack, region, plain_reach(stack, region).lanes)) is None:
        return []
    held = exact.bound
    by_part = stack.split(exact.quantity, "lanes"), stack.split(held.prices, "rows"), stack.split(held.rents, "pools")
    plans = []
    for (problem, own, bound), quantity, prices, rents in zip(chosen, *by_part, strict=True):
        found = as_plan(problem, own, quantity, prices, polished=True)
        if not found.evaluation.broken:
            plans.append((problem, found, min(bound, _bound(problem, prices, rents))))
    return plans


def _whole_plants(problems: list[Problem]) -> list[tuple[Problem, Mask, float]]:
    """The problems whose plants are given, or all but whole in the relaxation; those plants; and a bound."""
    if not any(problem.whole.undecided.any() for problem in problems):
        return [(problem, problem.whole.must_open, np.inf) for problem in problems]
    stack = Stack(problems)
    if (point := solved(stack, stack.whole, plain_reach(stack, stack.whole).lanes)) is None:
        return []
    by_part = (
        stack.split(point.opened(), "plants"),
        stack.split(point.row_prices(), "rows"),
        stack.split(point.pool_rents(), "pools"),
    )
    return [
        (problem, opened > 0.5, _bound(problem, prices, rents))
        for problem, opened, prices, rents in zip(problems, *by_part, strict=True)
        if (np.minimum(opened, 1 - opened) <= PARTLY).all()
    ]


def _bound(problem: Problem, prices: Floats, rents: Floats) -> float:
    return bound_from(problem, problem.whole, plain_reach(problem, problem.whole).lanes, prices, rents).value
