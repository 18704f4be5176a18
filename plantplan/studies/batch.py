"""Every scenario of every workbook, compared with its Base."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from plantplan.data.problems import ALARM, InputError
from plantplan.data.read.files import workbooks_in
from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.resolve.sheets.proposals import proposal_named
from plantplan.data.source import Book, Source, open_book
from plantplan.data.workbook import Workbook
from plantplan.data.write.disk import Disk
from plantplan.model.survey import Infeasible
from plantplan.model.timeline import Case
from plantplan.model.variants.held import can_hold
from plantplan.model.variants.proposal import proposed
from plantplan.reports.pages.batch import batch_page
from plantplan.reports.result import Result, keep_summary, workings_of
from plantplan.reports.sheets.saving import save_result_workbook, stem_for
from plantplan.reports.sheets.studies import batch_sheets
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.sourcing import moved_supply
from plantplan.solvers.options import Options, UsageError
from plantplan.solvers.solution import ROUNDING, Solution
from plantplan.solvers.what_if import Job
from plantplan.studies import study
from plantplan.studies.pools import open_pool
from plantplan.studies.single import (
    BY_CAPACITY,
    HeldInvestments,
    hold,
    mark_as_proposal,
    result_of,
    save_page,
)

KEYS = ["workbook", "scenario"]


@dataclass(eq=False)
class Run:
    """One scenario of one workbook. Where investments are held it takes a second solve, `afresh`."""

    workbook: str
    book: Book | None
    scenario: str
    stem: str = ""
    network: Case | None = None
    held: HeldInvestments | None = None
    proposal: str | None = None
    result: Result | None = None
    afresh: float | None = None
    regret_note: str | None = None

    def fail(self, solution: Solution) -> None:
        self.result = Result(solution, self.network, self.scenario)

    @property
    def regret(self) -> dict[str, Any]:
        profit = self.result.profit if self.result else None
        regret = None if profit is None or self.afresh is None else self.afresh - profit
        if regret is not None and regret <= ROUNDING * abs(profit or 0):
            regret = 0.0
        return {"profit_afresh": self.afresh, "regret": regret, "regret_note": self.regret_note}


@dataclass(eq=False, kw_only=True)
class Batch(study.Study):
    """`runs` has a row per run; `plants` and `duals` a row per run and place. Each has its difference from Base.

    `moves` has a row for the units of a market that come from another plant than in Base.
    """

    runs: pd.DataFrame
    plants: pd.DataFrame
    duals: pd.DataFrame
    moves: pd.DataFrame
    _runs: list[dict[str, Any]] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"runs": self._runs, "moves": records(self.moves), "warnings": self.warnings, "files": self.files}


def _plan_runs(sources: Sequence[Source], scenarios: Sequence[str], proposal: str | None) -> list[Run]:
    runs: list[Run] = []
    distinct: dict[object, Workbook | Path] = {}
    for given in sources:
        distinct |= (
            {given: given}
            if isinstance(given, Workbook)
            else {path.resolve(): path for path in workbooks_in(Path(given))}
        )
    if not distinct:
        raise UsageError("No workbooks were found. Give .xlsx files, folders of them, or folders of CSV files.")
    for source in distinct.values():
        label = _unique(
            str(source.path if isinstance(source, Workbook) else source), {run.workbook.casefold() for run in runs}
        )
        try:
            book = open_book(source)
        except InputError as error:
            runs.append(Run(label, None, BASE))
            runs[-1].fail(Solution("failed", [], reason=str(error)))
            continue
        names = [_spelt(book, name) for name in scenarios] or book.scenarios.names
        runs += [Run(label, book, name) for name in dict.fromkeys([BASE, *names])]
        if book.scenarios.of_no_scenario and len(names) == 1 and not scenarios:
            runs.append(Run(label, book, "(unnamed)"))
    taken = {"batch"}
    for run in runs:
        run.stem = _unique(stem_for(run.book.workbook.name, run.scenario, proposal), taken) if run.book else ""
        taken.add(run.stem.casefold())
    return runs


def _spelt(book: Book, scenario: str) -> str:
    with contextlib.suppress(InputError):
        return book.scenarios.spelt(scenario)
    return scenario


def _unique(name: str, taken: set[str]) -> str:
    names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    return next(name for name in names if name.casefold() not in taken)


def _jobs(
    runs: list[Run], setup: study.Setup, options: Options, what_if: bool | None
) -> Iterator[tuple[tuple[Run, bool], Job]]:
    """The solves of each run, marked True if they only plan afresh. A run that cannot be made fails here."""
    held: dict[str, HeldInvestments] = {}
    for run in runs:
        if run.book is None:
            continue
        try:
            run.network = afresh = run.book.scenarios.network(run.scenario)
            if setup.investments_from is not None and run.workbook not in held:
                held[run.workbook] = hold(run.book, setup.investments_from, options)
            if setup.proposal is not None:
                proposal = proposal_named(run.book.scenarios.base, setup.proposal)
                run.proposal, run.network = proposal.name, proposed(afresh, proposal)
        except (InputError, Infeasible) as error:
            run.fail(Solution("infeasible" if isinstance(error, Infeasible) else "failed", [], reason=str(error)))
            continue
        if run.proposal:
            yield (run, True), Job(afresh, options, what_if=False)
        source = held.get(run.workbook)
        if source and (failure := source.failure(afresh)):
            run.fail(failure)
            continue
        if source and not can_hold(afresh):
            run.regret_note = f"not applicable: {BY_CAPACITY}, so this run is planned afresh"
        elif source:
            run.held, run.network = source, source.on(afresh)
            if changed := source.overridden(afresh):
                run.regret_note = f"not applicable: the scenario changes {' and '.join(changed)}, which is overridden"
            else:
                yield (run, True), Job(afresh, options, what_if=False)
        yield (run, False), Job(run.network, options, what_if, with_today=True, is_a_proposal=bool(run.proposal))


def _finish(run: Run, solution: Solution, disk: Disk, out: Path | None) -> None:
    assert run.book is not None
    result = result_of(solution, run.network, run.scenario, run.book, run.held)
    if run.proposal:
        mark_as_proposal(result, run.proposal, None)
    if out is not None and result.profit is not None:
        result.files = [str(save_result_workbook(result, run.book, disk, out, run.stem))]
        if (page := out / f"{run.stem}.html").exists():  # an earlier solve's, which must not stay beside newer results
            save_page(result, run.book, disk, page)
    elif out is not None:
        disk.note_stale(out, run.stem)
    keep_summary(result)
    run.result, run.network = result, None


def run_batch(sources: Sequence[Source], scenarios: Sequence[str], setup: study.Setup, what_if: bool | None) -> Batch:
    options, runs = setup.solving(), _plan_runs(sources, scenarios, setup.proposal)
    books = [run.book for run in runs if run.book]
    for name in filter(None, [*scenarios, setup.investments_from]):
        _known_somewhere(books, name)
    if setup.proposal is not None and len(books) == 1:
        proposal_named(books[0].scenarios.base, setup.proposal)
    disk = Disk([Path(run.workbook) for run in runs])
    with contextlib.suppress(KeyboardInterrupt), open_pool(setup.jobs, setup.scheduler, len(runs)) as pool:
        setup.report(0, len(runs))
        for (run, afresh), solution in pool.run(_jobs(runs, setup, options, what_if if setup.out else False)):
            if not afresh:
                _finish(run, solution, disk, setup.out)
            elif solution.status == "optimal":
                run.afresh = solution.profit
            else:
                run.regret_note = f"not available: planning afresh was not proved optimal. {solution.reason}".strip()
            setup.report(sum(run.result is not None for run in runs), len(runs))
    batch = _compare(runs, setup.investments_from is not None or setup.proposal is not None)
    if setup.proposal is not None:
        batch.warnings.insert(0, f"{ALARM}These runs are of the proposal “{setup.proposal}”, not of the best plans.")
    if setup.out is not None:
        summaries = {(run.workbook, run.scenario): workings_of(run.result).summary for run in runs if run.result}
        footprints = {key: summary.footprint if summary else None for key, summary in summaries.items()}
        tables = (batch.runs, batch.plants, batch.duals, batch.moves)
        page = batch_page(*tables, footprints, batch.warnings, setup.investments_from)
        kind = (
            f"{sorted({str(Path(run.workbook).resolve()) for run in runs})}|{setup.investments_from}"
            + f"|{setup.proposal}" * bool(setup.proposal)
        )
        study.save(batch, disk, setup.out / "batch", batch_sheets(*tables), page, kind)
    return batch


def _known_somewhere(books: list[Book], scenario: str) -> None:
    """A name that no workbook knows is a slip of the user's, not a failed run."""
    errors = []
    for book in books:
        try:
            book.scenarios.spelt(scenario)
        except InputError as error:
            errors.append(error)
        else:
            return
    if errors:
        raise errors[0]


def _against_base(table: pd.DataFrame, places: list[str], columns: list[str]) -> pd.DataFrame:
    """Put after each of `columns` its difference from the same place in the workbook's Base."""
    keys = ["workbook", *places]
    base = table[keys].merge(table[table["scenario"] == BASE], on=keys, how="left")
    for column in columns:
        change = table[column] - base[column].to_numpy()
        change = change.mask(change.abs() <= ROUNDING * table[column].abs(), 0.0)
        table.insert(list(table).index(column) + 1, f"{column}_change", change)
    return table


def _totals(result: Result) -> dict[str, float | None]:
    summary = workings_of(result).summary
    totals = {name: getattr(summary, name, None) for name in ("quantity", "duty_paid", "one_off")}
    carbon = workings_of(result).carbon
    tonnes = {"emissions": carbon.figures["emissions"]} if carbon else {}
    return totals | {"npv": (result.as_is or {}).get("npv")} | tonnes


def _moves(base: Result, result: Result) -> list[tuple[str, str, str, float]]:
    """In the per-plant model no customer changes plant, so what one plant gains is not what another lost."""
    one, other = workings_of(base).summary, workings_of(result).summary
    if one is None or other is None or not other.layout.shared:
        return []
    before, after = one.footprint, other.footprint
    plants, markets = after.plants.name, after.markets.name
    return [
        (markets[market], plants[source], plants[target], units)
        for market, source, target, units in moved_supply(before.supply, after.supply)
    ]


def _compare(runs: list[Run], holding: bool) -> Batch:
    results = [run.result or Result(study.interrupted(), None, run.scenario) for run in runs]
    keyed = [
        ({"workbook": run.workbook, "scenario": run.scenario}, result)
        for run, result in zip(runs, results, strict=True)
    ]
    extras = [run.regret if holding else {} for run in runs]
    bases = {key["workbook"]: result for key, result in keyed if key["scenario"] == BASE}
    rows = []
    for (key, result), extra in zip(keyed, extras, strict=True):
        rows.append(
            key
            | study.run_row(result)
            | {"plants_change": study.moves_between(bases[key["workbook"]], result)}
            | extra
            | {"file": next(iter(result.files), None)}
            | _totals(result)
        )
    table = study.run_table(rows).astype(
        dict.fromkeys(["quantity", "duty_paid", "one_off", "npv", *["profit_afresh", "regret"] * holding], float)
    )
    table.insert(list(table).index("open_plants") + 1, "plants_change", table.pop("plants_change"))
    return Batch(
        runs=_against_base(table, [], ["profit", "investment", "psi"]),
        plants=_against_base(study.plant_rows(keyed, KEYS), ["plant"], ["investment", "profit"]),
        duals=_against_base(study.dual_rows(keyed, KEYS, "value"), ["symbol", "place"], ["value"]),
        moves=pd.DataFrame(
            [(*key.values(), *move) for key, result in keyed for move in _moves(bases[key["workbook"]], result)],
            columns=[*KEYS, "market", "from", "to", "units"],
        ),
        warnings=study.run_warnings(
            (f"{Path(key['workbook']).name}, {key['scenario']}", result) for key, result in keyed
        ),
        _runs=[
            result.to_dict(brief=True) | key | extra | money
            for (key, result), extra, money in zip(
                keyed, extras, records(table.filter(["one_off", "npv", "emissions"])), strict=True
            )
        ],
    )
