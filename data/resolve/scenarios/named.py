"""Named changes over Base, with `based_on` and `A+B`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from plantplan.data.names import fold, suggestion
from plantplan.data.problems import Findings, InputError, Place, Problem
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.cells import one_of
from plantplan.data.resolve.scenarios.changes import OPERATIONS, Change, applied, known_parameter, understood
from plantplan.data.workbook import STATED_CURRENCY, UNREAD, Table, Workbook, origin_of, schema_of
from plantplan.model.network import Network

BASE = "Base"


@dataclass(eq=False)
class Scenario:
    name: str
    based_on: tuple[str, Place] | None = None
    changes: list[Change] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


class Scenarios:
    """The scenarios of a workbook. A mistake in one spoils only it and those built on it.

    `stray` holds the mistakes that belong to no scenario, which spoil all but Base.
    """

    def __init__(self, workbook: Workbook, base: Inputs) -> None:
        self.base, self.by_name = base, {fold(BASE): Scenario(BASE)}
        table = base.tables["Scenarios"]
        text = {name: table.text(name) for name in [*(column.name for column in table.sheet.columns), STATED_CURRENCY]}
        unread: dict[str, list[Problem]] = {}
        for problem in origin_of(workbook).scenario_problems:
            unread.setdefault(re.sub(r"\D", "", problem.cell), []).append(problem)
        self.stray: list[Problem] = []
        for at, name in enumerate(text["scenario"]):
            place: Callable[[str], Place] = partial(table.place, at)
            if name == UNREAD:
                continue
            if fold(name) in ("", fold(BASE)):
                what = (
                    "Base is the workbook as it stands, and cannot be changed here"
                    if name
                    else "this row has no scenario"
                )
                self.stray.append(Problem(*place("scenario"), f"{what}. Give the row a scenario's name."))
                continue
            scenario = self.by_name.setdefault(fold(name), Scenario(name))
            scenario.problems += unread.pop(str(table.frame.index[at]), [])
            if (parent := text["based_on"][at]) not in ("", UNREAD):
                scenario.based_on = scenario.based_on or (parent, place("based_on"))
                if fold(scenario.based_on[0]) != fold(parent):
                    said = f'"{name}" is based on "{scenario.based_on[0]}" in {scenario.based_on[1]}'
                    scenario.problems.append(Problem(*place("based_on"), f"{said}. Keep one, or write A+B for both."))
            keys = {key: text[key][at] for key in table.sheet.keys}
            if any(text[column][at] for column in ("parameter", "operation", "value", *keys)):
                value = table.cells("value").iloc[at]
                scenario.changes.append(
                    Change(text["parameter"][at], text["operation"][at], value, keys, place, text[STATED_CURRENCY][at])
                )
        self.stray += [problem for problems in unread.values() for problem in problems]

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
                raise InputError([problem, *self.stray])
            parts.append(self.by_name[fold("+".join(pieces[:size]))])
            pieces = pieces[size:]
        return parts

    def spelt(self, expression: str, place: Place | None = None) -> str:
        """A scenario's name as the workbook spells it."""
        return "+".join(scenario.name for scenario in self._parts(expression, place or Place("Scenarios")))

    def _lineage(self, expression: str) -> list[Scenario]:
        """The scenarios to apply, ancestors first and each once."""
        order: list[Scenario] = []
        waiting = [(part, [part]) for part in reversed(self._parts(expression, Place("Scenarios")))]
        while waiting:
            scenario, path = waiting.pop()
            parents = [] if scenario.based_on is None else self._parts(*scenario.based_on)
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

    def inputs(self, expression: str) -> Inputs:
        """Base with a scenario's changes. Raises InputError with every mistake in it."""
        inputs, problems = self.base, []
        lineage = self._parts(expression, Place("Scenarios"))
        try:
            lineage = self._lineage(expression)
        except InputError as error:
            problems += error.problems
        problems += self.stray * any(scenario.name != BASE for scenario in lineage)
        for scenario in lineage:
            problems += scenario.problems
            for change in scenario.changes:
                try:
                    known = understood(change, inputs)
                    if known.parameter and known.operation and UNREAD not in (change.value, *change.keys.values()):
                        inputs = applied(inputs, known)
                except InputError as error:
                    problems += error.problems
        if problems:
            raise InputError(problems)
        return inputs

    def network(self, expression: str = BASE) -> Network:
        return checked_network(self.inputs(expression))

    def problems(self) -> list[Problem]:
        """The mistakes of all scenarios."""
        problems = list(self.stray)
        for name in self.names[1:]:
            try:
                self.network(name)
            except InputError as error:
                problems += error.problems
        return list(dict.fromkeys(problems))


def misspelt_words(workbook: Workbook) -> list[Problem]:
    """The mistakes in Scenarios that can be told even when Base cannot be resolved."""
    schema, findings = schema_of(workbook), Findings()
    table = Table(workbook, schema.sheets["Scenarios"])
    for at, (parameter, operation) in enumerate(zip(table.text("parameter"), table.text("operation"), strict=True)):
        known_parameter(schema, parameter, table.place(at, "parameter"), findings)
        one_of(OPERATIONS, "operation", operation, table.place(at, "operation"), findings)
    return [*origin_of(workbook).scenario_problems, *findings.errors]
