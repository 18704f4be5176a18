"""OR-Library's problems of capacitated warehouse location (Beasley 1988) as workbooks. Its files are not here."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import plantplan


class Published(NamedTuple):
    """A problem is a file with every capacity replaced, and in the small ones every fixed cost that is not 0."""

    file: str
    capacity: float
    fixed_cost: float | None
    least_cost: float


PROBLEMS = {
    "cap41": Published("cap71.txt", 5000, 7500, 1_040_444.375),
    "cap64": Published("cap71.txt", 15_000, 25_000, 1_045_650.250),
    "cap93": Published("cap101.txt", 15_000, 17_500, 896_617.538),
    "cap113": Published("cap131.txt", 5000, 17_500, 970_567.750),
    "cap134": Published("cap131.txt", 58_268, 25_000, 928_941.750),
    "capa": Published("capa.txt", 14_000, None, 17_160_439.012),
    "capb": Published("capb.txt", 8000, None, 13_082_516.496),
    "capc": Published("capc.txt", 7250, None, 11_505_767.394),
}


def workbook(folder: Path, name: str) -> plantplan.Workbook:
    """A file has each site's capacity and fixed cost, then each customer's demand and the cost of all of it by site."""
    problem = PROBLEMS[name]
    site_count, _, *words = (folder / problem.file).read_text().split()
    sites = int(site_count)
    fixed_cost = np.array(words[1 : 2 * sites : 2], dtype=float)
    if problem.fixed_cost is not None:
        fixed_cost = problem.fixed_cost * (fixed_cost > 0)
    by_customer = np.array(words[2 * sites :], dtype=float).reshape(-1, sites + 1)
    return _workbook(name, np.full(sites, problem.capacity), fixed_cost, by_customer[:, 0], by_customer[:, 1:])


def _workbook(
    name: str, capacity: np.ndarray, fixed_cost: np.ndarray, demand: np.ndarray, cost: np.ndarray, **settings: str
) -> plantplan.Workbook:
    """`cost` is customers × sites, for all of a customer's demand."""
    sites = [f"W{number + 1}" for number in range(len(capacity))]
    customers = [f"K{number + 1}" for number in range(len(demand))]
    tables: dict[str, dict[str, Any]] = {
        "Settings": {"setting": ["demand_model", *settings], "value": ["shared", *settings.values()]},
        "Countries": {"country": ["Depots", *customers]},
        "Plants": {
            "plant": sites,
            "country": "Depots",
            "capacity": capacity,
            "fixed_cost": fixed_cost,
        },
        "Production": {"product": ["Goods"], "unit_cost": [0.0]},
        "Demand": {"market": customers, "demand": demand},
        "Transport": {
            "plant": np.tile(sites, len(customers)),
            "market": np.repeat(customers, len(sites)),
            "transport_cost": (cost / demand[:, None]).ravel(),
        },
    }
    return plantplan.Workbook(Path(name), {sheet: pd.DataFrame(columns) for sheet, columns in tables.items()})


def single_source_problems(folder: Path) -> dict[str, dict[str, Any]]:
    """Each has `capacity` and `fixed_cost` by site, `demand` by customer, `cost` by both, and `least_cost`."""
    return dict(json.loads((folder / "single-source.json").read_text()))


def single_source_workbook(problem: dict[str, Any]) -> plantplan.Workbook:
    capacity, fixed_cost, demand = (np.array(problem[name], float) for name in ("capacity", "fixed_cost", "demand"))
    return _workbook("single", capacity, fixed_cost, demand, np.array(problem["cost"]).T, single_source="each_product")


def server_problems(folder: Path) -> dict[str, dict[str, Any]]:
    """SIPLIB's, by Ntaimo and Sen. Each has one `capacity`, `fixed_cost` by server, `revenue` by job and server, which
    is also the capacity that the job uses, the jobs `present` in each equally likely future, and `profit`.
    """
    return dict(json.loads((folder / "sslp.json").read_text()))


def server_workbook(problem: dict[str, Any]) -> plantplan.Workbook:
    """A job that uses nothing at some server can go there even if it is shut: here, to the plant "Nobody"."""
    revenue, present = np.array(problem["revenue"], dtype=float), np.array(problem["present"], dtype=bool)
    jobs, servers, futures = (
        np.array([f"{word}{number + 1}" for number in range(count)])
        for word, count in zip(("Job ", "S", "F"), (*revenue.shape, len(present)), strict=True)
    )
    price, (job, server), (future, absent) = revenue.max() + 5, np.nonzero(revenue), np.nonzero(~present)
    plants = {"plant": servers, "capacity": problem["capacity"], "fixed_cost": problem["fixed_cost"]}
    made = {"product": jobs[job], "plant": servers[server], "capacity_use": revenue[job, server]}
    left = {"product": jobs[(revenue == 0).any(axis=1)], "plant": "Nobody", "unit_cost": price}
    tables: dict[str, list[dict[str, Any]]] = {
        "Settings": [{"setting": ["format", "demand_model", "single_source"], "value": [3, "shared", "each_product"]}],
        "Countries": [{"country": ["Land"]}],
        "Plants": [plants | {"country": "Land"}, {"plant": ["Nobody"], "country": "Land", "status": "open"}],
        "Production": [made | {"unit_cost": price - revenue[job, server]}, left],
        "Demand": [{"product": jobs, "demand": 1, "reference_price": price, "min_sales": 1}],
        "Scenarios": [
            {
                "scenario": futures[future],
                "parameter": "demand",
                "product": jobs[absent],
                "operation": "set",
                "value": 0,
            }
        ],
        "Outlook": [{"scenario": futures, "probability": 1 / len(futures)}],
    }
    sheets = {name: pd.concat(map(pd.DataFrame, parts), ignore_index=True) for name, parts in tables.items()}
    return plantplan.Workbook(Path("servers"), sheets)
