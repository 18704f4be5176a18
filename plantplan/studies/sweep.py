"""One parameter over a range of values: the paper's Figures 2–9."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.problems import InputError, Place
from plantplan.data.resolve.scenarios.changes import Change, typed_value, understood
from plantplan.data.source import Book
from plantplan.data.workbook import UNREAD
from plantplan.data.write.disk import Disk, safe_name
from plantplan.model.features.emission_limits import MOST_IN_A_PERIOD, MOST_IN_ALL
from plantplan.model.formulation.columns import NUMERIC
from plantplan.model.timeline import Case
from plantplan.reports.pages.studies import sweep_page
from plantplan.reports.result import Result, keep_summary, workings_of
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.sheets.studies import sweep_sheets
from plantplan.reports.tables.plan import records
from plantplan.reports.words.phrases import swept
from plantplan.solvers.options import NoPlan, UsageError
from plantplan.solvers.route import lanes_in, solve_network
from plantplan.solvers.solution import Solution
from plantplan.solvers.what_if import Job
from plantplan.studies import study
from plantplan.studies.pools import Pool, open_pool
from plantplan.studies.single import check_holdable, hold

OVERRIDDEN = (
    "budget",
    "capital_budget",
    "max_plants",
    "max_depots",
    "investment",
    "max_investment",
    "max_capacity",
    "yearly_capital_budget",
)
ON_EMISSIONS = (MOST_IN_A_PERIOD.name, MOST_IN_ALL.name)
MOST_STEPS = 100_000
RESOLUTION = 1e-4
"""A change of plants is narrowed down by bisection to this share of the range, on models up to NARROWED_LANES."""
NARROWED_LANES = 20_000
SCOUTED_STEPS, SCOUT_EVERY = 24, 10
"""A sweep this long solves every tenth value first, and the others start from the plants of the nearest of those."""


@dataclass(eq=False, kw_only=True)
class Sweep(study.Study):
    """`runs` has a row per value; `plants` and `duals` one per value and place; `changes` one per change of plants."""

    runs: pd.DataFrame
    plants: pd.DataFrame
    duals: pd.DataFrame
    changes: pd.DataFrame
    is_rate: bool = False
    """Whether the values are rates, which are shown as percentages."""
    _runs: list[dict[str, Any]] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"runs": self._runs, "changes": records(self.changes), "warnings": self.warnings, "files": self.files}


def _plants_of(result: Result) -> str:
    """With years, a change in when they open or close is a change of plants too."""
    summary = workings_of(result).summary
    return ", ".join(summary.layout.names()) if summary else ""


class _Points:
    """Makes and solves the network at any value of the parameter, and keeps the results."""

    def __init__(self, book: Book, scenario: str, change: Change, setup: study.Setup) -> None:
        self.scenarios, self.scenario = book.scenarios, book.scenarios.spelt(scenario)
        self.inputs = book.scenarios.inputs(scenario)
        self.change, self.options = understood(change, self.inputs), setup.solving()
        self.results: dict[float, Result] = {}
        self.held = None if setup.investments_from is None else hold(book, setup.investments_from, self.options)
        self.unlimited = self._emitted_with_no_limit() if self.change.parameter in ON_EMISSIONS else None

    def _emitted_with_no_limit(self) -> float | None:
        """What stands for a limit that the workbook lacks: the best plan's tonnes in its highest year, or in all."""
        years, parameter = self.scenarios.figures(self.scenario).years, self.change.parameter
        if self.change.operation not in ("multiply", "add") or any(inputs.gives(parameter) for inputs in years):
            return None
        case = self.scenarios.network(self.scenario)
        case = self.held.on(case) if self.held and not self.held.failure(case) else case
        if (solution := solve_network(case, self.options)).plan is None:
            raise NoPlan(solution.status, solution.reason)
        if (carbon := workings_of(Result(solution, case, self.scenario)).carbon) is None:
            raise UsageError(f"Nothing emits, so there is no {parameter} to sweep. Give emissions in Production.")
        return carbon.in_all() if parameter == MOST_IN_ALL.name else float(carbon.by_year["total"].max())

    def row(self, result: Result) -> dict[str, Any]:
        carbon = workings_of(result).carbon
        return study.run_row(result) | (carbon.figures if carbon and self.change.parameter in ON_EMISSIONS else {})

    def network(self, value: float, option: str = "--steps") -> Case:
        change = replace(
            self.change, value=value, place=lambda column: Place(option if column == "value" else f"--{column}")
        )
        if self.unlimited is not None:
            tonnes = self.unlimited * value if change.operation == "multiply" else self.unlimited + value
            change = replace(change, operation="set", value=tonnes)
        network = self.scenarios.figures(self.scenario, change).case()
        if self.held:
            check_holdable(network, self.scenario)
        return self.held.on(network) if self.held and not self.held.failure(network) else network

    def _jobs(self, values: list[float]) -> Iterator[tuple[tuple[float, Case], Job]]:
        """Only values solved before any of these give a start, so that no number depends on the workers."""
        earlier = {value: result for value, result in sorted(self.results.items()) if result.profit is not None}
        solved = np.array(list(earlier))
        for value in values:
            try:
                network = self.network(value)
            except InputError as error:
                self.results[value] = Result(Solution("failed", [], reason=str(error)), None, self.scenario)
                continue
            if failure := self.held and self.held.failure(network):
                self.results[value] = Result(failure, network, self.scenario)
            else:
                nearest = earlier[solved[np.abs(solved - value).argmin()]] if earlier else None
                likely = None if nearest is None else np.isin(network.plants.name, nearest.open_plants)
                yield (value, network), Job(network, self.options, what_if=False, likely=likely)

    def solve(self, pool: Pool, values: list[float], progress: study.Progress, later: int = 0) -> None:
        total = len(self.results) + len(values) + later
        for (value, network), solution in pool.run(self._jobs(values)):
            result = self.results[value] = Result(solution, network, self.scenario)
            result.investments_from = self.held.scenario if self.held else None
            keep_summary(result)
            progress(len(self.results), total)

    def keyed(self, values: list[float]) -> list[tuple[dict[str, Any], Result]]:
        unfinished = Result(study.interrupted(), None, self.scenario)
        return [({"value": value}, self.results.get(value, unfinished)) for value in values]

    def brackets(self) -> list[tuple[float, float]]:
        """The neighbouring values solved that have different plants."""
        planned = sorted(value for value, result in self.results.items() if result.profit is not None)
        plants = {value: _plants_of(self.results[value]) for value in planned}
        return [(low, high) for low, high in itertools.pairwise(planned) if plants[low] != plants[high]]

    def changes(self) -> pd.DataFrame:
        rows = []
        for low, high in self.brackets():
            before, after = self.results[low], self.results[high]
            rows.append((low, high, study.moves_between(before, after), _plants_of(after)))
        return pd.DataFrame(rows, columns=["from", "to", "change", "open_plants"])


def run_sweep(
    book: Book,
    scenario: str,
    parameter: str,
    operation: str,
    keys: Mapping[str, str],
    ends: tuple[Any, Any],
    steps: int,
    setup: study.Setup,
    when: tuple[int | None, int | None] = (None, None),
) -> Sweep:
    if not 1 <= steps <= MOST_STEPS:
        raise UsageError(f"The number of steps must be from 2 to {MOST_STEPS:,}, not {steps}.")
    change = Change(parameter, operation, UNREAD, keys, lambda column: Place(f"--{column}"), "", *when)
    points = _Points(book, scenario, change, setup)
    change = points.change
    if points.inputs.schema.parameters[change.parameter][1].kind not in NUMERIC:
        raise UsageError(
            f"{change.parameter} is not a number, so it cannot be swept. Run a batch with a scenario for each choice."
        )
    start, stop = (
        typed_value(change, end, Place(option)) for end, option in zip(ends, ("--from", "--to"), strict=True)
    )
    if steps == 1 and start != stop:
        raise UsageError("A sweep includes both ends, so it needs at least 2 steps.")
    lanes = max(lanes_in(points.network(start, "--from")), lanes_in(points.network(stop, "--to")))
    values = [start, *(float(f"{value:.14g}") for value in np.linspace(start, stop, steps)[1:-1]), stop][:steps]

    with contextlib.suppress(KeyboardInterrupt), open_pool(setup.jobs, setup.scheduler, steps) as pool:
        setup.report(0, steps)
        distinct = list(dict.fromkeys(values))
        scouts = distinct[SCOUT_EVERY // 2 :: SCOUT_EVERY] if len(distinct) >= SCOUTED_STEPS else []
        points.solve(pool, scouts, setup.report, later=len(distinct) - len(scouts))
        points.solve(pool, [value for value in distinct if value not in points.results], setup.report)
        while lanes <= NARROWED_LANES:
            wide = [(low + high) / 2 for low, high in points.brackets() if high - low > RESOLUTION * abs(stop - start)]
            if (
                not (middles := [value for value in wide if value not in points.results])
                or len(points.results) > steps + 300
            ):
                break
            points.solve(pool, middles, setup.report)

    keyed = points.keyed(values)
    kind = points.inputs.schema.parameters[change.parameter][1].kind
    is_rate = change.operation == "grow" or (kind == "rate" and change.operation != "multiply")
    warnings = study.run_warnings((f"At {swept(key['value'], is_rate, 6)}", result) for key, result in keyed)
    if any(result.status in ("failed", "feasible") for _, result in keyed):
        warnings[:0] = study.extreme_figures(book, [scenario])
    if points.held and change.parameter in OVERRIDDEN:
        warnings.insert(0, f"What is held overrides {change.parameter}, so sweeping it changes nothing.")
    if points.unlimited is not None:
        said = f"the sweep starts from the {points.unlimited:,.0f} tonnes that the best plan emits with none"
        warnings.insert(0, f"Note: the workbook has no {change.parameter}, so {said}.")
    runs = study.run_table([key | points.row(result) for key, result in keyed])
    on_carbon = records(runs.filter(["emissions", "tonne_cost", "carbon_price", "value"]))
    sweep = Sweep(
        runs=runs,
        plants=study.plant_rows(keyed, ["value"]),
        duals=study.dual_rows(keyed, ["value"], "dual"),
        changes=points.changes(),
        is_rate=is_rate,
        warnings=book.warnings + (points.held.warnings if points.held else []) + warnings,
        _runs=[result.to_dict(brief=True) | more for (_, result), more in zip(keyed, on_carbon, strict=True)],
    )
    if setup.out is not None:
        _save(sweep, book, points, setup)
    return sweep


def _save(sweep: Sweep, book: Book, points: _Points, setup: study.Setup) -> None:
    assert setup.out is not None
    change, currency = points.change, points.inputs.names["currency"].shown[0]
    where = "".join(f", {key} {name}" for key, name in change.keys.items())
    where += f", from {change.year}" * bool(change.year) + f", until {change.until}" * bool(change.until)
    verb = {"multiply": "multiplied by", "add": "raised by", "set": "set to", "grow": "grown each year by"}[
        change.operation
    ]
    across = f"{change.parameter}{where}{',' * bool(where)} {verb}"
    stem = "-".join(
        [
            stem_for(book.workbook.name, points.scenario),
            "sweep",
            change.parameter,
            *map(safe_name, change.keys.values()),
        ]
    )
    tables = (sweep.runs, sweep.plants, sweep.duals, sweep.changes)
    title = f"{book.workbook.name}: a sweep of {change.parameter}"
    # The charts also take the points on either side of each change of plants, so that it shows as the jump it is.
    drawn = points.keyed(sorted({*sweep.runs["value"], *itertools.chain(*points.brackets())}))
    totals = study.run_table([key | points.row(result) for key, result in drawn])
    curves = totals, study.plant_rows(drawn, ["value"]), study.dual_rows(drawn, ["value"], "dual")
    page = sweep_page(
        title,
        across,
        currency,
        points.scenario,
        setup.investments_from,
        sweep.warnings,
        sweep.runs,
        *curves,
        sweep.changes,
        sweep.is_rate,
    )
    kind = f"{book.workbook.path.resolve()}|{points.scenario}|{setup.investments_from}|{across}"
    study.save(
        sweep,
        Disk([book.workbook.path]),
        setup.out / stem,
        sweep_sheets(across, currency, *tables, sweep.is_rate),
        page,
        kind,
    )
