"""Named changes over Base, with `based_on` and `A+B`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import NamedTuple

from plantplan.data.names import fold, suggestion
from plantplan.data.problems import Findings, InputError, Place, Problem
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.checks.forecasts import warn_of_doubtful_forecasts
from plantplan.data.resolve.checks.plausibility import warn_of_implausible_figures
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.implied import imply_elasticities
from plantplan.data.resolve.network.last_period import last_period_of
from plantplan.data.resolve.scenarios.changes import (
    Change,
    NoMatch,
    applied,
    futile,
    known_operation,
    known_parameter,
    understood,
)
from plantplan.data.resolve.scenarios.timing import check_it_lasts, compounding, in_that_year, timing_warnings
from plantplan.data.resolve.sheets.quotas import check_quotas
from plantplan.data.resolve.steps import resolve
from plantplan.data.resolve.years.calendar import OF_THE_CALENDAR, Calendar, calendar_of, check_turning_years
from plantplan.data.resolve.years.forecast import Forecast
from plantplan.data.resolve.years.timeline import checked_timeline
from plantplan.data.workbook import STATED_CURRENCY, UNREAD, Table, Workbook, origin_of, schema_of
from plantplan.model.sources.audit import audited
from plantplan.model.timeline import Case
from plantplan.model.variants.baseline import LastPeriod

BASE = "Base"


@dataclass(eq=False)
class Scenario:
    name: str
    based_on: tuple[str, Place] | None = None
    changes: list[Change] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


class Figures(NamedTuple):
    """A scenario's inputs: for each planned year of its `calendar`, or with none, for the one period."""

    years: list[Inputs]
    calendar: Calendar | None = None
    warnings: tuple[str, ...] = ()
    growths: tuple[Change, ...] = ()
    """The rows of `grow` that are in them already."""
    cannot_go_on: str = ""
    """What would be wrong with them if the last planned year repeated for ever."""

    def case(self) -> Case:
        """Raises InputError if the values contradict each other."""
        if self.calendar is None:
            network = audited(checked_network(self.years[0]))
            return replace(network, warnings=(*network.warnings, *self.warnings)) if self.warnings else network
        return audited(checked_timeline(self.years, self.calendar, self.warnings, self.cannot_go_on))


class Scenarios:
    """The scenarios of a workbook. A mistake in one spoils only it and those built on it.

    `of_no_scenario` holds the mistakes that belong to no scenario, which spoil all but Base.
    With years, Base has changes too.
    """

    def __init__(self, workbook: Workbook, base: Inputs) -> None:
        self.base, self.by_name = base, {fold(BASE): Scenario(BASE)}
        self.forecast = None if base.year is None else Forecast(workbook, base)
        self.implying: Inputs | None = None
        """Base's first year, from which implied elasticities are found."""
        self.last_period: LastPeriod | None = None
        table = base.tables["Scenarios"]
        text = {name: table.text(name) for name in [*(column.name for column in table.sheet.columns), STATED_CURRENCY]}
        unread: dict[str, list[Problem]] = {}
        for problem in origin_of(workbook).scenario_problems:
            unread.setdefault(re.sub(r"\D", "", problem.cell), []).append(problem)
        self.of_no_scenario: list[Problem] = []
        for at, name in enumerate(text["scenario"]):
            place: Callable[[str], Place] = partial(table.place, at)
            if name == UNREAD:
                continue
            if not name or (fold(name) == fold(BASE) and self.forecast is None):
                fixed = "Base is the workbook as it stands, and cannot be changed here"
                what = fixed + " without first_year" * (base.schema.format > 2) if name else "this row has no scenario"
                self.of_no_scenario.append(Problem(*place("scenario"), f"{what}. Give the row a scenario's name."))
                continue
            scenario = self.by_name.setdefault(fold(name), Scenario(name))
            scenario.problems += unread.pop(str(table.frame.index[at]), [])
            if (parent := text["based_on"][at]) not in ("", UNREAD):
                if scenario.name == BASE and fold(parent) != fold(BASE):
                    scenario.problems.append(Problem(*place("based_on"), "Base is based on nothing. Clear this."))
                scenario.based_on = scenario.based_on or (parent, place("based_on"))
                if fold(scenario.based_on[0]) != fold(parent):
                    said = f'"{name}" is based on "{scenario.based_on[0]}" in {scenario.based_on[1]}'
                    scenario.problems.append(Problem(*place("based_on"), f"{said}. Keep one, or write A+B for both."))
            keys = {key: text[key][at] for key in table.sheet.keys}
            if any(text[column][at] for column in ("parameter", "operation", "value", *keys)):
                value = table.cells("value").iloc[at]
                when = (table.cells(column).iloc[at] for column in ("year", "until"))
                what, operation, stated = (text[column][at] for column in ("parameter", "operation", STATED_CURRENCY))
                scenario.changes.append(Change(what, operation, value, keys, place, stated, *when))
        self.of_no_scenario += [problem for problems in unread.values() for problem in problems]

    @property
    def names(self) -> list[str]:
        return [scenario.name for scenario in self.by_name.values()]

    def _parts(self, expression: str, place: Place) -> list[Scenario]:
        """The scenarios in `A+B`. A name may itself hold a plus sign, so the longest name that fits is taken."""
        pieces, parts = expression.split("+"), []
        while pieces:
            size = next(
                (size for size in range(len(pieces), 0, -1) if fold("+".join(pieces[:size])) in self.by_name), 0
            )
            if not size:
                problem = Problem(
                    *place, f'there is no scenario "{pieces[0].strip()}". {suggestion(pieces[0], self.names)}'
                )
                raise InputError([problem, *self.of_no_scenario])
            parts.append(self.by_name[fold("+".join(pieces[:size]))])
            pieces = pieces[size:]
        return parts

    def spelt(self, expression: str, place: Place | None = None) -> str:
        """A scenario's name as the workbook spells it."""
        return "+".join(scenario.name for scenario in self._parts(expression, place or Place("Scenarios")))

    def _lineage(self, expression: str) -> list[Scenario]:
        """The scenarios to apply, ancestors first and each once."""
        order = [self.by_name[fold(BASE)]]
        waiting = [(part, [part]) for part in reversed(self._parts(expression, Place("Scenarios")))]
        while waiting:
            scenario, path = waiting.pop()
            parents = [] if scenario.based_on is None or scenario.name == BASE else self._parts(*scenario.based_on)
            parent = next((parent for parent in parents if parent not in order), None)
            if parent is None:
                order += [scenario] * (scenario not in order)
            elif parent in path and scenario.based_on:
                circle = " → ".join(one.name for one in [*path[path.index(parent) :], parent])
                raise InputError.at(
                    scenario.based_on[1], f"based_on goes round in a cycle: {circle}. Clear one of them."
                )
            else:
                waiting += [(scenario, path), (parent, [*path, parent])]
        return order

    def figures(self, expression: str = BASE, *extra: Change) -> Figures:
        """Base with a scenario's changes, and more that are understood. Raises InputError with every mistake."""
        changes, problems = self._changes(expression)
        changes += extra
        figures = self._unchanged(changes)
        for change in changes:
            try:
                figures = _with_change(figures, change)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        return figures._replace(cannot_go_on=self._why_it_cannot_go_on(figures, changes))

    def _why_it_cannot_go_on(self, figures: Figures, changes: list[Change]) -> str:
        if self.forecast is None or figures.calendar is None:
            return ""
        for_ever = figures.calendar._replace(for_ever=True)
        try:
            self.forecast.check_dates(for_ever)
            for change in changes:
                check_it_lasts(change, for_ever)
            check_turning_years(figures.years[0], for_ever)
        except InputError as error:
            return str(error.problems[0])
        return ""

    def _changes(self, expression: str) -> tuple[list[Change], list[Problem]]:
        """Those that are understood, in their order, and the mistakes in the others."""
        changes, problems = [], []
        lineage = self._parts(expression, Place("Scenarios"))
        try:
            lineage = self._lineage(expression)
        except InputError as error:
            problems += error.problems
        problems += self.of_no_scenario * any(scenario.name != BASE for scenario in lineage)
        for scenario in lineage:
            problems += scenario.problems
            for change in scenario.changes:
                try:
                    known = understood(change, self.base)
                except InputError as error:
                    problems += error.problems
                    continue
                if known.parameter and known.operation and UNREAD not in (change.value, *change.keys.values()):
                    changes.append(known)
        return changes, problems

    def _unchanged(self, changes: list[Change]) -> Figures:
        """The tables in each year of the calendar that these changes leave."""
        if self.forecast is None:
            return Figures([self.base])
        settings = reduce(applied, (change for change in changes if change.parameter in OF_THE_CALENDAR), self.base)
        calendar = calendar_of(settings)
        assert calendar is not None
        years = self.forecast.by_year(calendar)
        if self.implying is not None:
            imply_elasticities(self.implying, years)
        return Figures(years, calendar)

    def settle_base(self, findings: Findings) -> None:
        """Find its implied elasticities, check it whole, and warn of what is doubtful. Raises InputError."""
        changes = [change for change in self._changes(BASE)[0] if change.parameter != "elasticity"]
        self._price_shipments_at_the_first_rates(changes)
        tables = self._unchanged(changes)
        check_quotas(tables.years, findings)
        findings.raise_errors()
        if self.base.schema.shared:
            self.implying = reduce(_with_change, changes, tables).years[0]
            imply_elasticities(self.implying, tables.years)
        figures = self.figures()
        self.last_period = last_period_of(figures.years[0])
        if self.base.schema.shared:
            figures.case()  # some mistakes show only in the costs that the sheets give together
        if self.forecast is not None and tables.calendar is not None:
            self.forecast.warn(list(dict.fromkeys(tables.years)), tables.calendar, findings)
            warn_of_doubtful_forecasts(figures.years, tables.calendar, findings)
        warn_of_implausible_figures(list(dict.fromkeys(figures.years)), findings)

    def _price_shipments_at_the_first_rates(self, changes: list[Change]) -> None:
        """The forecast may change the first year's exchange rates from those of the Currencies sheet."""
        of_rates = [change for change in changes if change.parameter == "exchange_rate"]
        if self.forecast is not None and self.base.shipped is not None and of_rates:
            rates = reduce(_with_change, of_rates, self._unchanged(changes)).years[0].values["exchange_rate"]
            workbook, shipped = self.forecast.workbook, self.base.shipped._replace(exchange_rate=rates)
            self.base = resolve(workbook, Findings(), shipped=shipped)
            self.forecast = Forecast(workbook, self.base)

    def inputs(self, expression: str) -> Inputs:
        """A scenario's inputs; with years, those of the last."""
        return self.figures(expression).years[-1]

    def network(self, expression: str = BASE) -> Case:
        return self.figures(expression).case()

    def problems(self) -> list[Problem]:
        """The mistakes of all scenarios."""
        problems = list(self.of_no_scenario)
        for name in self.names[1:]:
            try:
                self.network(name)
            except InputError as error:
                problems += error.problems
        return list(dict.fromkeys(problems))


def _with_change(figures: Figures, change: Change) -> Figures:
    """Raises InputError."""
    if (calendar := figures.calendar) is None:
        return Figures(
            [applied(figures.years[0], change)], None, (*figures.warnings, *futile(figures.years[0], change))
        )
    check_it_lasts(change, calendar)
    changed: dict[tuple[Inputs, object], Inputs] = {}
    years, unmatched = [], None
    for year, inputs in zip(calendar.years, figures.years, strict=True):
        now = in_that_year(change, year, calendar)
        try:
            if now is not None and (inputs, now.value) not in changed:
                changed[inputs, now.value] = applied(inputs, now)
        except NoMatch as error:
            unmatched = error
        years.append(inputs if now is None else changed.get((inputs, now.value), inputs))
    if unmatched is not None and not changed:
        raise unmatched
    warnings, growths = (*figures.warnings, *timing_warnings(change, figures.years, calendar)), figures.growths
    warnings += tuple(futile(figures.years[-1], change))
    if change.operation == "grow":
        warnings += tuple(compounding(change, growths, figures.years[-1], calendar))
        growths += (change,)
    return Figures(years, calendar, warnings, growths)


def misspelt_words(workbook: Workbook) -> list[Problem]:
    """The mistakes in Scenarios that can be told even when Base cannot be resolved."""
    schema, findings = schema_of(workbook), Findings()
    table = Table(workbook, schema.sheets["Scenarios"])
    for at, (parameter, operation) in enumerate(zip(table.text("parameter"), table.text("operation"), strict=True)):
        known_parameter(schema, parameter, table.place(at, "parameter"), findings)
        known_operation(schema, operation, table.place(at, "operation"), findings)
    return [*origin_of(workbook).scenario_problems, *findings.errors]
