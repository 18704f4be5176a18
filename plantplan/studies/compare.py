"""What changed between two runs, what each kind of change is worth, and which of them turned the decision."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from plantplan.data.problems import InputError
from plantplan.data.resolve.differences import between, changes_between, group_of
from plantplan.data.resolve.scenarios.named import Figures
from plantplan.data.source import Book
from plantplan.data.write.disk import Disk, safe_name
from plantplan.model.evaluation.years import evaluate
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.held import can_hold, with_actions_of
from plantplan.reports.pages.page import outline_page
from plantplan.reports.pages.questions import comparison_findings
from plantplan.reports.sheets.questions import comparison_sheets
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.tables.alternatives import plan_row
from plantplan.reports.tables.layout import Layout
from plantplan.reports.words.phrases import named_together
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Solution
from plantplan.solvers.today import solve_doing_nothing
from plantplan.solvers.watch import Watch
from plantplan.studies import study
from plantplan.studies.single import Report

OTHER, AFRESH = "Plants, products, markets and other changes", "Deciding afresh"


@dataclass(eq=False, kw_only=True)
class Comparison(study.Told):
    """The `bridge` adds up to the `value` of `new` less that of `old`: present values with years, and else profits.

    `turned_by` are the groups of changes at which the best plants changed. With no bridge, `reason` says why.
    """

    old: dict[str, Any]
    new: dict[str, Any]
    changes: pd.DataFrame
    bridge: pd.DataFrame
    turned_by: list[str]
    reason: str | None


def _value(case: Case, solution: Solution) -> float:
    return solution.profit / (case.annuity if isinstance(case, Timeline) else 1.0)


class Side(NamedTuple):
    book: Book
    scenario: str
    figures: Figures
    case: Case
    solution: Solution

    @staticmethod
    def solved(book: Book, scenario: str, options: Options, report: Report | None) -> "Side":
        figures, watch = book.scenarios.figures(scenario), Watch(options.time_limit, report)
        case, name = figures.case(), book.scenarios.spelt(scenario)
        with watch.stage(f"Solving {book.workbook.name}, {name}"):
            return Side(book, name, figures, case, solve_network(case, options, watch))

    def as_document(self) -> dict[str, Any]:
        solution, has_plan = self.solution, self.solution.plan is not None
        value = _value(self.case, solution) if has_plan else None
        return {
            "workbook": str(self.book.workbook.path),
            "scenario": self.scenario,
            "status": solution.status,
            "currency": self.case.currencies[0],
            "decision": plan_row(evaluate(self.case, solution.plan), None)["decision"] if has_plan else None,
            "profit": solution.profit if has_plan else None,
            "present_value": value if isinstance(self.case, Timeline) else None,
            "value": value,
        }

    def has_the_plants_of(self, case: Case, plan: Any) -> bool:
        theirs = Layout.of(case, plan)
        return sorted(map(str.casefold, Layout.of(self.case, self.solution.plan).names())) == sorted(
            map(str.casefold, theirs.names())
        )


def _why_no_bridge(old: Side, new: Side) -> str | None:
    def years(side: Side) -> Any:
        return side.figures.calendar and side.figures.calendar.years

    for which, side in (("old", old), ("new", new)):
        if side.solution.plan is None:
            return f"The {which} one has no plan. {side.solution.reason}"
    shared = {name.casefold() for name in old.case.plants.name} & {name.casefold() for name in new.case.plants.name}
    for differs, what in (
        (old.case.shared != new.case.shared, "they are of different models"),
        (years(old) != years(new), "they plan different years"),
        (old.case.currencies[0] != new.case.currencies[0], "they report in different currencies"),
        (not shared, "they have no plant in common"),
        (not can_hold(new.case), "investments cannot be held where overhead is spread by capacity"),
    ):
        if differs:
            return f"The two differ too much to be bridged: {what}."
    return None


class _Bridge:
    def __init__(self, old: Side, new: Side, changed: list[str], options: Options, report: Report | None) -> None:
        self.old, self.new, self.options, self.report = old, new, options, report
        inputs, self.groups = new.figures.years[0], dict[str, list[str]]()
        for parameter in (name for name in changed if name in inputs.schema.parameters):
            self.groups.setdefault(group_of(inputs, parameter), []).append(parameter)
        self.warnings: list[str] = []
        self.cases = dict(self._cases())

    def _cases(self) -> Iterator[tuple[str, Case | None]]:
        """After each group's changes. There is none where old and new figures contradict each other."""
        names = [OTHER, *self.groups]
        for done, name in enumerate(names, 1):
            waiting = [parameter for group in names[done:] for parameter in self.groups[group]]
            try:
                yield name, between(self.old.figures, self.new.figures, waiting).case() if waiting else self.new.case
            except InputError:
                yield name, None

    def _watch(self, doing: str) -> Watch:
        watch = Watch(self.options.time_limit)
        (self.report or watch.report)(doing)
        return watch

    def steps(self) -> list[tuple[str, float]]:
        """A group after which the old decisions have no plan is told together with the next."""
        old, steps, waiting = self.old, [], []
        level = _value(old.case, old.solution)
        noise = DEFAULT_GAP * abs(level)
        for name, case in self.cases.items():
            waiting.append(name)
            if case is None or not can_hold(case):
                continue
            held = with_actions_of(case, old.case, old.solution.plan)
            found = solve_doing_nothing(held, self.options, self._watch(f"{name}, with the old decisions"))
            if found.plan is None:
                continue
            if found.status != "optimal":
                self.warnings.append(f"The step “{name}” was not proved in time, so it may be off.")
            if waiting != [OTHER] or abs(_value(case, found) - level) > noise:
                steps.append((named_together(waiting, quoting=False), _value(case, found) - level))
                level = _value(case, found)
            waiting = []
        if waiting:
            self.warnings.append(
                f"After “{waiting[0]}” the old decisions break a rule, so they cannot be valued there."
            )
        return [
            *steps,
            (named_together([*waiting, AFRESH], quoting=False), _value(self.new.case, self.new.solution) - level),
        ]

    def turned_by(self) -> list[str]:
        """The groups at which the best plan's plants, or their years, become others."""
        before, turned, waiting = self.old, [], []
        if before.has_the_plants_of(self.new.case, self.new.solution.plan):
            return []
        for name, case in self.cases.items():
            waiting.append(name)
            if case is None:
                continue
            found = (
                self.new.solution
                if case is self.new.case
                else solve_network(case, self.options, self._watch(f"{name}, deciding afresh"))
            )
            if found.plan is not None:
                turned += waiting * (not before.has_the_plants_of(case, found.plan))
                before, waiting = before._replace(case=case, solution=found), []
        return turned


def run_compare(
    books: tuple[Book, Book], scenarios: tuple[str, str], setup: study.Setup, report: Report | None
) -> Comparison:
    options = replace(setup.solving(), with_duals=False)
    old, new = (Side.solved(book, scenario, options, report) for book, scenario in zip(books, scenarios, strict=True))
    changes, reason = changes_between(old.figures, new.figures), _why_no_bridge(old, new)
    bridge = None if reason else _Bridge(old, new, changes["parameter"].unique().tolist(), options, report)
    result = Comparison(
        old=old.as_document(),
        new=new.as_document(),
        changes=changes,
        bridge=pd.DataFrame(bridge.steps() if bridge else [], columns=["item", "amount"]),
        turned_by=bridge.turned_by() if bridge else [],
        reason=reason,
    )
    result.warnings = [
        *old.solution.warnings,
        *new.solution.warnings,
        *(bridge.warnings if bridge else ()),
        *new.book.warnings,
    ]
    found = comparison_findings(result.to_dict(), new.figures.years[0].schema)
    study.tell(result, found)
    if setup.out is not None:
        names = [stem_for(side.book.workbook.name, side.scenario) for side in (old, new)]
        page = outline_page(f"From {names[0]} to {names[1]}", found, result.warnings)
        paths = [book.workbook.path for book in books]
        sheets = comparison_sheets(found, changes, result.bridge, result.new["currency"])
        stem = setup.out / f"{names[1]}-against-{safe_name(names[0])}"
        study.save(result, Disk(paths), stem, sheets, page, f"{[str(path.resolve()) for path in paths]}|compare")
    return result
