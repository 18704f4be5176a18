"""Run one case in a process of its own, and put figures in a table."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
RULES = {"tax": True, "sizes": True, "content": 5}
AGAINST_HIGHS = "Network | Seed | plantplan | Profit | Proved gap | HiGHS | Its profit | Faster by"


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


def median(run: Callable[[], dict[str, Any]], repeats: int) -> dict[str, Any]:
    return sorted((run() for _ in range(repeats)), key=lambda figures: figures["seconds"])[repeats // 2]


def table(headers: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [headers, " | ".join(["---"] * (headers.count("|") + 1)), *(" | ".join(row) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def cost(run: dict[str, Any]) -> str:
    return f"{run['seconds']:.3g} s" + (f", {run['megabytes']:,.0f} MB" if run["megabytes"] else "")


def found(run: dict[str, Any]) -> str:
    return f"{run['profit']:,.0f}" if run["profit"] else "none: stopped"


def faster(ours: dict[str, Any], plain: dict[str, Any]) -> str:
    return "over " * (not plain["profit"]) + f"{plain['seconds'] / ours['seconds']:.3g}×"


def against_highs(name: str, seed: int, ours: dict[str, Any], theirs: dict[str, Any]) -> list[str]:
    ratio = "over " * (theirs["gap"] > 1e-6) + f"{theirs['seconds'] / ours['seconds']:.3g}×"
    return [name, str(seed), cost(ours), found(ours), f"{ours['gap']:.0e}", cost(theirs), found(theirs), ratio]
