"""Run the benchmarks side by side, print their tables, and write them into docs/performance.md with a chart.

python benchmarks/run.py [GROUP ...]      groups: ipopt scaling selection auto files studies; by default all
"""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
RULES = {"tax": True, "sizes": True, "content": 5}
BONMIN_SECONDS = 600


def measure(name: str, patience: float | None = None, **arguments: Any) -> dict[str, Any]:
    print(f"{name} {arguments}", file=sys.stderr)
    command = [sys.executable, str(HERE / "cases.py"), name, json.dumps(arguments)]
    try:
        done = subprocess.run(
            command,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            timeout=patience,
            check=True,
        )
    except subprocess.TimeoutExpired:
        return {"seconds": patience, "profit": None, "megabytes": None}
    return dict(json.loads(done.stdout))


def table(headers: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [headers, " | ".join(["---"] * (headers.count("|") + 1)), *(" | ".join(row) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def cost(run: dict[str, Any]) -> str:
    return f"{run['seconds']:.3g} s" + (f", {run['megabytes']:,.0f} MB" if run["megabytes"] else "")


def ipopt() -> str:
    cases = {
        "10 × 3 × 5, the paper's size": ([10, 3, 5], {}, 5, 21),
        "100 × 10 × 50": ([100, 10, 50], RULES, 100, 1),
        "100 × 10 × 50, caps of 60%": ([100, 10, 50], RULES | {"cap": 0.6}, 30, 1),
    }
    rows, bars = [], {}
    for name, (size, kind, target, repeats) in cases.items():
        ours = measure("route", size=size, kind=kind, solver="decomposition", repeats=max(repeats, 3))
        plain = measure("plain", size=size, kind=kind, limit=600, repeats=repeats)
        short = 1 - plain["profit"] / ours["profit"]
        speed = f"{plain['seconds'] / ours['seconds']:.3g}× (target {target}×)"
        rows.append(
            [
                name,
                cost(ours),
                f"{ours['profit']:,.0f}",
                f"{ours['gap']:.0e}",
                cost(plain),
                f"{100 * max(short, 0):.4f}%",
                speed,
            ]
        )
        bars[name] = (ours["seconds"], plain["seconds"])
    chart(bars)
    return table(
        "Products × plants × markets | Decomposition | Profit | Proved gap | Plain Ipopt | Its shortfall | Faster by",
        rows,
    )


def chart(bars: dict[str, tuple[float, float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.subplots()
    for side, (label, colour) in enumerate(
        [("Decomposition, proved", "#1f4e79"), ("Plain Ipopt, no proof", "#b8c0c9")]
    ):
        places, seconds = [at + 0.36 * side for at in range(len(bars))], [pair[side] for pair in bars.values()]
        axes.bar_label(axes.barh(places, seconds, 0.34, label=label, color=colour), fmt="%.3g s", padding=3)
    axes.set(xscale="log", xlabel="Seconds (log scale)", xlim=(0.003, 200))
    axes.set_yticks([at + 0.18 for at in range(len(bars))], list(bars))
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(DOCS / "performance.png", dpi=110, metadata={"Software": None})


def scaling() -> str:
    sizes = {"100 × 10 × 100": [100, 10, 100], "500 × 20 × 100": [500, 20, 100]}
    small, large = runs = [
        measure("route", size=size, kind=RULES, solver="decomposition", repeats=3) for size in sizes.values()
    ]
    rows = [
        [name, f"{run['seconds']:.3g} s", f"{run['megabytes']:,.0f} MB", f"{run['profit']:,.0f}", f"{run['gap']:.0e}"]
        for name, run in zip(sizes, runs, strict=True)
    ]
    ratios = (f"{large[key] / small[key]:.3g}×" for key in ("seconds", "megabytes"))
    return table(
        "Products × plants × markets | Time | Peak memory | Profit | Proved gap",
        [*rows, ["Ratio (target: at most 12×)", *ratios, "", ""]],
    )


def selection() -> str:
    size, kind = [30, 40, 60], {"tax": True, "content": 10, "fixed_costs": True}
    ours = measure("route", size=size, kind=kind, solver="decomposition")
    plain = measure("plain", BONMIN_SECONDS, size=size, kind=kind, limit=BONMIN_SECONDS)
    found = f"{plain['profit']:,.0f}" if plain["profit"] else "none: stopped"
    rows = [
        [f"Decomposition: {ours['open']} plants open", cost(ours), f"{ours['profit']:,.0f}", f"{ours['gap']:.0e}"],
        ["Bonmin", cost(plain), found, "no proof"],
        [
            "Faster by (target 10×)",
            "over " * (not plain["profit"]) + f"{plain['seconds'] / ours['seconds']:.3g}×",
            "",
            "",
        ],
    ]
    return table("Route | Time, peak memory | Profit | Proved gap", rows)


def auto() -> str:
    rows = []
    for products in (2, 4, 8, 16, 32):
        case: dict[str, Any] = {"size": [products, 8, 15], "kind": RULES | {"fixed_costs": True}}
        runs = [measure("route", solver=solver, **case) for solver in ("bonmin", "decomposition")]
        rows.append([f"{products * 8 * 15:,}", *(f"{run['seconds']:.2g} s" for run in runs)])
    return table("Lanes | `bonmin` | `decomposition`", rows)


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


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor()
    return (
        f"Measured on {os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}.\n"
    )


GROUPS: dict[str, Callable[[], str]] = {
    group.__name__: group for group in (ipopt, scaling, selection, auto, files, studies)
}


def main(names: list[str]) -> None:
    if not set(names) <= set(GROUPS):
        sys.exit(__doc__)
    page = DOCS / "performance.md"
    for group in [machine, *(GROUPS[name] for name in names or GROUPS)]:
        text = group()
        print(text, flush=True)
        before, mark, rest = page.read_text(encoding="utf-8").partition(f"<!-- {group.__name__} -->\n")
        page.write_text(before + mark + text + rest[rest.index("<!-- end -->") :], encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
