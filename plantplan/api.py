"""The public functions. Each takes a path or a loaded workbook, and writes files only if given a folder `out`.

They raise InputError for mistakes in a workbook and UsageError for mistakes in their arguments.
"""

import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from plantplan.data.problems import InputError as InputError
from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.source import Source, open_book
from plantplan.data.workbook import Workbook, origin_of
from plantplan.model.survey import Infeasible
from plantplan.reports.result import Result
from plantplan.reports.sheets.saving import stem_for
from plantplan.solvers.options import DEFAULT_GAP, NoPlan, Options, UsageError
from plantplan.solvers.route import PYOMO
from plantplan.studies.batch import Batch, run_batch
from plantplan.studies.breakeven import Breakeven, run_breakeven
from plantplan.studies.single import save_one, solve_one
from plantplan.studies.slides import Slides
from plantplan.studies.study import Setup, findings_of
from plantplan.studies.sweep import Sweep, run_sweep

if TYPE_CHECKING:
    import pyomo.environ as pyo

    from plantplan.studies.compare import Comparison
    from plantplan.studies.hedge import Hedge
    from plantplan.studies.risks import Risks
    from plantplan.studies.why import Why

Folder = str | os.PathLike[str] | None
Progress = Callable[[str], None] | None


class Solving(TypedDict, total=False):
    """The keyword arguments of every function that solves, as the command line's options of the same names."""

    gap: float
    time_limit: float | None
    embedded: bool
    solver_options: Mapping[str, object]
    verbose: bool


def _folder(out: Folder) -> Path | None:
    if out is not None and Path(out).exists() and not Path(out).is_dir():
        raise UsageError(f'"{out}" is a file, and the results need a folder.')
    return None if out is None else Path(out)


def _ends_at(finish_in: float | None) -> float:
    """By the calendar's clock, which workers share."""
    if finish_in is not None and not finish_in > 0:
        raise UsageError(f"The time to finish in must be a number of seconds above 0, not {finish_in}.")
    return math.inf if finish_in is None else time.time() + finish_in


def _one_or_the_other(investments_from: str | None, proposal: str | None) -> None:
    if investments_from is not None and proposal is not None:
        raise UsageError("--proposal and --investments-from each say what is built. Give one of them.")


def load(path: str | os.PathLike[str]) -> Workbook:
    """Read and check a workbook, or a folder of CSV files. A scenario is checked when it is used."""
    book = open_book(path)
    book.workbook.warnings = list(book.warnings)
    return book.workbook


def solve(
    workbook: Source,
    scenario: str | None = BASE,
    solver: str = "auto",
    *,
    investments_from: str | None = None,
    what_if: bool | None = None,
    out: Folder = None,
    in_place: bool = False,
    finish_in: float | None = None,
    slides: bool = False,
    slides_template: Folder = None,
    proposal: str | None = None,
    progress: Progress = None,
    **solving: Unpack[Solving],
) -> Result:
    """Solve one scenario. An infeasible model is a result with that status, not an exception."""
    ends_at = _ends_at(finish_in)
    _one_or_the_other(investments_from, proposal)
    options, folder, book = Options(solver, **solving), _folder(out), open_book(workbook)
    if in_place and origin_of(book.workbook).content is None:
        raise UsageError("--in-place needs a workbook: a folder of CSV files has no sheets to add the results to.")
    deck = Slides.asked_for(slides, slides_template, folder)
    result = solve_one(
        book, scenario or BASE, options, investments_from, what_if, progress, folder is not None, ends_at, proposal
    )
    if folder is not None or in_place:
        if progress:
            progress("Writing")
        save_one(result, book, folder, in_place)
    if deck and result.profit is not None:
        deck.of_a_plan(result, stem_for(book.workbook.name, result.scenario, result.proposal), result)
    return result


def build_model(workbook: Source, scenario: str | None = BASE, *, smooth: bool = False) -> "pyo.ConcreteModel":
    """The Pyomo model, whose objective is the profit. `smooth` gives the form in which Bonmin can choose plants."""
    network = open_book(workbook).scenarios.network(scenario or BASE)
    try:
        with PYOMO:  # it is slow to import
            import pyomo.environ  # noqa: F401  (it registers the writers and solvers that the caller will want)

            from plantplan.model.algebraic.models import pyomo_model

            return pyomo_model(network, smooth)
    except Infeasible as error:
        raise NoPlan("infeasible", str(error)) from None


def batch(
    workbooks: Source | Iterable[Source],
    scenarios: str | Iterable[str] | None = None,
    solver: str = "auto",
    *,
    investments_from: str | None = None,
    what_if: bool | None = None,
    proposal: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder = None,
    progress: Callable[[int, int], None] | None = None,
    **solving: Unpack[Solving],
) -> Batch:
    """Solve Base and the given scenarios, or all, of each workbook. A run that fails does so alone."""
    sources = [workbooks] if isinstance(workbooks, str | os.PathLike | Workbook) else list(workbooks)
    names = [scenarios] if isinstance(scenarios, str) else list(scenarios or ())
    _one_or_the_other(investments_from, proposal)
    setup = Setup(Options(solver, **solving), _folder(out), investments_from, jobs, scheduler, progress, proposal)
    return run_batch(sources, names, setup, what_if)


def sweep(
    workbook: Source,
    parameter: str,
    start: float | str,
    stop: float | str,
    steps: int,
    *,
    operation: str = "multiply",
    product: str | None = None,
    plant: str | None = None,
    origin: str | None = None,
    market: str | None = None,
    currency: str | None = None,
    measure: str | None = None,
    limit: str | None = None,
    to: str | None = None,
    year: int | None = None,
    until: int | None = None,
    scenario: str | None = BASE,
    solver: str = "auto",
    investments_from: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder = None,
    progress: Callable[[int, int], None] | None = None,
    **solving: Unpack[Solving],
) -> Sweep:
    """Solve with one parameter at `steps` values, ends included. A rate above 1 is written as text, such as "150%"."""
    keys = {"product": product, "plant": plant, "origin": origin, "market": market, "currency": currency}
    keys |= {"measure": measure, "limit": limit, "to": to}
    given = {key: str(name) for key, name in keys.items() if name is not None}
    setup = Setup(Options(solver, **solving), _folder(out), investments_from, jobs, scheduler, progress)
    book, ends = open_book(workbook), (start, stop)
    return run_sweep(book, scenario or BASE, parameter, operation, given, ends, steps, setup, (year, until))


def breakeven(
    workbook: Source,
    scenario: str | None = BASE,
    solver: str = "auto",
    *,
    out: Folder = None,
    progress: Callable[[int, int], None] | None = None,
    **solving: Unpack[Solving],
) -> Breakeven:
    """The best plants at each fixed cost common to all plants. Raises NoPlan if the model is infeasible."""
    setup = Setup(Options(solver, **solving), _folder(out), progress=progress)
    return run_breakeven(open_book(workbook), scenario or BASE, setup)


def hedge(
    workbook: Source,
    criterion: str = "expected",
    *,
    what_if: bool = True,
    slides: bool = False,
    slides_template: Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    finish_in: float | None = None,
    out: Folder = None,
    progress: Progress = None,
) -> "Hedge":
    """One choice of plants for all the futures in Outlook: by `expected` profit or worst `regret`. May raise NoPlan."""
    from plantplan.studies.hedge import run_hedge  # scipy.sparse is slow to import

    ends_at = _ends_at(finish_in)
    setup = Setup(Options("decomposition", gap, time_limit), _folder(out), jobs=jobs, scheduler=scheduler)
    book, deck = open_book(workbook), Slides.asked_for(slides, slides_template, setup.out)
    found = run_hedge(book, criterion, setup, what_if, progress, ends_at)
    if deck:
        deck.of_a_hedge(found, f"{book.workbook.name}-hedge{'-regret' * (criterion == 'regret')}")
    return found


def why(
    workbook: Source,
    plant: str,
    scenario: str | None = BASE,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    out: Folder = None,
    progress: Progress = None,
) -> "Why":
    """What it would cost to turn one plant's fate round, all else being chosen afresh. May raise NoPlan."""
    from plantplan.studies.why import run_why

    setup = Setup(Options("decomposition", gap, time_limit), _folder(out))
    return run_why(open_book(workbook), plant, scenario or BASE, setup, progress)


def compare(
    old: Source,
    new: Source | None = None,
    *,
    old_scenario: str | None = BASE,
    new_scenario: str | None = BASE,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    out: Folder = None,
    progress: Progress = None,
) -> "Comparison":
    """What changed between two workbooks, or two scenarios of one, and what each kind of change is worth."""
    from plantplan.studies.compare import run_compare

    setup, first = Setup(Options("decomposition", gap, time_limit), _folder(out)), open_book(old)
    scenarios = old_scenario or BASE, new_scenario or BASE
    if new is None and len({first.scenarios.spelt(name) for name in scenarios}) == 1:
        raise UsageError("Give two workbooks; or one, with --old-scenario or --new-scenario.")
    return run_compare((first, first if new is None else open_book(new)), scenarios, setup, progress)


def risks(
    workbook: Source,
    scenario: str | None = BASE,
    *,
    proposal: str | None = None,
    draws: int = 0,
    seed: int = 0,
    year: int | None = None,
    slides: bool = False,
    slides_template: Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    out: Folder = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Risks":
    """What would make the decision wrong: its ranges, `draws` of them all, and outages in `year`. May raise NoPlan."""
    from plantplan.studies.risks import run_risks

    setup = Setup(Options("decomposition", gap, time_limit), _folder(out), None, jobs, scheduler, progress, proposal)
    book, deck = open_book(workbook), Slides.asked_for(slides, slides_template, setup.out)
    found, plan = run_risks(book, scenario or BASE, setup, draws, seed, year, with_alternatives=deck is not None)
    if deck:
        stem = f"{stem_for(book.workbook.name, plan.scenario, plan.proposal)}-risks"
        deck.of_a_plan(found, stem, plan, findings_of(found))
    return found
