"""The result of one solve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.problems import alarms_first
from plantplan.model.duals import reported_duals
from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Network
from plantplan.model.plan import Duals
from plantplan.model.rules import RULES
from plantplan.model.today import as_is as as_is_network
from plantplan.reports import duty_tables, tables
from plantplan.reports.advice import plan_warnings
from plantplan.reports.decision import AsIs, against_today, rests_on_elasticities, sentence, today_warnings
from plantplan.reports.dual_prices import dual_table
from plantplan.reports.footprint import Footprint
from plantplan.reports.sourcing import sourcing_table
from plantplan.reports.words import COST, PROFIT, Measure, finite
from plantplan.solvers.solution import Solution

RESULT_FORMAT = 1
IN_BRIEF_TABLES = {"ψ": "psi", "λ": "lambda", "μ": "mu", "ν": "nu", "ρ": "rho", "φ": "phi"}
"""The duals that a study reads from a result's summary, with their keys there."""
BRIEF_TABLES = ("plants", "markets")
DETAIL_TABLES: tuple[str, ...] = ("overhead", "flows", "duals", "bridge", "exposure", "prices")
DETAIL_TABLES += ("sourcing", "duties", "parts", "origin", "waivers")


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON, with null for what is not available."""
    names, columns = list(frame), []
    for _, column in frame.items():
        known = np.isfinite(column.to_numpy()) if column.dtype.kind == "f" else column.notna().to_numpy()
        columns.append(np.where(known, column.to_numpy(dtype=object), np.array(None)).tolist())
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


@dataclass(eq=False)
class Workings:
    """What a result was made from. There is no evaluation without a plan, or once only the summary is kept."""

    solution: Solution
    solved_at: datetime
    evaluation: Evaluation | None
    duals: Duals | None
    today: Evaluation | None = None
    as_is: AsIs | None = None
    footprint: Footprint | None = None
    limit_duals: list[tuple[str, str, float]] = field(default_factory=list)
    """The symbol, name and dual of each other limit, which a study compares."""


class Result:
    """A plan, with the figures and DataFrames that the JSON output has under the same names.

    A figure that is not available is None, and NaN in a table. With no plan, `reason` says why and tables are empty.
    """

    def __init__(
        self, solution: Solution, network: Network | None, scenario: str, warnings: list[str] | None = None
    ) -> None:
        evaluation = Evaluation(network, solution.plan) if network and solution.plan else None
        duals = reported_duals(evaluation) if evaluation else None
        today = solution.today
        as_is = against_today(evaluation, solution.today) if evaluation and solution.today else None
        as_it_is = Evaluation(as_is_network(network), today.plan) if network and today and today.plan else None
        self._workings = Workings(solution, datetime.now().astimezone(), evaluation, duals, as_it_is, as_is)
        self.as_is: dict[str, Any] | None = None if as_is is None else as_is._asdict()
        self.decision: str | None = sentence(evaluation, as_is) if evaluation else None
        self.scenario: str = scenario
        self.status: str = solution.status
        self.solver: str = " + ".join(solution.solvers)
        self.currency: str | None = network.currencies[0] if network else None
        self.profit, self.bound, self.gap = finite(solution.profit), finite(solution.bound), finite(solution.gap)
        self.cost = None if self.profit is None or not (network and network.least_cost) else 0.0 - self.profit
        self.psi = finite(duals.psi) if duals else None
        self.seconds = finite(solution.seconds)
        self.reason: str | None = solution.reason or None
        self.allocation_gain = finite(solution.what_if.allocation_gain)
        self.witness_bound = finite(solution.witness_bound)
        self.investments_from: str | None = None
        self.warnings: list[str] = [*solution.warnings, *(warnings or []), *(network.warnings if network else ())]
        self.warnings += plan_warnings(evaluation) if evaluation else []
        self.warnings += today_warnings(as_it_is) if as_it_is else []
        self.warnings += rests_on_elasticities(evaluation, as_it_is) if evaluation and as_it_is else []
        self.warnings = alarms_first(self.warnings)
        self.files: list[str] = []

    def __repr__(self) -> str:
        return f"<Result {self.scenario!r}: {self.status}, profit {self.profit}>"

    def _table(self, make: Callable[[Evaluation, Duals], pd.DataFrame]) -> pd.DataFrame:
        evaluation, duals = self._workings.evaluation, self._workings.duals
        return make(evaluation, duals) if evaluation and duals else pd.DataFrame()

    @cached_property
    def plants(self) -> pd.DataFrame:
        return self._table(partial(tables.plant_table, solution=self._workings.solution))

    @cached_property
    def markets(self) -> pd.DataFrame:
        return self._table(tables.market_table)

    @cached_property
    def overhead(self) -> pd.DataFrame:
        return self._table(tables.overhead_table)

    @cached_property
    def flows(self) -> pd.DataFrame:
        return self._table(lambda evaluation, _: tables.flow_table(evaluation))

    @cached_property
    def prices(self) -> pd.DataFrame:
        return self._table(tables.price_table)

    @cached_property
    def sourcing(self) -> pd.DataFrame:
        return self._table(partial(sourcing_table, today=self._workings.today))

    @cached_property
    def duals(self) -> pd.DataFrame:
        return self._table(partial(dual_table, what_if=self._workings.solution.what_if))

    @cached_property
    def bridge(self) -> pd.DataFrame:
        return self._table(lambda evaluation, _: tables.bridge_table(evaluation))

    @cached_property
    def exposure(self) -> pd.DataFrame:
        return self._table(tables.exposure_table)

    @cached_property
    def duties(self) -> pd.DataFrame:
        return self._table(lambda evaluation, _: duty_tables.duty_table(evaluation))

    @cached_property
    def parts(self) -> pd.DataFrame:
        return self._table(lambda evaluation, _: duty_tables.part_table(evaluation))

    @cached_property
    def origin(self) -> pd.DataFrame:
        return self._table(lambda evaluation, _: duty_tables.origin_table(evaluation))

    @cached_property
    def waivers(self) -> pd.DataFrame:
        return self._table(lambda evaluation, _: duty_tables.waiver_table(evaluation, self._workings.solution.what_if))

    @property
    def open_plants(self) -> list[str]:
        return list(compress(self.plants["plant"].tolist(), self.plants["open"].tolist())) if len(self.plants) else []

    def to_dict(self, brief: bool = False) -> dict[str, Any]:
        """The JSON document; if `brief`, as a study lists it."""
        figures = ["scenario", "status", "solver", "currency", "profit", "bound", "gap", "psi", "seconds", "warnings"]
        figures += [
            "decision",
            "as_is",
            "cost",
            "reason",
            "allocation_gain",
            "witness_bound",
            "investments_from",
            "files",
        ]
        frames = BRIEF_TABLES if brief else BRIEF_TABLES + DETAIL_TABLES
        return {
            "format": RESULT_FORMAT,
            **{name: getattr(self, name) for name in figures},
            **{name: records(getattr(self, name)) for name in frames},
        }


def workings_of(result: Result) -> Workings:
    """For plantplan's own use. It is no attribute, since every attribute of a Result is a promise to its users."""
    return result._workings  # noqa: SLF001


def measure_for(result: Result) -> Measure:
    return PROFIT if result.cost is None else COST


def keep_summary(result: Result) -> None:
    """Let go of everything by lane, of which a study of hundreds of runs could not hold it all."""
    for name in BRIEF_TABLES:
        getattr(result, name)
    workings = workings_of(result)
    if workings.evaluation and workings.duals:
        network, workings.footprint = workings.evaluation.network, Footprint.of(workings.evaluation)
        workings.limit_duals = [
            (rule.symbol, rule.places.name(network, place), float(workings.duals[rule.name][place]))
            for rule in RULES.values()
            if rule.symbol and not rule.is_range and rule.symbol not in IN_BRIEF_TABLES
            for place in np.flatnonzero(rule.on(network).exists).tolist()
        ]
    workings.evaluation = workings.duals = workings.today = workings.solution.plan = workings.solution.today = None
    for name in DETAIL_TABLES:
        vars(result).pop(name, None)
