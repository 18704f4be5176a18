"""One solve, and holding a scenario's investments in another: the paper's §8."""

import gc
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from plantplan.data.problems import ALARM
from plantplan.data.resolve.checks.extremes import suspects
from plantplan.data.resolve.sheets.proposals import proposal_named, read_proposals
from plantplan.data.resolve.years.figures import figures_by_year
from plantplan.data.source import Book
from plantplan.data.workbook import origin_of
from plantplan.data.write.disk import Disk
from plantplan.model.annuity import worth_today
from plantplan.model.survey import Infeasible
from plantplan.model.timeline import Case, Timeline, periods_of
from plantplan.model.variants.held import can_hold, with_investments
from plantplan.model.variants.proposal import proposed
from plantplan.reports.pages.page import load_templates
from plantplan.reports.pages.plan import plan_page
from plantplan.reports.result import Result, workings_of
from plantplan.reports.sheets.saving import kind_of, save_result_workbook, stem_for
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.words.briefing import each_period
from plantplan.reports.words.phrases import brief, years_in_words
from plantplan.solvers.options import DEFAULT_GAP, NoPlan, Options, UsageError
from plantplan.solvers.resourcing import solve_resourcing
from plantplan.solvers.route import lanes_in
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch
from plantplan.solvers.what_if import SHARE_OF_THE_PLAN, Job, run_job
from plantplan.studies.pools import AllProcessors
from plantplan.studies.run_before import IN_PLACE, keep_the_run_before
from plantplan.studies.study import blaming_extremes

Report = Callable[[str], None]
RESOURCING_SECONDS = 30.0
"""With the plants given there is next to nothing to search, so this is nearly always far more than enough."""
SECONDS_TO_WRITE, SECONDS_TO_WRITE_A_LANE = 2.0, 3e-5
"""What --finish-in keeps back for the dual prices, the tables, the workbook and the page."""
WORTH_EARLY_WORKERS = 500
"""From this many lanes, the further solves take longer than starting a worker while Bonmin is at work."""
LARGE_LANES, OBJECTS_PER_COLLECTION = 500_000, 700
"""The command line seldom looks for garbage. From this size, garbage holds hundreds of megabytes, so it goes back to
looking as often as Python does."""
BY_CAPACITY = "allocation by capacity cannot go with fixed investments"


@dataclass(frozen=True, eq=False)
class HeldInvestments:
    """The solution of the scenario whose plants and investments other runs keep."""

    scenario: str
    network: Case
    solution: Solution

    @property
    def warnings(self) -> list[str]:
        unproved = f'The plan of "{self.scenario}", whose investments are held, is not proved optimal.'
        return [unproved] * (self.solution.status == "feasible")

    def failure(self, case: Case) -> Solution | None:
        """Why it cannot be held in this case, if it cannot."""
        if self.solution.plan is None:
            return replace(self.solution, reason=f'"{self.scenario}" has no plan to hold. {self.solution.reason}')
        if isinstance(case, Timeline) and (why := self._cannot_follow(case)):
            return Solution("infeasible", [], reason=f'The actions of "{self.scenario}" cannot be held here: {why}.')
        return None

    def _cannot_follow(self, timeline: Timeline) -> str:
        assert isinstance(self.network, Timeline)
        if timeline.years != self.network.years:
            return "the planned years differ"
        builds, closes, additions = self.solution.plan.schedule
        there = timeline.plants.existing | (
            (timeline.when_ready(builds).cumsum(axis=0) - timeline.when_ready(builds)) > 0
        )
        year = np.arange(len(builds))[:, None]
        for wrong, why in (
            ((builds | (additions > 0)) & (year < timeline.first_start), "{} starts in {}, before its earliest_start"),
            (closes & (year < timeline.first_close), "{} closes in {}, before its earliest_close"),
            (
                (builds | (additions > 0)) & ~timeline.in_time,
                "what is started at {} in {} would not be ready in the planned years",
            ),
            ((additions > 0) & np.isnan(timeline.capacity_cost), "{} has no capacity_cost in {}"),
            (closes & ~there, "{} would not have opened before it closes in {}"),
        ):
            for at, plant in np.argwhere(wrong).tolist():
                return why.format(timeline.plants.name[plant], timeline.years[at])
        return ""

    def on(self, network: Case) -> Case:
        """What is held overrides the budget, the status of plants and their investment limits."""
        plan = self.solution.plan
        network = replace(network, warnings=(*network.warnings, *self._overridden_status(network)))
        if isinstance(network, Timeline):
            return network.holding(plan.schedule)
        return with_investments(network, plan.open, plan.investment)

    def _overridden_status(self, case: Case) -> Iterator[str]:
        """A warning for each plant that the case forces open or closed, where what is held has it otherwise."""
        plan, years = self.solution.plan, case.years if isinstance(case, Timeline) else []
        is_open = case.is_open(plan.schedule) if isinstance(case, Timeline) else plan.open[None]
        status = np.array([network.plants.status for network in periods_of(case)])
        for word, ignored in (("closed", is_open), ("open", ~is_open)):
            ignored = ignored & (status == word)
            for plant in np.flatnonzero(ignored.any(axis=0)).tolist():
                when = f" in {years_in_words(list(compress(years, ignored[:, plant])))}" * bool(years)
                outage = " For an outage, set its availability to 0, with format 4 in Settings."
                yield (
                    f'{ALARM}The status of "{case.plants.name[plant]}" is {word}{when}, but the investments held from '
                    f'"{self.scenario}" override that, and it is {"open" if word == "closed" else "closed"}.'
                    + outage
                    * (word == "closed" and case.shared)
                )

    def overridden(self, case: Case) -> list[str]:
        """The limits that `case` changes, with which planning afresh is no fair comparison."""
        ours, theirs = _choosing(self.network), _choosing(case)
        return [name for name in ours if not np.array_equal(ours[name], theirs[name], equal_nan=name == "investment")]


def _choosing(case: Case) -> dict[str, Any]:
    networks = periods_of(case)
    limits = {
        "budget": networks[0].budget,
        "capital_budget": case.capital_budget,
        "max_plants": [network.max_plants for network in networks],
        "max_depots": [network.max_depots for network in networks],
        "status": [network.plants.status for network in networks],
        "investment": case.plants.investment,
        "max_investment": case.plants.max_investment,
        "max_capacity": case.plants.max_capacity,
    }
    if isinstance(case, Timeline):
        limits |= {"max_capacity": case.max_capacity, "yearly_capital_budget": case.yearly_capital_budget}
    return limits


def hold(book: Book, scenario: str, options: Options, watch: Watch | None = None) -> HeldInvestments:
    network, name = book.scenarios.network(scenario), book.scenarios.spelt(scenario)
    job = Job(network, options, what_if=False, name=f'Solving "{name}", whose investments are held')
    return HeldInvestments(name, network, run_job(job, watch))


def check_holdable(network: Case, scenario: str) -> None:
    if not can_hold(network):
        raise UsageError(f'Investments cannot be held in "{scenario}": {BY_CAPACITY}.')


def _explained(solution: Solution, causes: list[str]) -> Solution:
    """A plan with no bound at all, from figures that overflow, is no plan to show."""
    if not causes:
        return solution
    if np.isfinite(solution.gap):
        return replace(solution, warnings=[*causes, *solution.warnings])
    return Solution("failed", solution.solvers, reason=" ".join(causes), seconds=solution.seconds)


def baseline_of(book: Book) -> Baseline | None:
    """It is the same for every scenario, and is worked out once."""
    last = book.scenarios.last_period
    if last is not None and "baseline" not in last.network.memo:
        last.network.memo["baseline"] = Baseline.of(last, solve_resourcing(last, RESOURCING_SECONDS))
    return None if last is None else last.network.memo["baseline"]


def result_of(
    solution: Solution, network: Case | None, scenario: str, book: Book, held: HeldInvestments | None
) -> Result:
    """A result with its workbook's warnings, and what it holds."""
    if network is not None and solution.status in ("failed", "feasible"):
        solution = _explained(solution, suspects(book.scenarios.inputs(scenario)))
    result = Result(solution, network, scenario, book.warnings + (held.warnings if held else []))
    result.unread = list(origin_of(book.workbook).unread)
    result.investments_from = held.scenario if held else None
    if result.profit is not None:
        workings_of(result).baseline = baseline_of(book)
    if result.present_value is not None:
        workings_of(result).figures_by_year = figures_by_year(book.scenarios.figures(scenario))
    return result


def solve_one(
    book: Book,
    scenario: str,
    options: Options,
    investments_from: str | None,
    what_if: bool | None,
    report: Report | None,
    page_follows: bool = False,
    ends_at: float = math.inf,
    proposal: str | None = None,
) -> Result:
    network, name = book.scenarios.network(scenario), book.scenarios.spelt(scenario)
    if lanes_in(network) >= LARGE_LANES:
        gc.set_threshold(min(gc.get_threshold()[0], OBJECTS_PER_COLLECTION))
    ends_at -= SECONDS_TO_WRITE + SECONDS_TO_WRITE_A_LANE * lanes_in(network)
    if investments_from is not None:
        check_holdable(network, name)
    if proposal is not None:
        return _solve_in_full(book, scenario, proposal, options, what_if, Watch(options.time_limit, report), ends_at)
    watch = Watch(options.time_limit, report)
    with watch.catching_interrupts(), AllProcessors() as runner:
        watch.chores += [runner.start_early] * (what_if is not False and lanes_in(network) >= WORTH_EARLY_WORKERS)
        watch.chores += [load_templates] * page_follows  # the last is done first
        if investments_from is not None and math.isfinite(ends_at):
            watch.restart(min(watch.remaining, max(ends_at - time.time(), 0.0) * SHARE_OF_THE_PLAN))
        held = None if investments_from is None else hold(book, investments_from, options, watch)
        failure = held and held.failure(network)
        if held and not watch.interrupted:
            watch.restart(options.time_limit)  # it is for each solve
        network = held.on(network) if held and not failure else network
        proposals = [] if held else read_proposals(book.scenarios.base)[0]
        job = Job(network, options, what_if, with_today=True, ends_at=ends_at, proposals=proposals)
        try:
            with blaming_extremes(book, [scenario]):
                solution = failure or run_job(job, watch, runner)
        except NoPlan as error:
            solution = Solution(error.status, [], reason=error.reason)
    return result_of(solution, network, name, book, held)


def mark_as_proposal(result: Result, name: str, best: Solution | None) -> None:
    """`best` is that of the same scenario, planned afresh."""
    result.proposal, workings = name, workings_of(result)
    workings.marked = f"This is the proposal “{name}”, not the best plan."
    if best is not None and best.plan is not None and workings.whole is not None and result.profit is not None:
        more = worth_today(best.profit - result.profit, workings.whole.network.annuity)
        if best.profit - result.profit <= DEFAULT_GAP * workings.whole.scale:
            workings.marked = f"This is the proposal “{name}”. No plan that was found is better."
        else:
            at_least = "at least " * (best.status != "optimal")
            workings.marked += f" That is worth {at_least}{brief(more)} {result.currency}{each_period(result)} more."


def _solve_in_full(
    book: Book, scenario: str, name: str, options: Options, what_if: bool | None, watch: Watch, ends_at: float
) -> Result:
    """A proposal, with all that a plan's result has."""
    case, proposal = book.scenarios.network(scenario), proposal_named(book.scenarios.base, name)
    best = None
    with watch.catching_interrupts(), AllProcessors() as runner:
        try:
            narrowed = proposed(case, proposal)
        except Infeasible as conflict:
            narrowed, solution = case, Solution("infeasible", [], reason=str(conflict))
        else:
            job = Job(narrowed, options, what_if, with_today=True, ends_at=ends_at, is_a_proposal=True)
            solution = run_job(job, watch, runner)
        if solution.plan is not None and not watch.interrupted:
            watch.restart(options.time_limit)
            afresh = replace(options, solver="decomposition", solver_options={}, with_duals=False)
            best = run_job(Job(case, afresh, what_if=False, name="The best plan", ends_at=ends_at), watch)
    result = result_of(solution, narrowed, book.scenarios.spelt(scenario), book, None)
    mark_as_proposal(result, proposal.name, best)
    return result


def save_page(result: Result, book: Book, disk: Disk, path: Path) -> None:
    disk.save_page(path, plan_page(result, book.workbook.name, book.fingerprint), kind_of(result, book.workbook))


def save_one(result: Result, book: Book, folder: Path | None, in_place: bool) -> None:
    """Write the result workbook, and the page if there is a `folder`. With no plan, nothing is written."""
    disk, stem = Disk([book.workbook.path]), stem_for(book.workbook.name, result.scenario, result.proposal)
    if result.profit is not None:
        source = book.workbook.path
        name = stem + (".xlsm" if source.suffix.lower() == ".xlsm" else ".xlsx")
        last = None if folder is None else folder / IN_PLACE / name if in_place else folder / name
        if folder is not None and last is not None:
            keep_the_run_before(result, book.fingerprint, source, last, folder, kind_of(result, book.workbook))
        written = save_result_workbook(result, book, disk, folder or Path(), stem, in_place)
        if in_place and last is not None:
            Disk([source]).save(last, lambda file: file.write(written.read_bytes()))
        if folder is not None:
            save_page(result, book, disk, folder / f"{stem}.html")
    if folder is not None and (in_place or result.profit is None):
        disk.note_stale(folder, stem)
    result.files, result.warnings = list(map(str, disk.written)), result.warnings + disk.notes
