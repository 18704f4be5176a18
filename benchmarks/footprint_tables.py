"""Years, depots, recipes, single sourcing and waiting, against HiGHS."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import or_library
from measuring import AGAINST_HIGHS, against_highs, cost, measure, table

from plantplan.data.source import example_path

PATIENCE, SEEDS = 200, range(3)
YEARS: dict[str, Any] = {"kind": "years", "size": [10, 15, 30], "planned": 8}
LARGE = [30, 25, 60]


def years() -> str:
    rows = []
    for seed in SEEDS:
        theirs = measure("footprint_cases.highs", limit=PATIENCE, seed=seed, **YEARS)
        for name, elastic in (("Fixed prices", False), ("Elastic; HiGHS at fixed prices", True)):
            rows.append(
                against_highs(
                    name,
                    seed,
                    measure("footprint_cases.ours", limit=PATIENCE, seed=seed, elastic=elastic, **YEARS),
                    theirs,
                )
            )
    return table(AGAINST_HIGHS, sorted(rows, reverse=True, key=lambda row: row[0]))


def long() -> str:
    rows = []
    for seed in SEEDS:
        run = measure(
            "footprint_cases.ours", kind="years", limit=PATIENCE, size=LARGE, planned=10, seed=seed, elastic=True
        )
        rows.append([f"10 years, seed {seed}", cost(run), "", f"{run['gap']:.0e}"])
    few, many = runs = [measure("footprint_cases.decisions_given", size=LARGE, planned=planned) for planned in (5, 50)]
    rows += [
        [
            f"{planned} years, decisions given",
            f"{run['seconds']:.3g} s",
            f"{run['allocated']:,.0f} MB",
            f"{run['gap']:.0e}",
        ]
        for planned, run in zip((5, 50), runs, strict=True)
    ]
    rows.append(["50 years over 5", *(f"{many[key] / few[key]:.3g}×" for key in ("seconds", "allocated")), ""])
    return table("45,000 elastic lanes, 25 plants | Time, peak memory | Allocated | Proved gap", rows)


def depots() -> str:
    runs = [
        [measure(f"footprint_cases.{who}", kind="depots", limit=PATIENCE, seed=seed) for who in ("ours", "highs")]
        for seed in SEEDS
    ]
    return table(AGAINST_HIGHS, (against_highs("Depots", seed, *pair) for seed, pair in zip(SEEDS, runs, strict=True)))


def recipes() -> str:
    runs = [measure("footprint_cases.recipes", seed=seed) for seed in SEEDS]
    return table(
        "Seed | Reading and solving | Proved gap",
        ([str(seed), cost(run), f"{run['gap']:.0e}"] for seed, run in enumerate(runs)),
    )


def single() -> str:
    """Needs the folder that has single-source.json in the variable OR_LIBRARY."""
    folder, rows, ratios = os.environ["OR_LIBRARY"], [], []
    for name, problem in or_library.single_source_problems(Path(folder)).items():
        ours, theirs = (
            measure("footprint_cases.single_source", folder=folder, problem=name, rival=rival, limit=60)
            for rival in (False, True)
        )
        times = [f"{run['seconds']:.3g} s" + f", gap {run['gap']:.2%}" * (run["gap"] > 1e-6) for run in (ours, theirs)]
        rows.append(
            [
                name,
                f"{problem['least_cost']:,}",
                f"{-ours['profit']:,.0f}",
                *times,
                f"{theirs['seconds'] / ours['seconds']:.2g}×",
            ]
        )
        ratios += [theirs["seconds"] / ours["seconds"]] * (name.startswith("holmberg") and theirs["seconds"] > 1)
    rows.append(
        [
            "Holmberg's that take HiGHS over a second, geometric mean",
            *[""] * 4,
            f"{statistics.geometric_mean(ratios):.2g}×",
        ]
    )
    return table("Problem | Published least cost | plantplan's | plantplan | HiGHS | Faster by", rows)


def waiting() -> str:
    rows = [
        against_highs(
            "20 futures",
            seed,
            *(measure("footprint_cases.futures", count=20, seed=seed, rival=rival) for rival in (False, True)),
        )
        for seed in SEEDS
    ]
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "plantplan", "hedge", example_path("phased"), "--out", folder],
            check=True,
            capture_output=True,
        )
    return table(AGAINST_HIGHS, rows) + (
        "\nThe README's command, `hedge` of `phased` with its tipping points and files, takes "
        f"{time.perf_counter() - started:.0f} s.\n"
    )


def carbon() -> str:
    rows = []
    for seed in SEEDS:
        free = measure("footprint_cases.emitting", seed=seed)
        capped = measure("footprint_cases.emitting", seed=seed, most=0.85 * free["tonnes"])
        ratio = f"{capped['seconds'] / free['seconds']:.2g}×"
        rows.append([str(seed), cost(free), cost(capped), ratio, f"{capped['gap']:.0e}"])
    return table("Seed | No limit | Limited to 85% | Ratio | Proved gap", rows)


def draws() -> str:
    run = measure("footprint_cases.draws", count=20)
    row = [f"{run['afresh']:.3g} s", f"{run['seconds']:.3g} s", f"{run['seconds'] / run['afresh']:.2g}"]
    return table("Solving afresh | One draw | Ratio", [row])
