"""What batches, sweeps and break-even studies have in common."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from plantplan.data.problems import InputError, alarms_first
from plantplan.data.resolve.checks.extremes import suspects
from plantplan.data.source import Book
from plantplan.data.write.disk import Disk
from plantplan.data.xlsx.sheet import SheetTable
from plantplan.reports.outline import Finding
from plantplan.reports.result import Result, workings_of
from plantplan.reports.tables.plan import records
from plantplan.reports.workings import Summary
from plantplan.solvers.options import NoPlan, Options, UsageError
from plantplan.solvers.route import PYOMO
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch

Progress = Callable[[int, int], None]
"""Told how many runs are done, and of how many (0 if that is not known)."""


@dataclass(frozen=True)
class Setup:
    """How a study is run, and where its files go (None: nowhere)."""

    options: Options
    out: Path | None = None
    investments_from: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    proposal: str | None = None

    def report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)

    def solving(self) -> Options:
        """The options of each run. Raises UsageError now, not in every run, if a solver is missing."""
        options = self.options
        if options.solver == "auto" and not options.solver_options:
            return replace(options, solver="decomposition")
        if options.solver != "decomposition" and not self.scheduler:
            with PYOMO:
                from plantplan.solvers.nl.team import Team

                Team("bonmin" if options.solver == "auto" else options.solver, options, Watch())
        return options


def interrupted() -> Solution:
    return Solution("failed", [], reason="The study was interrupted before this run was finished.")


@dataclass(eq=False, kw_only=True)
class Study:
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)


@dataclass(eq=False, kw_only=True)
class Told(Study):
    """A study that is told as a list of findings. They are for plantplan's own use, and so are no public attribute."""

    _findings: list[Finding] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document: each public attribute, with a table as its rows."""
        public = ((name, value) for name, value in vars(self).items() if not name.startswith("_"))
        return {name: records(value) if isinstance(value, pd.DataFrame) else value for name, value in public}


def tell(study: Told, findings: list[Finding]) -> None:
    study._findings = findings  # noqa: SLF001


def findings_of(study: Told) -> list[Finding]:
    return study._findings  # noqa: SLF001


def save(study: Study, disk: Disk, stem: Path, sheets: list[SheetTable], page: str, kind: str) -> None:
    notes = [SheetTable("Warnings", pd.DataFrame({"Warning": study.warnings}, dtype=object))] * bool(study.warnings)
    disk.save_workbook(stem.with_name(f"{stem.name}.xlsx"), sheets + notes, kind=kind)
    disk.save_page(stem.with_name(f"{stem.name}.html"), page, kind)
    study.files, study.warnings = list(map(str, disk.written)), study.warnings + disk.notes


def run_row(result: Result) -> dict[str, Any]:
    """Like all that follow, of a result whose summary was kept."""
    summary = workings_of(result).summary
    return {
        "status": result.status,
        "currency": result.currency,
        "profit": result.profit,
        "investment": summary and float(summary.plants["investment"].sum()),
        "open_plants": summary and ", ".join(summary.layout.names()),
        "psi": result.psi,
        "gap": result.gap,
        "reason": result.reason,
    } | {
        key: value
        for key, value in (
            ("cost", result.cost),
            ("present_value", result.present_value),
            ("terminal_value", result.terminal_value),
        )
        if value is not None
    }


def run_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows).astype(dict.fromkeys(["profit", "investment", "psi", "gap"], float))


def _summaries(runs: Iterable[tuple[dict[str, Any], Result]]) -> list[tuple[dict[str, Any], Summary]]:
    return [(key, summary) for key, result in runs if (summary := workings_of(result).summary)]


def plant_rows(runs: Iterable[tuple[dict[str, Any], Result]], keys: list[str]) -> pd.DataFrame:
    """Each plant of each run, after that run's keys. `years` is there if some plant opens or closes on the way."""
    columns = ["plant", "open", "investment", "profit", "years"]
    rows = [(*key.values(), *row) for key, summary in _summaries(runs) for row in summary.plants[columns].to_numpy()]
    table = pd.DataFrame(rows, columns=keys + columns).astype({"open": bool, "investment": float, "profit": float})
    return table if table["years"].any() else table.drop(columns="years")


def dual_rows(runs: Iterable[tuple[dict[str, Any], Result]], keys: list[str], name: str) -> pd.DataFrame:
    """Each dual of each run in a column called `name`, but for those that are nothing in every run."""
    rows = [(*key.values(), *dual) for key, summary in _summaries(runs) for dual in summary.duals]
    duals = pd.DataFrame(rows, columns=[*keys, "symbol", "place", name]).astype({name: float})
    matters = duals.groupby(["symbol", "place"])[name].transform("max") > 0
    return duals[matters | (duals["symbol"] == "ψ")].reset_index(drop=True)


def run_warnings(labelled: Iterable[tuple[str, Result]]) -> list[str]:
    """Each distinct warning once, after the runs that gave it."""
    given: dict[str, list[str]] = {}
    for label, result in labelled:
        for warning in result.warnings:
            given.setdefault(warning, []).append(label)
    return alarms_first(
        f"{labels[0]}{f' and {len(labels) - 1} more' * (len(labels) > 1)}: {warning}"
        for warning, labels in given.items()
    )


def moves_between(before: Result, after: Result) -> str | None:
    """Of two runs whose summaries were kept. None unless both have a plan."""
    one, other = workings_of(before).summary, workings_of(after).summary
    return one.layout.moves_to(other.layout) if one and other else None


def extreme_figures(book: Book, scenarios: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(cause for name in scenarios for cause in suspects(book.scenarios.inputs(name))))


@contextmanager
def blaming_extremes(book: Book, scenarios: Iterable[str]) -> Iterator[None]:
    """If the arithmetic breaks down and some figure is far outside any business's, raise NoPlan and name it."""
    try:
        yield
    except (UsageError, InputError):
        raise
    except (NoPlan, ArithmeticError, LookupError, ValueError) as error:
        if getattr(error, "status", "") == "infeasible" or not (causes := extreme_figures(book, scenarios)):
            raise
        raise NoPlan("failed", " ".join(causes)) from None
