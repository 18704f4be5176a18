"""Seeded workbooks of format 3: over years, with depots, with many recipes, and with many futures."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import plantplan
from plantplan.data.source import example_path

EXISTING = 3
Tables = dict[str, dict[str, Any]]


def _workbook(tables: Tables, **settings: Any) -> plantplan.Workbook:
    settings = {"format": 3, "demand_model": "shared", "discount_rate": 0.09} | settings
    tables["Settings"] = {"setting": list(settings), "value": list(settings.values())}
    return plantplan.Workbook(Path("generated"), {name: pd.DataFrame(columns) for name, columns in tables.items()})


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number + 1}" for number in range(count)]


def _grid(**keys: list[str]) -> dict[str, Any]:
    return dict(zip(keys, map(list, zip(*itertools.product(*keys.values()), strict=True)), strict=True))


def _company(random: np.random.Generator, products: int, plants: int, markets: int, elastic: bool) -> Tables:
    """Three dear plants exist and can just meet the demand. Freight is a share of cost that grows with distance."""
    goods, sites, countries = _names("P", products), _names("F", plants), _names("C", markets)
    cost, demand = random.uniform(60, 200, products), random.uniform(2000, 30_000, (products, markets))
    price, use = cost[:, None] * random.uniform(1.6, 2.0, demand.shape), random.uniform(0.6, 2.0, products)
    turnover, units, existing = (demand * price).sum(), use @ demand.sum(axis=1), np.arange(plants) < EXISTING
    fixed = turnover * np.where(existing, 0.035, 0.04 / plants) * random.uniform(0.8, 1.25, plants)
    where, home = random.random((markets, 2)), np.arange(plants) % markets
    apart = np.linalg.norm(where[home, None] - where, axis=2)
    return {
        "Countries": {
            "country": countries,
            "tax_rate": random.uniform(0.15, 0.32, markets),
            "trade_bloc": np.where(np.arange(markets) % 3 == 0, "North", ""),
        },
        "Plants": {
            "plant": sites,
            "country": np.array(countries)[home],
            "existing": np.where(existing, "yes", "no"),
            "capacity": np.where(existing, units * random.uniform(0.35, 0.45, plants), np.nan),
            "fixed_cost": fixed,
            "opening_cost": np.where(existing, np.nan, fixed * 10 / 3),
            "closing_cost": np.where(existing, fixed * 0.3, np.nan),
            "capacity_cost": random.uniform(60, 105, plants),
            "transfer_markup": 0.06,
        },
        "Production": _grid(product=goods, plant=sites)
        | {
            "unit_cost": (cost[:, None] * random.uniform(0.85, 1.15, (products, plants))).ravel(),
            "capacity_use": np.repeat(use, plants),
        },
        "Demand": _grid(product=goods, market=countries)
        | {
            "demand": demand.ravel(),
            "reference_price": price.ravel(),
            "elasticity": random.uniform(-3.5, -2, demand.size) * elastic,
        },
        "Transport": _grid(product=goods, plant=sites, market=countries)
        | {"transport_cost": (cost[:, None, None] * (0.012 + 0.25 * apart)).ravel()},
        "Tariffs": _grid(product=goods, market=countries)
        | {"tariff": random.uniform(0, 0.3, demand.size) * (random.random(demand.size) < 0.6)},
    }


def years(size: list[int], planned: int, seed: int = 0, elastic: bool = False) -> plantplan.Workbook:
    """`size` is products, plants and markets. Demand grows in a third of the markets, and a tariff comes and goes."""
    random = np.random.default_rng(seed)
    products, plants, markets = size
    tables, growing = _company(random, products, plants, markets, elastic), _names("C", markets // 3)
    tables["Plants"] |= {
        "build_time": random.integers(0, 3, size[1]),
        "ramp_up": random.choice([0.4, 0.6, 1.0], size[1]),
    }
    rates = random.uniform(0.02, 0.18, len(growing))
    rows: list[tuple[Any, ...]] = [
        ("demand", None, market, None, 2036, "grow", rate) for market, rate in zip(growing, rates, strict=True)
    ]
    rows.append(("tariff", "C1", None, 2028, 2029, "add", 0.3))
    columns = ["parameter", "origin", "market", "year", "until", "operation", "value"]
    tables["Scenarios"] = {"scenario": "Base"} | dict(zip(columns, map(list, zip(*rows, strict=True)), strict=True))
    return _workbook(tables, first_year=2027, last_year=2026 + planned, horizon=planned + 6, depreciation_years=20)


def depots(
    seed: int = 0, products: int = 5, plants: int = 8, count: int = 10, customers: int = 200
) -> plantplan.Workbook:
    """The customers are in two of ten countries. Legs to a depot cost a fifth as much by the km as those to a
    customer.
    """
    random = np.random.default_rng(seed)
    tables, names, towns = _company(random, products, plants, 10, False), _names("D", count), _names("Town ", customers)

    def positions(rows: int) -> dict[str, Any]:
        return {"latitude": random.uniform(30, 48, rows), "longitude": random.uniform(-122, -75, rows)}

    units = tables["Demand"]["demand"].sum()
    own = {
        "plant": names,
        "country": random.choice(["C1", "C4"], count),
        "depot": "yes",
        "handling_cost": 0.6,
        "capacity": units * random.uniform(0.03, 0.08, count),
    }
    own |= {"fixed_cost": units * random.uniform(0.03, 0.06, count), "opening_cost": units * 0.2}
    tables["Plants"] = dict(
        pd.concat([pd.DataFrame(tables["Plants"]), pd.DataFrame(own)], ignore_index=True)
    ) | positions(plants + count)
    tables["Customers"] = {
        "customer": towns,
        "country": np.resize(["C1", "C4"], customers),
        "weight": random.integers(1, 9, customers),
    } | positions(customers)
    flat = pd.DataFrame(tables["Transport"]).query("market not in ['C1', 'C4']")
    by_km = [{"market": ["C1", "C4"], "cost_per_km": 0.01}, {"to": names, "cost_per_km": 0.002, "transport_cost": 1.0}]
    tables["Transport"] = dict(pd.concat([flat, *map(pd.DataFrame, by_km)], ignore_index=True))
    return _workbook(tables, horizon=8, circuity=1.2, max_depots=8)


def recipes(seed: int = 0, parts: int = 12, plants: int = 10, markets: int = 20) -> plantplan.Workbook:
    """One product with three sources for each part, and two own components with two such parts each."""
    random = np.random.default_rng(seed)
    tables, origins = _company(random, 1, plants, markets, False), ["C2", "C3", "C4"]
    cost, components = (
        tables["Production"]["unit_cost"].mean(),
        _grid(product=["Motor", "Board"], plant=_names("F", plants)),
    )
    tables["Production"]["unit_cost"] *= 0.3
    components |= {"unit_cost": 0.08 * cost * random.uniform(0.8, 1.2, 2 * plants), "capacity_use": 0.2}
    tables["Production"] = dict(pd.concat(map(pd.DataFrame, (tables["Production"], components)), ignore_index=True))
    users = ["P1"] * parts + ["Motor", "Board"] * 2
    each = (
        0.4
        * cost
        / len(users)
        * random.uniform(0.5, 1.5, (len(users), 1))
        * random.uniform([0.8, 0.9, 1.1], [1, 1.1, 1.3], (len(users), 3))
    )
    bought = _grid(part=_names("Part ", len(users)), origin=origins) | {
        "product": np.repeat(users, 3),
        "part_cost": each.ravel(),
    }
    tables["Parts"] = dict(
        pd.concat(map(pd.DataFrame, (bought, {"part": ["Motor", "Board"], "origin": "own"})), ignore_index=True)
    )
    tables["Transport"] = dict(
        pd.concat(
            [pd.DataFrame(tables["Transport"]), pd.DataFrame({"transport_cost": [0.01 * cost]})], ignore_index=True
        )
    )
    waiver = {"measure": ["Origin"], "origin": "North", "market": "North", "tariff": 0.15, "waived_at_content": 0.8}
    tables["Tariffs"] = dict(pd.concat(map(pd.DataFrame, (tables["Tariffs"], waiver)), ignore_index=True))
    return _workbook(tables, horizon=8)


def many_futures(count: int, seed: int = 0) -> plantplan.Workbook:
    """The example `phased` at fixed prices. From 2029 each future has its own wall, and its own demand."""
    random, workbook, names = (
        np.random.default_rng(seed),
        plantplan.load(example_path("phased")),
        _names("Future ", count),
    )
    workbook["Demand"][["elasticity", "min_price", "max_price"]] = np.nan
    changes = [
        {
            "parameter": "tariff",
            "market": "United States",
            "operation": "add",
            "value": random.uniform(0, 0.35, count) * (random.random(count) < 0.7),
        },
        {"parameter": "demand", "operation": "multiply", "value": random.uniform(0.8, 1.3, count)},
    ]
    futures = [pd.DataFrame({"scenario": names, "year": 2029} | change) for change in changes]
    workbook.tables["Scenarios"] = pd.concat(
        [workbook["Scenarios"].query("scenario == 'Base'"), *futures], ignore_index=True
    )
    workbook.tables["Outlook"] = pd.DataFrame({"scenario": names, "probability": 1 / count})
    return workbook


def emitting(seed: int = 0, most: float | None = None) -> plantplan.Workbook:
    """Twelve parts of three sources each, whose cheaper sources tend to emit more. `most` limits the tonnes."""
    workbook, random = recipes(seed), np.random.default_rng(seed)
    parts, made = workbook["Parts"], workbook["Production"]
    parts = parts[(parts["product"] == "P1") & (parts["origin"] != "own")]
    mean = parts.groupby("part")["part_cost"].transform("mean")
    tonnes = 2e-3 * mean * (mean / parts["part_cost"]) ** 2 * random.uniform(0.6, 1.4, len(parts))
    made = made[made["product"] == "P1"]
    tables = {name: dict(table) for name, table in workbook.tables.items() if name != "Settings"}
    tables["Parts"] = dict(parts.assign(part_emissions=tonnes))
    tables["Production"] = dict(made.assign(emissions=1e-3 * made["unit_cost"] * random.uniform(0.5, 1.5, len(made))))
    return _workbook(tables, horizon=8, format=4, **({} if most is None else {"max_emissions": most}))
