"""A workbook read, resolved and ready to give a network for any scenario."""

import os
from dataclasses import dataclass
from pathlib import Path

import plantplan.scenarios
from plantplan.data.names import fold, suggestion
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.read.files import read_workbook
from plantplan.data.resolve.scenarios.named import Scenarios, misspelt_words
from plantplan.data.resolve.steps import resolve
from plantplan.data.workbook import Workbook, origin_of
from plantplan.scenarios import EXAMPLES

Source = Workbook | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Book:
    workbook: Workbook
    scenarios: Scenarios
    fingerprint: str
    warnings: list[str]


def open_book(source: Source) -> Book:
    """Raises InputError with every mistake outside the scenarios, and with any in their cells too."""
    if isinstance(source, Workbook):
        findings = Findings(warnings=list(origin_of(source).warnings))
        workbook, fingerprint = source, source.fingerprint
    else:
        findings = Findings()
        workbook = read_workbook(Path(source), findings)
        fingerprint = origin_of(workbook).fingerprint
    try:
        scenarios = Scenarios(workbook, resolve(workbook, findings))
        scenarios.settle_base(findings)
    except InputError as error:
        raise InputError([*findings.errors, *error.problems, *misspelt_words(workbook)]) from None
    edited = ["The tables were edited in Python, so the input sheets of the result workbook are not what was solved."]
    return Book(
        workbook,
        scenarios,
        fingerprint,
        findings.warnings + edited * (fingerprint != origin_of(workbook).fingerprint),
    )


def example_path(name: str) -> Path:
    """One of the workbooks that come with plantplan."""
    stem = fold(name).removesuffix(".xlsx")
    if stem not in EXAMPLES:
        raise InputError.at(Place("--example"), f'there is no example "{name}". {suggestion(name, EXAMPLES)}')
    return Path(plantplan.scenarios.__file__).with_name(f"{stem}.xlsx")
