"""One solve, and holding a scenario's investments in another: the paper's §8."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from plantplan.data.resolve.checks.extremes import suspects
from plantplan.data.source import Book
from plantplan.data.write.disk import Disk
from plantplan.model.network import Network
from plantplan.reports.pages.page import load_templates
from plantplan.reports.pages.plan import plan_page
from plantplan.reports.result import Result
from plantplan.reports.sheets.saving import kind_of, save_result_workbook, stem_for
from plantplan.solvers.options import NoPlan, Options, UsageError
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch
from plantplan.solvers.what_if import Job, run_job
from plantplan.studies.study import blaming_extremes

Report = Callable[[str], None]
BY_CAPACITY = "allocation by capacity cannot go with fixed investments"


@dataclass(frozen=True, eq=False)
class Held:
    """The solution of the scenario whose plants and investments other runs keep."""

    scenario: str
    network: Network
    solution: Solution

    @property
    def warnings(self) -> list[str]:
        unproved = f'The plan of "{self.scenario}", whose investments are held, is not proved optimal.'
        return [unproved] * (self.solution.status == "feasible")

    def failure(self) -> Solution | None:
        if self.solution.plan is not None:
            return None
        return replace(self.solution, reason=f'"{self.scenario}" has no plan to hold. {self.solution.reason}')

    def on(self, network: Network) -> Network:
        """What is held overrides the budget, the status of plants and their investment limits."""
        assert self.solution.plan is not None
        plan = self.solution.plan
        if network.shared:
            return network.holding(plan.open, plan.investment)
        # An investment of 0 would close a plant that is open but idle, so such a plant loses its lanes instead.
        idle = plan.open & (plan.investment == 0)
        return replace(network, budget=np.inf, lanes=network.lanes.take(~idle[network.lane_plant])).with_plants(
            investment=np.where(idle, np.nan, plan.investment),
            status=np.where(plan.open, "open", "closed"),
            max_investment=np.full(len(idle), np.inf),
        )

    def overridden(self, network: Network) -> list[str]:
        """The limits that `network` changes, with which planning afresh is no fair comparison."""
        ours, theirs = self.network.plants, network.plants
        same = {
            "budget": self.network.budget == network.budget,
            "capital_budget": self.network.capital_budget == network.capital_budget,
            "max_plants": self.network.max_plants == network.max_plants,
            "status": np.array_equal(ours.status, theirs.status),
            "investment": np.array_equal(ours.investment, theirs.investment, equal_nan=True),
            "max_investment": np.array_equal(ours.max_investment, theirs.max_investment),
            "max_capacity": np.array_equal(ours.max_capacity, theirs.max_capacity),
        }
        return [name for name, equal in same.items() if not equal]


def hold(book: Book, scenario: str, options: Options, watch: Watch | None = None) -> Held:
    network = book.scenarios.network(scenario)
    return Held(book.scenarios.spelt(scenario), network, run_job(Job(network, options, what_if=False), watch))


def can_hold(network: Network) -> bool:
    """In the paper's model a given investment must be recovered, which overhead by capacity cannot promise."""
    return network.shared or not network.by_capacity


def check_holdable(network: Network, scenario: str) -> None:
    if not can_hold(network):
        raise UsageError(f'Investments cannot be held in "{scenario}": {BY_CAPACITY}.')


def _explained(solution: Solution, causes: list[str]) -> Solution:
    """A plan with no bound at all, from figures that overflow, is no plan to show."""
    if not causes:
        return solution
    if np.isfinite(solution.gap):
        return replace(solution, warnings=[*causes, *solution.warnings])
    return Solution("failed", solution.solvers, reason=" ".join(causes), seconds=solution.seconds)


def result_of(solution: Solution, network: Network | None, scenario: str, book: Book, held: Held | None) -> Result:
    """A result with its workbook's warnings, and what it holds."""
    if network is not None and solution.status in ("failed", "feasible"):
        solution = _explained(solution, suspects(book.scenarios.inputs(scenario)))
    result = Result(solution, network, scenario, book.warnings + (held.warnings if held else []))
    result.investments_from = held.scenario if held else None
    return result


def solve_one(
    book: Book,
    scenario: str,
    options: Options,
    investments_from: str | None,
    what_if: bool | None,
    report: Report | None,
    page_follows: bool = False,
) -> Result:
    network, name = book.scenarios.network(scenario), book.scenarios.spelt(scenario)
    if investments_from is not None:
        check_holdable(network, name)
    watch = Watch(options.time_limit, report)
    watch.report("Solving")
    watch.chores += [load_templates] * page_follows
    with watch.catching_interrupts():
        held = None if investments_from is None else hold(book, investments_from, options, watch)
        failure = held and held.failure()
        network = held.on(network) if held and not failure else network
        try:
            with blaming_extremes(book, [scenario]):
                solution = failure or run_job(Job(network, options, what_if, with_today=True), watch)
        except NoPlan as error:
            solution = Solution(error.status, [], reason=error.reason)
    return result_of(solution, network, name, book, held)


def save_page(result: Result, book: Book, disk: Disk, path: Path) -> None:
    disk.save_page(path, plan_page(result, book.workbook.name, book.fingerprint), kind_of(result, book.workbook))


def save_one(result: Result, book: Book, folder: Path | None, in_place: bool) -> None:
    """Write the result workbook, and the page if there is a `folder`. With no plan, nothing is written."""
    disk, stem = Disk([book.workbook.path]), stem_for(book.workbook.name, result.scenario)
    if result.profit is not None:
        save_result_workbook(result, book, disk, folder or Path(), stem, in_place)
        if folder is not None:
            save_page(result, book, disk, folder / f"{stem}.html")
    if folder is not None and (in_place or result.profit is None):
        disk.note_stale(folder, stem)
    result.files, result.warnings = list(map(str, disk.written)), result.warnings + disk.notes
