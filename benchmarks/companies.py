"""Seeded workbooks as people build them: demand that must be met, plants of limited size, and several features."""

from typing import Any

import footprints
import numpy as np
import pandas as pd

import plantplan
from plantplan.data.source import example_path


def _set(workbook: plantplan.Workbook, **settings: Any) -> plantplan.Workbook:
    given = dict(workbook["Settings"].to_numpy()) | settings
    workbook.tables["Settings"] = pd.DataFrame({"setting": list(given), "value": list(given.values())})
    return workbook


def _append(workbook: plantplan.Workbook, sheet: str, columns: dict[str, Any]) -> None:
    workbook.tables[sheet] = pd.concat([workbook[sheet], pd.DataFrame(columns)], ignore_index=True)


def castings() -> plantplan.Workbook:
    return plantplan.load(example_path("castings"))


def taxed(workbook: plantplan.Workbook) -> plantplan.Workbook:
    """Every country carries losses forward for five years, there is a minimum tax, and F4 pays no tax until 2029."""
    workbook["Countries"]["loss_years"] = 5.0
    holiday = {"scenario": ["Base"], "parameter": "tax_rate", "plant": "F4", "operation": "set", "value": 0.0}
    _append(workbook, "Scenarios", holiday | {"until": 2029})
    return _set(workbook, format=4, minimum_tax=0.15)


def limited(size: list[int], planned: int, seed: int = 0, min_sales: float = 1.0) -> plantplan.Workbook:
    """Demand must be met, plants have a largest size, and the horizon is long."""
    workbook, random = footprints.years(size, planned, seed), np.random.default_rng(seed)
    plants = workbook["Plants"]
    largest = plants["capacity"].max() * random.uniform(0.5, 1.0, len(plants))
    plants["max_capacity"] = np.where(plants["existing"] == "yes", 1.2 * plants["capacity"], largest)
    workbook["Demand"]["min_sales"] = min_sales
    return _set(workbook, horizon=25)


def three_futures(size: list[int], planned: int, seed: int = 0) -> plantplan.Workbook:
    """As `limited`. From the third year, demand may be weak, or a wall may rise round the first market."""
    workbook = limited(size, planned, seed)
    changes = {"parameter": ["demand", "tariff"], "market": [None, "C1"], "operation": ["multiply", "add"]}
    _append(workbook, "Scenarios", {"scenario": ["Weak", "Wall"], "year": 2029, "value": [0.8, 0.3]} | changes)
    workbook.tables["Outlook"] = pd.DataFrame({"scenario": ["Base", "Weak", "Wall"], "probability": [0.4, 0.25, 0.35]})
    return _set(workbook, horizon=planned + 2, known_in=2029)


def lines_and_parts(size: list[int], planned: int, seed: int = 0, elastic: bool = False) -> plantplan.Workbook:
    """Each line has a cost, each plant a least output, and every product needs a core that four plants can make."""
    workbook, random = footprints.years(size, planned, seed, elastic), np.random.default_rng(seed)
    plants, made = workbook["Plants"], workbook["Production"]
    is_new, largest = plants["existing"] == "no", 0.7 * plants["capacity"].max()
    plants["max_capacity"] = np.where(is_new, largest, np.nan)
    plants["min_output"] = np.where(is_new, 0.5 * largest, 0.7 * plants["capacity"])
    made["line_cost"] = plants["fixed_cost"].min() * random.uniform(0.2, 0.6, len(made)) * 8 / size[0]
    cost = 0.05 * made["unit_cost"].mean() * random.uniform(0.8, 1.2, 4)
    _append(
        workbook,
        "Production",
        {"product": "Core", "plant": plants["plant"][:4], "unit_cost": cost, "capacity_use": 0.1},
    )
    workbook.tables["Parts"] = pd.DataFrame({"part": ["Core"], "origin": "own"})
    _append(workbook, "Transport", {"product": ["Core"], "transport_cost": 0.1 * cost.mean()})
    return workbook


def depots_years(
    planned: int, seed: int = 0, products: int = 8, plants: int = 15, count: int = 10, customers: int = 200
) -> plantplan.Workbook:
    """`footprints.depots` over years, in which one of the two countries with customers grows by a tenth a year."""
    workbook, random = footprints.depots(seed, products, plants, count, customers), np.random.default_rng(seed)
    sites = workbook["Plants"]
    sites["build_time"], sites["ramp_up"] = random.integers(0, 3, len(sites)), 1.0
    sites.loc[: plants - 1, "ramp_up"] = random.choice([0.4, 0.6, 1.0], plants)
    growth = {"scenario": ["Base"], "parameter": "demand", "market": "C1", "operation": "grow", "value": 0.1}
    workbook.tables["Scenarios"] = pd.DataFrame(growth)
    return _set(workbook, first_year=2027, last_year=2026 + planned, horizon=planned + 6, depreciation_years=20)


def single_source_years(
    planned: int, seed: int = 0, products: int = 5, plants: int = 10, customers: int = 100
) -> plantplan.Workbook:
    """Each customer takes all its products from one plant. There are no depots."""
    workbook = depots_years(planned, seed, products, plants, 1, customers)
    workbook.tables["Plants"], legs = workbook["Plants"][:plants], workbook["Transport"]
    workbook.tables["Transport"] = legs[legs["to"].isna()]
    return _set(workbook, single_source="all_products")
