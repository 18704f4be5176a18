"""The shared engine and the hedge against general solvers."""

import os

from measuring import cost, faster, found, measure, table
from or_library import PROBLEMS

PATIENCE = 150


def shared() -> str:
    small, large = {"size": [10, 15, 30]}, {"size": [30, 25, 60]}
    twin = large | {"kind": {"elastic": False}}
    bonmin = measure("shared_cases.program", PATIENCE, case=small, solver="bonmin", limit=PATIENCE)
    highs = measure("shared_cases.program", PATIENCE, case=twin, solver="highs", limit=2 * PATIENCE)
    rows = []
    for name, case, rival, plain in (
        ("4,500 elastic lanes, 15 plants", small, "Bonmin", bonmin),
        ("45,000 lanes at fixed prices, 25 plants", twin, "HiGHS", highs),
        ("45,000 elastic lanes", large, "HiGHS, fixed prices", highs),
    ):
        ours = measure("shared_cases.engine", case=case, limit=PATIENCE)
        rows.append(
            [
                name,
                str(ours["open"]),
                cost(ours),
                found(ours),
                f"{ours['gap']:.0e}",
                rival,
                cost(plain),
                found(plain),
                faster(ours, plain),
            ]
        )
    return table("Network | Open | plantplan | Profit | Proved gap | Against | Its time | Its profit | Faster by", rows)


def published() -> str:
    """Needs the folder of OR-Library's files in the variable OR_LIBRARY."""
    rows, product, stopped = [], 1.0, False
    for name in ("capa", "capb", "capc"):
        case = {"published": name, "folder": os.environ["OR_LIBRARY"]}
        ours = measure("shared_cases.engine", case=case, limit=PATIENCE)
        plain = measure("shared_cases.program", PATIENCE, case=case, solver="highs", limit=2 * PATIENCE)
        product, stopped = product * plain["seconds"] / ours["seconds"], stopped or not plain["profit"]
        rows.append(
            [
                name,
                f"{PROBLEMS[name].least_cost:,.3f}",
                f"{-ours['profit']:,.3f}",
                cost(ours),
                cost(plain) + ": stopped" * (not plain["profit"]),
                faster(ours, plain),
            ]
        )
    mean = ["Geometric mean", "", "", "", "", "over " * stopped + f"{product ** (1 / 3):.3g}×"]
    return table("Problem | Published least cost | plantplan's | plantplan | HiGHS | Faster by", [*rows, mean])


def million() -> str:
    small, large = runs = [
        measure("shared_cases.engine", case={"size": [products, 20, 100], "kind": {"given": True}}, limit=PATIENCE)
        for products in (50, 500)
    ]
    rows = [[lanes, cost(run), f"{run['gap']:.0e}"] for lanes, run in zip(("100,000", "1,000,000"), runs, strict=True)]
    return table(
        "Elastic lanes, 20 plants given | Time, peak memory | Proved gap",
        [*rows, ["Ratio", f"{large['seconds'] / small['seconds']:.3g}×", ""]],
    )


def caps() -> str:
    runs = measure("shared_cases.caps")["runs"]
    rows = [
        [name, f"{capped:.2g} s", f"{gap:.0e}", f"{plain:.2g} s", f"{capped / plain:.1f}×"]
        for name, (capped, plain, gap) in runs.items()
    ]
    return table("Scenario of `relocation` | With its caps | Proved gap | By capacity | Ratio", rows)


def hedge() -> str:
    rows, size, patience = [], [4, 6, 6], 400
    for count in (10, 100):
        plain = measure("shared_cases.hedge_program", patience, size=size, count=count, limit=patience)
        for jobs in (1, 2):
            ours = measure("shared_cases.hedge", size=size, count=count, jobs=jobs)
            figures = [cost(ours), found(ours), f"{ours['gap']:.0e}", cost(plain), found(plain), faster(ours, plain)]
            rows.append([str(count), str(jobs), *figures])
    rival = "One program, by Bonmin | Its profit | Faster by"
    return table(f"Scenarios | Workers | `hedge` | Expected profit | Proved gap | {rival}", rows)
