"""The result of one solve."""

from functools import cached_property
from itertools import compress
from typing import Any

import pandas as pd

from plantplan.data.problems import alarms_first
from plantplan.model.features import TABLES
from plantplan.model.timeline import Case
from plantplan.reports.tables.alternatives import COLUMNS
from plantplan.reports.tables.by_year import duals_by_year, plants_by_year
from plantplan.reports.tables.cash import action_table, cash_flow_table, dated_difference
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.proposals import proposal_table
from plantplan.reports.tables.service import place_table
from plantplan.reports.tables.statements import statement_table
from plantplan.reports.tables.taxes import with_write_offs
from plantplan.reports.tables.taxpayers import taxpayer_table
from plantplan.reports.words.horizon import notes_on_prices, price_basis
from plantplan.reports.words.phrases import COST, PROFIT, Measure, finite
from plantplan.reports.workings import Workings
from plantplan.solvers.solution import Solution

RESULT_FORMAT = 1
BRIEF_TABLES = ("plants", "markets", "actions")
DETAIL_TABLES: tuple[str, ...] = ("overhead", "flows", "duals", "bridge", "exposure", "prices")
DETAIL_TABLES += ("sourcing", "duties", "parts", "origin", "waivers", "cash_flow", "service", "places")
DETAIL_TABLES += ("transfers", "purchases", "taxes", "alternatives", "unserved", *TABLES)
DETAIL_TABLES += ("statement", "statement_as_is", "plant_statement", "emissions", "taxpayers", "proposals")


class _OfEachPeriod:
    """An attribute of a Result that is a period's table of the same name, joined by year. It is made on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: "Result | None", owner: type | None = None) -> pd.DataFrame:
        if result is None:
            return self
        table: pd.DataFrame = vars(result).setdefault(self.name, workings_of(result).table(self.name))
        return table


def _with_a_year(table: pd.DataFrame) -> pd.DataFrame:
    """The table with that column first, which without years is empty."""
    return table if "year" in table else table.assign(year=None)[["year", *table]]


class Result:
    """A plan, with the figures and DataFrames that the JSON output has under the same names.

    A figure that is not available is None, and NaN in a table. With no plan, `reason` says why and tables are empty.
    """

    markets, overhead, flows, prices, sourcing, bridge, exposure, service = (_OfEachPeriod() for _ in range(8))
    duties, parts, purchases, transfers, origin, waivers = (_OfEachPeriod() for _ in range(6))

    def __init__(
        self, solution: Solution, network: Case | None, scenario: str, warnings: list[str] | None = None
    ) -> None:
        self._workings = workings = Workings.of(solution, network)
        self.as_is: dict[str, Any] | None = None if workings.as_is is None else workings.as_is._asdict()
        self.decision: str | None = workings.decision
        self.close_call: str | None = workings.rivals and workings.rivals.close_call()
        self.scenario: str = scenario
        self.status: str = solution.status
        self.solver: str = " + ".join(solution.solvers)
        self.currency: str | None = network.currencies[0] if network else None
        self.profit, self.bound, self.gap = finite(solution.profit), finite(solution.bound), finite(solution.gap)
        self.cost = None if self.profit is None or not (network and network.least_cost) else 0.0 - self.profit
        self.present_value = None if workings.years is None else workings.years.present_value
        goes_on = workings.years is not None and workings.years.network.terminal_growth is not None
        self.terminal_value = workings.years.terminal_value if workings.years and goes_on else None
        beyond = workings.beyond_horizon
        self.beyond_horizon: dict[str, Any] | None = None if beyond is None else beyond._asdict()
        self.even_tax: dict[str, Any] | None = (
            None if workings.rests_on_tax is None else workings.rests_on_tax._asdict()
        )
        self.price_basis: str | None = price_basis(network) if network else None
        self.dated_difference: list[float] | None = None
        if workings.years is not None and (nothing := workings.years_of_doing_nothing) is not None:
            self.dated_difference = dated_difference(workings.years, nothing).tolist()
        self.psi = finite(workings.psi)
        self.seconds = finite(solution.seconds)
        self.reason: str | None = solution.reason or None
        self.allocation_gain = finite(solution.what_if.allocation_gain)
        self.witness_bound = finite(solution.witness_bound)
        self.investments_from: str | None = None
        self.unread: list[str] = []
        self.proposal: str | None = None
        self.since_before: str | None = None
        given = [*solution.warnings, *(warnings or []), *(network.warnings if network else ())]
        self.warnings: list[str] = alarms_first(
            [*workings.cautions, *given, *workings.warnings(), *notes_on_prices(network)]
        )
        self.files: list[str] = []

    def __repr__(self) -> str:
        return f"<Result {self.scenario!r}: {self.status}, profit {self.profit}>"

    @cached_property
    def plants(self) -> pd.DataFrame:
        years = self._workings.years
        return self._workings.table("plants") if years is None else plants_by_year(self._workings.periods, years)

    @cached_property
    def duals(self) -> pd.DataFrame:
        workings = self._workings
        if workings.years is None:
            return self._workings.table("duals")
        return duals_by_year(workings.periods, workings.years, workings.solution.what_if)

    @cached_property
    def actions(self) -> pd.DataFrame:
        years = self._workings.years
        return pd.DataFrame() if years is None else action_table(years.network, years.plan.schedule)

    @cached_property
    def cash_flow(self) -> pd.DataFrame:
        years = self._workings.years
        return pd.DataFrame() if years is None else cash_flow_table(years, self._workings.years_of_doing_nothing)

    @cached_property
    def taxes(self) -> pd.DataFrame:
        years = self._workings.years
        return self._workings.table("taxes") if years is None else with_write_offs(self._workings.table("taxes"), years)

    @cached_property
    def alternatives(self) -> pd.DataFrame:
        return self._workings.rivals.table if self._workings.rivals else pd.DataFrame(columns=COLUMNS)

    @cached_property
    def proposals(self) -> pd.DataFrame:
        return proposal_table(self._workings.proposals)

    @cached_property
    def unserved(self) -> pd.DataFrame:
        return _with_a_year(self._workings.table("unserved"))

    @cached_property
    def statement(self) -> pd.DataFrame:
        return statement_table(self._workings.whole)

    @cached_property
    def statement_as_is(self) -> pd.DataFrame:
        return statement_table(self._workings.doing_nothing)

    @cached_property
    def plant_statement(self) -> pd.DataFrame:
        return _with_a_year(self._workings.table("plant_statement"))

    @cached_property
    def taxpayers(self) -> pd.DataFrame:
        return taxpayer_table(self._workings.whole)

    @cached_property
    def emissions(self) -> pd.DataFrame:
        return _with_a_year(self._workings.table("emissions"))

    @cached_property
    def places(self) -> pd.DataFrame:
        periods = self._workings.periods
        return place_table(periods[0].evaluation.network) if periods else pd.DataFrame()

    @cached_property
    def baseline(self) -> dict[str, Any] | None:
        baseline, periods = self._workings.baseline, self._workings.periods
        return None if baseline is None else baseline.as_document(periods[-1] if periods else None)

    @property
    def open_plants(self) -> list[str]:
        """The names of the open plants; with years, in the last that is planned."""
        plants = self.plants[self.plants["year"] == self.plants["year"].max()] if "year" in self.plants else self.plants
        return list(compress(plants["plant"].tolist(), plants["open"].tolist())) if len(plants) else []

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
            "present_value",
            "close_call",
            "dated_difference",
            "terminal_value",
            "beyond_horizon",
            "price_basis",
            "even_tax",
            "unread",
            "proposal",
            "since_before",
        ]
        figures += [] if brief else ["baseline"]
        frames = BRIEF_TABLES if brief else BRIEF_TABLES + DETAIL_TABLES
        return {
            "format": RESULT_FORMAT,
            **{name: getattr(self, name) for name in figures},
            **{name: records(getattr(self, name)) for name in frames},
        }


for _name in TABLES:
    setattr(Result, _name, _attribute := _OfEachPeriod())
    _attribute.name = _name


def workings_of(result: Result) -> Workings:
    """For plantplan's own use. It is no attribute, since every attribute of a Result is a promise to its users."""
    return result._workings  # noqa: SLF001


def measure_for(result: Result) -> Measure:
    return PROFIT if result.cost is None else COST


def whole_measure(result: Result) -> Measure:
    """For what is of all the years together. With a terminal value, `profit` is no year's, and so is not shown."""
    years, measure = workings_of(result).years, measure_for(result)
    return measure if years is None or result.terminal_value is None else measure.present(years.network.annuity)


def keep_summary(result: Result) -> None:
    """Let go of everything by lane, of which a study of hundreds of runs could not hold it all."""
    for name in BRIEF_TABLES:
        getattr(result, name)
    workings = workings_of(result)
    workings.summary = workings.summarised() if workings.periods else None
    workings.periods, workings.years, workings.doing_nothing, workings.figures_by_year = [], None, None, None
    workings.baseline = workings.solution.plan = workings.solution.today = None
    workings.solution.proposals = []
    workings.solution.what_if.eased.clear()
    workings.solution.what_if.even_tax = None
    workings.solution.what_if.alternatives, workings.solution.what_if.going_on, workings.rivals = [], None, None
    for name in DETAIL_TABLES:
        vars(result).pop(name, None)
