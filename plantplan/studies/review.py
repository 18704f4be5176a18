"""Check a workbook and all its scenarios without solving."""

import contextlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.problems import InputError, Problem
from plantplan.data.read.files import solved_fingerprint
from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.resolve.scenarios.outlook import is_listed, outlook
from plantplan.data.resolve.scenarios.ranges import read_ranges
from plantplan.data.resolve.sheets.proposals import read_proposals
from plantplan.data.resolve.years.figures import figures_by_year
from plantplan.data.source import Book, open_book
from plantplan.data.workbook import origin_of
from plantplan.model.survey import Infeasible
from plantplan.model.timeline import periods_of
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.service import place_table
from plantplan.reports.words.advice import counted_per_plant
from plantplan.solvers.route import foreseen_warnings
from plantplan.studies.single import baseline_of


@dataclass
class Review:
    """`stale` is None where there are no results."""

    errors: list[Problem]
    warnings: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    stale: bool | None = None
    figures: pd.DataFrame | None = None
    """With years: those of Base that change from one to another."""
    places: pd.DataFrame = field(default_factory=pd.DataFrame)

    baseline: Baseline | None = None
    unread: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        errors = [problem._asdict() for problem in self.errors]
        return {
            "ok": not errors,
            "errors": errors,
            "warnings": self.warnings,
            "counts": self.counts,
            "unread": self.unread,
            "stale": self.stale,
            "baseline": self.baseline and self.baseline.as_document(),
            "places": records(self.places),
            "figures_by_year": [] if self.figures is None else records(self.figures.rename(columns=str)),
        }


def review(path: Path, out: Path) -> Review:
    try:
        book = open_book(path)
    except InputError as error:
        return Review(error.problems)
    figures = book.scenarios.figures()
    case = figures.case()
    network = periods_of(case)[0]
    lanes = np.unique(network.lanes.customs_row) if network.has_ways else network.lanes.line
    sizes = [network.products, network.plants.name, network.countries.name, lanes, book.scenarios.names]
    counts = dict(zip(["products", "plants", "countries", "lanes", "scenarios"], map(len, sizes), strict=True))
    for kind, count in (("customers", len(figures.years[0].names["customer"])), ("depots", network.plants.depot.sum())):
        counts |= {kind: int(count)} if count else {}
    counts["plants"] -= counts.get("depots", 0)
    found = Review([*book.scenarios.problems(), *read_proposals(book.scenarios.base)[1]], list(book.warnings), counts)
    try:
        read_ranges(book.scenarios, BASE)
    except InputError as error:
        found.errors += error.problems
    found.unread = origin_of(book.workbook).unread
    found.places, found.baseline = place_table(network), baseline_of(book)
    if figures.calendar is not None:
        found.counts["years"], found.figures = len(figures.years), figures_by_year(figures)
    found.warnings[:0] = filter(None, [counted_per_plant(network)])
    try:
        found.warnings += foreseen_warnings(case)
    except Infeasible as error:
        found.warnings.append(f"Base has no plan. {error}")
    if is_listed(book.scenarios):
        try:
            outlook(book.scenarios, needs_probabilities=False)
        except InputError as error:
            found.errors = list(dict.fromkeys([*found.errors, *error.problems]))
    _check_results(book, out, found)
    return found


def _check_results(book: Book, out: Path, found: Review) -> None:
    """Compare the input with the results in the workbook itself or, failing that, with those in `out`."""
    workbook = book.workbook
    for path in (workbook.path, out / f"{workbook.name}.xlsx", out / f"{workbook.name}.xlsm"):
        with contextlib.suppress(InputError, OSError):
            if (solved := solved_fingerprint(path.read_bytes(), path.name)) is not None:
                found.stale = solved != book.fingerprint
                found.warnings += [
                    f'The results in "{path}" are stale: the input has changed since. Solve again.'
                ] * found.stale
                return
