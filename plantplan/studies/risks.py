"""How sure is the decision? The plan's actions held at the ends of each range, in draws, and in outages."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.resolve.scenarios.ranges import HIGH, LOW, Range, as_rows, default_ranges, read_ranges
from plantplan.data.source import Book
from plantplan.data.write.disk import Disk
from plantplan.model.evaluation.years import periods_in
from plantplan.model.timeline import Case, Timeline, periods_of
from plantplan.model.variants.held import can_hold
from plantplan.reports.pages.page import outline_page
from plantplan.reports.pages.risks import risk_findings
from plantplan.reports.result import Result, workings_of
from plantplan.reports.sheets.risks import risk_sheets
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.tables.plan import records
from plantplan.reports.words.briefing import each_period, held_words
from plantplan.reports.words.phrases import finite
from plantplan.reports.words.risks import headline, turning_point
from plantplan.solvers.options import NoPlan, UsageError
from plantplan.solvers.solution import Solution
from plantplan.solvers.what_if import Task
from plantplan.studies import study
from plantplan.studies.outages import Outage, outage_row
from plantplan.studies.pools import open_pool
from plantplan.studies.single import BY_CAPACITY, solve_one
from plantplan.studies.worlds import Answer, AtAnEnd, Draws, End, HeldPlan, World

DRAWS_IN_A_TASK = 5
"""Few enough that progress shows, and enough that sending the workbook to a worker hardly counts."""
MOST_DRAWS, BARS = 100_000, 20
ENDS = {"low": LOW, "high": HIGH}
OUTAGE_FIGURES = ["loss_per_month", "loss_per_month_as_is", "revenue_lost", "units_lost", "units_lost_as_is"]


@dataclass(eq=False, kw_only=True)
class Risks(study.Told):
    """`npv` is the plan's own. `draws` is None unless some were asked for. With no horizon, amounts are per period."""

    scenario: str
    proposal: str | None
    currency: str
    decision: str
    npv: float | None
    headline: str
    default_ranges: bool
    ranges: pd.DataFrame
    draws: dict[str, Any] | None
    year: int | None
    outages: pd.DataFrame


def _range_row(one: Range, low: End, high: End, book: Book) -> dict[str, Any]:
    first, row = one.spans[0], dict[str, Any](range=one.name)
    for field in ("npv", "loss", "plan", "change", "reason", "falls_short"):
        for name, end in zip(ENDS, (low, high), strict=True):
            value = getattr(end if field in End._fields else end.world, field)
            row[f"{field}_{name}"] = (value or None) if isinstance(value, str) else value
    zeros = [end.zero_at for end in (low, high) if not math.isnan(end.zero_at)]
    values = [first.value_at(position) for position in sorted(zeros, key=abs)]
    column = book.scenarios.base.schema.parameters[first.low.parameter][1]
    return row | {
        "parameter": first.low.parameter,
        "operation": first.low.operation,
        "low": first.low.value,
        "high": first.high.value,
        "breaks_even_at": values[0] if values else math.nan,
        "turns_if": ", or ".join(turning_point(one.name, first.low, column, value, first.usual) for value in values)
        or None,
    }


def _summed_up(worlds: Sequence[World], seed: int) -> dict[str, Any]:
    values = np.array([world.npv for world in worlds if not math.isnan(world.npv)])
    counted = {"count": len(worlds), "seed": seed, "no_value": len(worlds) - len(values)}
    counted["falling_short"] = sum(world.falls_short for world in worlds)
    reason = next((world.reason for world in worlds if math.isnan(world.npv)), None)
    figures = ("chance_below_zero", "standard_error", "mean", "p5", "p50", "p95")
    if not len(values):
        return counted | dict.fromkeys(figures) | {"reason": reason, "histogram": []}
    chance = float((values < 0).mean())
    found = [
        chance,
        math.sqrt(chance * (1 - chance) / len(values)),
        float(values.mean()),
        *np.percentile(values, [5, 50, 95]).tolist(),
    ]
    counts, edges = np.histogram(values, BARS)
    bars = [
        {"from": start, "to": end, "count": count}
        for start, end, count in zip(edges.tolist(), edges[1:].tolist(), counts.tolist(), strict=False)
    ]
    return counted | dict(zip(figures, found, strict=True)) | {"reason": reason, "histogram": bars}


def _year_of(case: Case, year: int | None) -> int:
    """Counted from 0."""
    if not isinstance(case, Timeline):
        if year is not None:
            raise UsageError("--year needs years. Leave it out, or add first_year to Settings.")
        return 0
    if year is not None and year not in case.years:
        raise UsageError(f"The year of an outage must be a planned one, from {case.years[0]} to {case.years[-1]}.")
    return case.years.index(year or case.years[-1])


class _Work:
    """The tasks, by keys, and what they found."""

    def __init__(
        self, held: HeldPlan, is_open: np.ndarray, ranges: list[Range], chances: np.ndarray, year: int
    ) -> None:
        self.held, self.ranges, self.chances, self.year = held, ranges, chances, year
        self.out = {False: is_open * held.case.shared, True: held.case.plants.existing * held.case.shared}
        self.found: dict[tuple[Any, ...], Solution] = {}

    def tasks(self) -> Iterator[tuple[tuple[Any, ...], Task]]:
        for number, one in enumerate(self.ranges):
            yield from ((("end", number, position), AtAnEnd(self.held, one, position)) for position in ENDS.values())
        for as_is, plants in self.out.items():
            for plant in [None, *np.flatnonzero(plants).tolist()] if plants.any() else ():
                yield ("outage", as_is, plant), Outage(self.held, plant, self.year, as_is)
        for first in range(0, len(self.chances), DRAWS_IN_A_TASK):
            yield ("draws", first), Draws(self.held, self.ranges, self.chances[first : first + DRAWS_IN_A_TASK])

    def end(self, number: int, position: float) -> End:
        found = self.found["end", number, position]
        return found.found if isinstance(found, Answer) else End(World(reason=found.reason))

    def worlds(self) -> list[World]:
        worlds: list[World] = []
        for first in range(0, len(self.chances), DRAWS_IN_A_TASK):
            found, count = self.found["draws", first], min(DRAWS_IN_A_TASK, len(self.chances) - first)
            worlds += found.found if isinstance(found, Answer) else [World(reason=found.reason)] * count
        return worlds

    def _outage(self, as_is: bool, plant: int) -> dict[str, Any]:
        if not self.out[as_is][plant]:
            return {}
        both = (self.found["outage", as_is, which] for which in (None, plant))
        usual, without = (one.found if isinstance(one, Answer) else one.reason for one in both)
        case = self.held.case
        return outage_row(case, tuple(periods_of(case)[self.year].markets.name), usual, without)

    def outages(self) -> pd.DataFrame:
        """A row for each plant that is open then, with the plan or with doing nothing."""
        rows = []
        for plant in np.flatnonzero(self.out[False] | self.out[True]).tolist():
            ours, today = self._outage(False, plant), self._outage(True, plant)
            as_is = {f"{key}_as_is": today.get(key) for key in ("loss_per_month", "units_lost")}
            reason = ours.get("reason") or ("reason" in today and f"Doing nothing: {today['reason']}") or None
            name = {"plant": self.held.case.plants.name[plant], "open": bool(self.out[False][plant]), "customers": []}
            rows.append(name | ours | as_is | {"reason": reason})
        table = pd.DataFrame(rows, columns=["plant", "open", *OUTAGE_FIGURES, "customers", "reason"])
        table = table.astype(dict.fromkeys(OUTAGE_FIGURES, float))
        return table.sort_values("loss_per_month", ascending=False, kind="stable", ignore_index=True)


def run_risks(
    book: Book, scenario: str, setup: study.Setup, draws: int, seed: int, year: int | None, with_alternatives: bool
) -> tuple[Risks, Result]:
    """With the result of the plan that was held. Raises NoPlan if there is none."""
    if not 0 <= draws <= MOST_DRAWS or seed < 0:
        raise UsageError(f"--draws must be from 0 to {MOST_DRAWS:,}, and --seed 0 or more.")
    case, options = book.scenarios.network(scenario), setup.solving()
    if not can_hold(case):
        raise UsageError(f"The plan's investments cannot be held: {BY_CAPACITY}.")
    at, given = _year_of(case, year), read_ranges(book.scenarios, scenario)
    result = solve_one(
        book, scenario, options, None, None if with_alternatives else False, None, proposal=setup.proposal
    )
    if (plan := workings_of(result).whole) is None:
        raise NoPlan(result.status, result.reason or "")
    in_play = case.plants.existing | np.any([period.plan.open for period in periods_in(plan)], axis=0)
    ranges = given or default_ranges(book.scenarios, scenario, case.plant_names(in_play))
    held = HeldPlan(book.scenarios, scenario, case, plan.plan, replace(options, with_duals=False))
    work = _Work(
        held, periods_in(plan)[at].plan.open, ranges, np.random.default_rng(seed).random((draws, len(ranges))), at
    )
    tasks = list(work.tasks())
    with open_pool(setup.jobs, setup.scheduler, len(tasks)) as pool:
        setup.report(0, len(tasks))
        for key, solution in pool.run(tasks):
            work.found[key] = solution
            setup.report(len(work.found), len(tasks))
    table = pd.DataFrame(
        [_range_row(one, work.end(number, LOW), work.end(number, HIGH), book) for number, one in enumerate(ranges)]
    )
    own = held.valued_in(case)
    risks = Risks(
        scenario=result.scenario,
        proposal=result.proposal,
        currency=case.currencies[0],
        decision=result.decision or "",
        npv=finite(own.npv),
        headline=headline(finite(own.npv), own.reason, records(table)),
        default_ranges=not given,
        ranges=table,
        draws=_summed_up(work.worlds(), seed) if draws else None,
        year=case.years[at] if isinstance(case, Timeline) else None,
        outages=work.outages(),
        warnings=result.warnings,
    )
    found = risk_findings(risks.to_dict(), each_period(result), held_words(result), case.least_cost)
    study.tell(risks, found)
    if setup.out is not None:
        page = outline_page(f"{book.workbook.name}: how sure is the decision?", found, risks.warnings)
        sheets = risk_sheets(found, risks.to_dict(), as_rows(ranges), book.scenarios.base.schema)
        stem = setup.out / f"{stem_for(book.workbook.name, result.scenario, result.proposal)}-risks"
        study.save(risks, Disk([book.workbook.path]), stem, sheets, page, f"{book.workbook.path.resolve()}|risks")
    return risks, result
