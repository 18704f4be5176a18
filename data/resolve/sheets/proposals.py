"""The sheet Proposals. A mistake in a row spoils only its own proposal."""

import numpy as np

from plantplan.data.names import fold, suggestion
from plantplan.data.problems import Findings, InputError, Place, Problem
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.cells import numbers_in_range, one_of
from plantplan.data.resolve.years.calendar import NEEDS_YEARS
from plantplan.data.workbook import Table
from plantplan.model.variants.proposal import Action, Proposal, Step


def _step(inputs: Inputs, table: Table, at: int, findings: Findings) -> Step | None:
    plant, action = (table.text(column)[at] for column in ("plant", "action"))
    year, capacity = (float(table.numbers(column)[at]) for column in ("year", "capacity"))
    code = inputs.names["plant"].codes.get(fold(plant))
    if code is None:
        unknown = inputs.names.unknown("plant", plant, ("plant",))
        findings.error(table.place(at, "plant"), unknown if plant else "this row has no plant. Name one.")
    if not action:
        findings.error(table.place(at, "action"), "this row has no action. Type build, add capacity or close.")
    known = one_of(table.sheet["action"].choices, "action", action, table.place(at, "action"), findings)
    if not np.isnan(year) and inputs.year is None:
        findings.error(table.place(at, "year"), f"a year {NEEDS_YEARS}")
    if not np.isnan(capacity) and known not in (None, Action.ADD.value):
        cure = "Move it to a row of its own, whose action is add capacity."
        findings.error(table.place(at, "capacity"), f"a capacity does not go with {known}. {cure}")
    if code is None or known is None:
        return None
    when, size = None if np.isnan(year) else int(year), None if np.isnan(capacity) else capacity
    return Step(inputs.names["plant"].shown[code], Action(known), when, size)


def read_proposals(inputs: Inputs) -> tuple[list[Proposal], list[Problem]]:
    """Each proposal, and the mistakes of them all."""
    if (table := inputs.tables.get("Proposals")) is None or not len(table):
        return [], []
    out_of_range, rows, proposals, problems = Findings(), dict[str, list[int]](), [], []
    for column in ("year", "capacity"):
        numbers_in_range(table, table.sheet[column], out_of_range)
    names = table.text("proposal")
    for at, name in enumerate(names):
        rows.setdefault(fold(name), []).append(at)
    for own in rows.values():
        cells = {table.place(at, column).cell for at in own for column in ("year", "capacity")}
        findings = Findings([error for error in out_of_range.errors if error.cell in cells])
        if not names[own[0]]:
            findings.error(table.place(own[0], "proposal"), "this row has no proposal. Give it a proposal's name.")
        steps = [_step(inputs, table, at, findings) for at in own]
        others = [
            one_of(("best",), "others", table.text("others")[at], table.place(at, "others"), findings) for at in own
        ]
        mistake = " ".join(map(str, findings.errors))
        proposals.append(Proposal(names[own[0]] or "(unnamed)", tuple(filter(None, steps)), any(others), mistake))
        problems += findings.errors
    return proposals, problems


def proposal_named(inputs: Inputs, name: str) -> Proposal:
    """Raises InputError if there is none, or its rows have mistakes."""
    proposals, problems = read_proposals(inputs)
    found = next((one for one in proposals if fold(one.name) == fold(name)), None)
    if found is None:
        how = "Add a sheet Proposals, with format 4 in Settings."
        cure = suggestion(name, [one.name for one in proposals]) if proposals else how
        raise InputError.at(Place("Proposals"), f'there is no proposal "{name}". {cure}')
    if found.mistake:
        raise InputError(problem for problem in problems if str(problem) in found.mistake)
    return found
