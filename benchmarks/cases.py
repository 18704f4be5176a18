"""One measurement, in a process of its own so that its peak memory is its own. Prints JSON.

python benchmarks/cases.py MEASUREMENT JSON-ARGUMENTS
"""

import importlib
import json
import os
import re
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from measuring import median
from networks import generate

from plantplan.model.network import Network
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network

Figures = dict[str, Any]


def route(size: list[int], kind: dict[str, Any], solver: str, repeats: int = 1) -> Figures:
    """plantplan's own route, proof included."""

    def measure() -> Figures:
        solution = solve_network(generate(*size, **kind), Options(solver, embedded=True))
        opened = None if solution.plan is None else int(solution.plan.open.sum())
        return {"seconds": solution.seconds, "profit": solution.profit, "gap": solution.gap, "open": opened}

    return median(measure, repeats)


def plain(size: list[int], kind: dict[str, Any], limit: float, repeats: int = 1) -> Figures:
    """The Pyomo model, built and solved once from a cold start: by Bonmin if there are plants to choose, else Ipopt.

    The solver runs in this process, so it is not charged for starting one.
    """
    import casadi  # noqa: F401
    import pyomo.environ as pyo

    from plantplan.model.algebraic.assembly import build_program, whole_frame
    from plantplan.solvers.nl.embedded import run_casadi
    from plantplan.solvers.nl.runner import write_nl
    from plantplan.solvers.nl.team import CHOOSER_OPTIONS

    def measure() -> Figures:
        network, started = generate(*size, **kind), time.perf_counter()
        model = build_program(whole_frame(network, smooth=True))
        name, options = "ipopt", dict[str, Any](tol=1e-9, bound_relax_factor=0.0, print_level=0, max_wall_time=limit)
        if model.candidates:
            name, options = "bonmin", CHOOSER_OPTIONS["bonmin"] | {"time_limit": limit}
        with tempfile.TemporaryDirectory() as folder:
            written = write_nl(model, Path(folder, "model.nl"))
            answer = run_casadi(name, Path(folder, "model.nl"), options)
        seconds = time.perf_counter() - started
        for variable, value in zip(written.variables, answer.values, strict=True):
            variable.set_value(value, skip_validation=True)
        return {
            "seconds": seconds,
            "profit": pyo.value(model.profit) if answer.code == 0 else None,
            "status": answer.message,
        }

    return median(measure, repeats)


def _tables(network: Network) -> dict[str, Any]:
    """The network with every lane spelt out, as a planning system would export it."""
    import pandas as pd

    countries, plants, lines, lanes = network.countries, network.plants, network.lines, network.lanes
    made = {"product": np.array(network.products)[lines.product], "plant": np.array(plants.name)[lines.plant]}
    keys = {key: names[lanes.line] for key, names in made.items()} | {"market": np.array(countries.name)[lanes.market]}
    size = np.where(np.isinf(countries.market_size), np.nan, countries.market_size)
    tables = {
        "Settings": {"setting": ["budget"], "value": [round(network.budget)]},
        "Countries": {
            "country": countries.name,
            "tax_rate": countries.tax_rate,
            "market_size": size,
            "local_content": countries.local_content,
        },
        "Plants": {
            "plant": plants.name,
            "country": np.array(countries.name)[plants.country],
            "capacity_per_investment": plants.capacity_per_investment,
        },
        "Production": made | {"unit_cost": lines.unit_cost, "capacity_use": lines.capacity_use},
        "Demand": keys
        | {"demand": lanes.demand, "reference_price": lanes.reference_price, "elasticity": lanes.elasticity},
        "Transport": keys | {"transport_cost": lanes.transport_cost},
        "Tariffs": {key: keys[key][lanes.dutiable] for key in ("product", "market")}
        | {"tariff": lanes.tariff[lanes.dutiable]},
    }
    frames = {name: pd.DataFrame(columns).round(4) for name, columns in tables.items()}
    return frames | {"Tariffs": frames["Tariffs"].drop_duplicates()}


def write_input(size: list[int], kind: dict[str, Any], path: str) -> Figures:
    from plantplan.data.write.disk import Disk
    from plantplan.data.xlsx.sheet import SheetTable

    tables = _tables(generate(*size, **kind))
    if path.endswith(".xlsx"):
        Disk().save_workbook(Path(path), [SheetTable(name, table, marked=False) for name, table in tables.items()])
    else:
        Path(path).mkdir()
        for name, table in tables.items():
            table.to_csv(Path(path, f"{name}.csv"), index=False)
    return {}


def command(path: str) -> Figures:
    """The stages of `plantplan solve`."""
    from plantplan.data.problems import Findings
    from plantplan.data.read.files import read_workbook
    from plantplan.data.source import open_book
    from plantplan.studies.single import save_one, solve_one

    marks = [time.perf_counter()]
    workbook = read_workbook(Path(path), Findings())
    marks.append(time.perf_counter())
    book = open_book(workbook)
    marks.append(time.perf_counter())
    result = solve_one(book, "Base", Options(), None, None, None)
    marks.append(time.perf_counter())
    save_one(result, book, Path(f"{path}-results"), in_place=False)
    marks.append(time.perf_counter())
    stages = dict(zip(("read", "check", "solve", "write"), np.diff(marks).tolist(), strict=True))
    return stages | {
        "seconds": marks[-1] - marks[0],
        "gap": result.gap,
        "page": os.path.getsize(result.files[-1]) / 1e6,
    }


def sweep(points: int, jobs: int, cold: str = "") -> Figures:
    """The budget of the world example from 50% to 150%: as a sweep, or as `cold` solves with that solver."""
    import plantplan
    from plantplan.data.source import example_path

    path, started = example_path("world"), time.perf_counter()
    if cold:
        profits = []
        for share in np.linspace(0.5, 1.5, points):
            workbook = plantplan.load(path)
            settings = workbook["Settings"]
            settings.loc[settings["setting"] == "budget", "value"] *= share
            profits.append(plantplan.solve(workbook, solver=cold, what_if=False, embedded=True).profit or 0.0)
    else:
        profits = plantplan.sweep(path, "budget", 0.5, 1.5, points, jobs=jobs).runs["profit"].tolist()
    return {"seconds": time.perf_counter() - started, "profit": sum(profits) / points}


def _peak_megabytes() -> float:
    """On Linux, getrusage would count what the parent process held."""
    status = Path("/proc/self/status")
    if found := status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text()):
        return int(found[1]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    output = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Bonmin prints whatever its options say
    module, _, name = sys.argv[1].rpartition(".")
    measured = getattr(importlib.import_module(module or __name__), name)(**json.loads(sys.argv[2]))
    with output:
        json.dump(measured | {"megabytes": _peak_megabytes()}, output)
