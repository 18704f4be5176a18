"""Measurements of format 3. Ours count building the program and solving it; the rival's count solving alone."""

import pickle
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import Any

import companies
import footprints
import numpy as np
import or_library
import plain
from measuring import median

import plantplan.studies.hedge  # imports are not timed
from plantplan.data.resolve.scenarios.outlook import outlook
from plantplan.data.resolve.scenarios.ranges import read_ranges
from plantplan.data.source import example_path, open_book
from plantplan.model.evaluation.years import evaluate, periods_in
from plantplan.model.timeline import Case, Schedule, Timeline
from plantplan.reports.tables.emissions import emitted
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.watch import Watch
from plantplan.studies.futures import Futures
from plantplan.studies.pools import open_pool
from plantplan.studies.worlds import Draws, HeldPlan

Figures = dict[str, Any]


def _workbook(kind: str, taxed: bool = False, **arguments: Any) -> plantplan.Workbook:
    workbook: plantplan.Workbook = (getattr(companies, kind, None) or getattr(footprints, kind))(**arguments)
    return companies.taxed(workbook) if taxed else workbook


def _case(kind: str, arguments: dict[str, Any]) -> Case:
    return open_book(_workbook(kind, **arguments)).scenarios.network()


def _solved(case: Case, limit: float) -> Figures:
    solution = solve_network(case, Options(time_limit=limit))
    return {"seconds": solution.seconds, "profit": solution.profit, "gap": solution.gap, "bound": solution.bound}


def ours(kind: str, limit: float, **arguments: Any) -> Figures:
    return _solved(_case(kind, arguments), limit)


def highs(kind: str, limit: float, **arguments: Any) -> Figures:
    return plain.by_highs([_case(kind, arguments)], limit)


def hedge(kind: str, limit: float, **arguments: Any) -> Figures:
    """The whole command but for its files and tipping points, on two workers."""
    workbook, started = _workbook(kind, **arguments), time.perf_counter()
    found = plantplan.hedge(workbook, what_if=False, jobs=2, time_limit=limit)
    return {"seconds": time.perf_counter() - started, "profit": found.value, "gap": found.gap}


def hedge_by_highs(kind: str, limit: float, **arguments: Any) -> Figures:
    given = outlook(open_book(_workbook(kind, **arguments)).scenarios, True)
    return plain.by_highs(given.networks, limit, given.probabilities)


def whole(kind: str, what_if: bool, **arguments: Any) -> Figures:
    """`solve`, with its files."""
    workbook, started = _workbook(kind, **arguments), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        plantplan.solve(workbook, what_if=what_if, out=folder)
    return {"seconds": time.perf_counter() - started}


def recipes(seed: int) -> Figures:
    """Choosing the recipes is part of reading, so that counts here."""
    started = time.perf_counter()
    return _solved(_case("recipes", {"seed": seed}), 60) | {"seconds": time.perf_counter() - started}


def decisions_given(size: list[int], planned: int) -> Figures:
    """Every plant is built in the first year, with like capacity.

    The time is the median of three runs, and the memory is what Python and numpy allocate.
    """
    timeline = _case("years", {"size": size, "planned": planned, "elastic": True})
    assert isinstance(timeline, Timeline)
    new, schedule = ~timeline.plants.existing, Schedule.nothing(*timeline.shape)
    first = np.arange(planned)[:, None] == 0
    held = timeline.holding(
        schedule._replace(builds=first & new, additions=first * new * timeline.plants.capacity[0] / 10)
    )
    packed = pickle.dumps(held)  # each run takes a copy, which has worked out nothing yet
    figures = median(lambda: _solved(pickle.loads(packed), 600), 3)
    held = pickle.loads(packed)
    tracemalloc.start()
    _solved(held, 600)
    return figures | {"allocated": tracemalloc.get_traced_memory()[1] / 1e6}


def single_source(folder: str, problem: str, rival: bool, limit: float) -> Figures:
    figures = or_library.single_source_problems(Path(folder))[problem]
    if rival:
        return plain.single_source_by_highs(figures, limit)
    found = _solved(open_book(or_library.single_source_workbook(figures)).scenarios.network(), limit)
    return found | {"gap": (found["bound"] - found["profit"]) / -found["profit"]}  # as HiGHS counts it


def futures(count: int, seed: int, rival: bool) -> Figures:
    """Each future afresh, the search, and each again with the plan held, on two workers."""
    given, started = outlook(open_book(footprints.many_futures(count, seed)).scenarios, True), time.perf_counter()
    if rival:
        return plain.by_highs(given.networks, 300)
    with open_pool(2, None, count) as pool:
        hedger, _, held, bound = Futures(given, Options(), pool, Watch()).choose("expected")
    profit = float(held.profits.mean())
    return {"seconds": time.perf_counter() - started, "profit": profit, "gap": (bound - profit) / hedger.scale}


def emitting(seed: int, most: float | None = None) -> Figures:
    """Choosing the recipes is part of reading, so that counts here."""

    def measure() -> Figures:
        started = time.perf_counter()
        case = _case("emitting", {"seed": seed, "most": most})
        solution = solve_network(case, Options())
        figures = {"seconds": time.perf_counter() - started, "gap": solution.gap, "profit": solution.profit}
        return figures | {"tonnes": emitted(periods_in(evaluate(case, solution.plan))[0])}

    return median(measure, 3)


def draws(count: int) -> Figures:
    """The example castings: one solve afresh, from its figures; and one draw of `risks`, which solves two cases."""
    scenarios, started = open_book(example_path("castings")).scenarios, time.perf_counter()
    solution = solve_network(case := scenarios.network(), options := Options("decomposition", with_duals=False))
    afresh, ranges = time.perf_counter() - started, read_ranges(scenarios, "Base")
    task = Draws(
        HeldPlan(scenarios, "Base", case, solution.plan, options),
        ranges,
        np.random.default_rng(0).random((count, len(ranges))),
    )
    started = time.perf_counter()
    task.run()
    return {"seconds": (time.perf_counter() - started) / count, "afresh": afresh}
