"""Measurements of the shared model, each against the program that a competent user would write in Pyomo."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import competing
import or_library
import pyomo.environ as pyo

import plantplan.solvers.shared.engine  # noqa: F401  (imports are timed for neither side)
from plantplan.data.resolve.scenarios.outlook import Outlook
from plantplan.data.source import example_path, open_book
from plantplan.model.algebraic.models import pyomo_model
from plantplan.model.timeline import Case, periods_of
from plantplan.solvers.nl.embedded import run_casadi
from plantplan.solvers.nl.runner import write_nl
from plantplan.solvers.nl.team import CHOOSER_OPTIONS
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.watch import Watch
from plantplan.studies.futures import Futures
from plantplan.studies.pools import open_pool

Figures = dict[str, Any]


def _network(case: dict[str, Any]) -> Case:
    if "published" in case:
        return open_book(or_library.workbook(Path(case["folder"]), case["published"])).scenarios.network()
    return competing.generate(*case["size"], **case.get("kind", {}))


def _by_bonmin(model: Any, limit: float) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        written = write_nl(model, Path(folder, "model.nl"))
        answer = run_casadi("bonmin", Path(folder, "model.nl"), CHOOSER_OPTIONS["bonmin"] | {"time_limit": limit})
    for variable, value in zip(written.variables, answer.values, strict=True):
        variable.set_value(value, skip_validation=True)
    return answer.code == 0


def engine(case: dict[str, Any], limit: float) -> Figures:
    solution = solve_network(_network(case), Options(time_limit=limit))
    opened = None if solution.plan is None else int(solution.plan.open.sum())
    return {"seconds": solution.seconds, "profit": solution.profit, "gap": solution.gap, "open": opened}


def program(case: dict[str, Any], solver: str, limit: float) -> Figures:
    """Built and solved by `solver`, highs or bonmin."""
    network, started = _network(case), time.perf_counter()
    model = pyomo_model(network, smooth=solver == "bonmin", in_money=solver == "highs")
    if solver == "bonmin":
        done = _by_bonmin(model, limit)
    else:
        options = {"mip_rel_gap": DEFAULT_GAP, "time_limit": limit}
        done = pyo.check_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model, options=options))
    return {"seconds": time.perf_counter() - started, "profit": pyo.value(model.profit) if done else None}


def caps() -> Figures:
    """Each scenario of the relocation example, with its caps and by capacity: the least of three times."""
    scenarios, runs = open_book(example_path("relocation")).scenarios, {}
    for name in scenarios.names:
        capped, plain = (
            [
                solve_network(replace(periods_of(scenarios.network(name))[0], by_capacity=even), Options())
                for _ in range(3)
            ]
            for even in (False, True)
        )
        runs[name] = [min(one.seconds for one in capped), min(one.seconds for one in plain), capped[0].gap]
    return {"runs": runs}


def hedge(size: list[int], count: int, jobs: int) -> Figures:
    """Each scenario afresh, the search, and each scenario again with the plan held. Starting workers counts."""
    networks, started = competing.futures(competing.generate(*size), count), time.perf_counter()
    with open_pool(jobs, None, count) as pool:
        futures = Futures(Outlook(list(map(str, range(count))), list(networks), None, []), Options(), pool, Watch())
        hedger, _, held, bound = futures.choose("expected")
    profit = float(held.profits.mean())
    return {"seconds": time.perf_counter() - started, "profit": profit, "gap": (bound - profit) / hedger.scale}


def hedge_program(size: list[int], count: int, limit: float) -> Figures:
    """One block for each scenario, all with the first one's plants and investments."""
    networks, started = competing.futures(competing.generate(*size), count), time.perf_counter()
    whole, blocks = pyo.ConcreteModel(), [pyomo_model(network, smooth=True, in_money=False) for network in networks]
    whole.same, objectives = pyo.ConstraintList(), []
    for number, block in enumerate(blocks):
        whole.add_component(f"scenario{number}", block)
        objectives += list(block.component_data_objects(pyo.Objective))
        objectives[-1].deactivate()
        for plant in block.candidates if number else ():
            block.open[plant].domain = pyo.UnitInterval
            whole.same.add(block.open[plant] == blocks[0].open[plant])
            whole.same.add((block.investment[plant] - blocks[0].investment[plant]) / networks[0].budget == 0)
    expected = sum(block.profit for block in blocks) / count
    whole.objective = pyo.Objective(expr=expected / networks[0].budget * 100 * count, sense=pyo.maximize)
    done = _by_bonmin(whole, limit)
    return {"seconds": time.perf_counter() - started, "profit": pyo.value(expected) if done else None}
