"""A million order lines in a CSV file: as the sheet Shipments, and as an extract to draft from."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

ROLES = ("product", "plant", "market", "quantity", "revenue")


def write(folder: str, rows: int) -> dict[str, Any]:
    """20 products from 5 plants to 100 customers. One row in a hundred is a return."""
    random, customers = np.random.default_rng(0), [f"Customer {at}" for at in range(100)]
    products, plants = [f"Product {at}" for at in range(20)], [f"Plant {at}" for at in range(5)]
    quantity = random.integers(1, 500, rows) * np.where(random.random(rows) < 0.01, -1, 1)
    names = (random.choice(each, rows) for each in (products, plants, customers))
    sheets = {
        "Settings": {"setting": ["format", "demand_model"], "value": [4, "shared"]},
        "Countries": {"country": ["Germany"]},
        "Customers": {"customer": customers, "country": "Germany"},
        "Plants": {"plant": plants, "country": "Germany", "existing": "yes"},
        "Production": {"product": products, "unit_cost": 10},
        "Shipments": dict(
            zip(ROLES, [*names, quantity, (quantity * random.uniform(20, 30, rows)).round(2)], strict=True)
        ),
    }
    for name, columns in sheets.items():
        pd.DataFrame(columns).to_csv(Path(folder, f"{name}.csv"), index=False)
    return {"units": float(quantity.sum())}


def read(folder: str, how: str) -> dict[str, Any]:
    from plantplan.data.draft.drafting import draft
    from plantplan.data.draft.extract import given_roles, open_extract
    from plantplan.data.source import open_book

    started, path = time.perf_counter(), Path(folder, "Shipments.csv")
    if how == "pandas":
        units = pd.read_csv(path).groupby(list(ROLES[:3]))["quantity"].sum().sum()
    elif how == "sheet":
        last = open_book(folder).scenarios.last_period
        units = last.quantity.sum() if last else 0.0
    else:
        extract = open_extract(path)
        drafted = draft(extract, given_roles(extract, [f"{role}={role}" for role in ROLES]), None, None)
        drafted.content()
        units = drafted.tables["Shipments"]["quantity"].sum()
    return {"seconds": time.perf_counter() - started, "units": float(units)}
