"""The per-plant engine against general solvers, and against itself at ten times the size."""

from typing import Any

from measuring import HERE, RULES, cost, faster, found, measure, table

BONMIN_SECONDS = 600


def ipopt() -> str:
    cases = {
        "10 × 3 × 5, the paper's size": ([10, 3, 5], {}, 21),
        "100 × 10 × 50": ([100, 10, 50], RULES, 1),
        "100 × 10 × 50, caps of 60%": ([100, 10, 50], RULES | {"cap": 0.6}, 1),
    }
    rows, bars = [], {}
    for name, (size, kind, repeats) in cases.items():
        ours = measure("route", size=size, kind=kind, solver="decomposition", repeats=max(repeats, 3))
        plain = measure("plain", size=size, kind=kind, limit=600, repeats=repeats)
        short = 1 - plain["profit"] / ours["profit"]
        speed = f"{plain['seconds'] / ours['seconds']:.3g}×"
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
    figure.savefig(HERE / "performance.png", dpi=110, metadata={"Software": None})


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
        [*rows, ["Ratio", *ratios, "", ""]],
    )


def selection() -> str:
    size, kind = [30, 40, 60], {"tax": True, "content": 10, "fixed_costs": True}
    ours = measure("route", size=size, kind=kind, solver="decomposition")
    plain = measure("plain", BONMIN_SECONDS, size=size, kind=kind, limit=BONMIN_SECONDS)
    rows = [
        [f"Decomposition: {ours['open']} plants open", cost(ours), found(ours), f"{ours['gap']:.0e}"],
        ["Bonmin", cost(plain), found(plain), "no proof"],
        ["Faster by", faster(ours, plain), "", ""],
    ]
    return table("Route | Time, peak memory | Profit | Proved gap", rows)


def auto() -> str:
    rows = []
    for products in (2, 4, 8, 16, 32):
        case: dict[str, Any] = {"size": [products, 8, 15], "kind": RULES | {"fixed_costs": True}}
        runs = [measure("route", solver=solver, **case) for solver in ("bonmin", "decomposition")]
        rows.append([f"{products * 8 * 15:,}", *(f"{run['seconds']:.2g} s" for run in runs)])
    return table("Lanes | `bonmin` | `decomposition`", rows)
