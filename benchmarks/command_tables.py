"""Whole commands: their stages and their studies."""

import tempfile
from pathlib import Path

from measuring import RULES, cost, measure, table


def files() -> str:
    cases = [("xlsx", [50, 10, 100]), ("xlsx", [200, 10, 100]), ("CSV", [100, 20, 100]), ("CSV", [500, 20, 100])]
    rows = []
    for form, size in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "model.xlsx" if form == "xlsx" else "model"))
            measure("write_input", size=size, kind=RULES, path=path)
            run, lanes = measure("command", path=path), size[0] * size[1] * size[2]
        stages = (f"{run[stage]:.1f} s" for stage in ("read", "check", "solve", "write"))
        rows.append(
            [form, f"{lanes:,}", *stages, cost(run), f"{1e6 * run['seconds'] / lanes:.0f} µs", f"{run['page']:.1f} MB"]
        )
    return table("Input | Lanes | Read | Resolve and check | Solve | Write | In all | Per lane | Page", rows)


def studies() -> str:
    runs = {
        "200 cold solves, `auto` (Bonmin)": measure("sweep", points=200, jobs=1, cold="auto"),
        "200 cold solves, `decomposition`": measure("sweep", points=200, jobs=1, cold="decomposition"),
        "Sweep, one worker": measure("sweep", points=200, jobs=1),
        "Sweep, two workers": measure("sweep", points=200, jobs=2),
    }
    one = runs["Sweep, one worker"]["seconds"]
    rows = [
        [name, f"{run['seconds']:.3g} s", f"{run['seconds'] / one:.2f}×", f"{run['profit']:,.0f}"]
        for name, run in runs.items()
    ]
    return table("How | Time | Against one worker | Mean profit", rows)


def shipments() -> str:
    ways = {"pandas": "pandas, with no checks", "sheet": "As the sheet Shipments", "draft": "`new --from`"}
    with tempfile.TemporaryDirectory() as folder:
        written = measure("order_lines.write", folder=folder, rows=1_000_000)
        runs = {how: measure("order_lines.read", folder=folder, how=how) for how in ways}
    rows = [
        [
            ways[how],
            cost(run),
            f"{run['seconds'] / runs['pandas']['seconds']:.1f}×",
            f"{run['units'] - written['units']:.0f}",
        ]
        for how, run in runs.items()
    ]
    return table("Read and summed | Time and memory | Against pandas | Units lost", rows)
