"""Whole commands against the release of format 3, which is taken from git."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

import companies
import or_library
import pandas as pd
from measuring import HERE, cost, table

import plantplan
from plantplan.data.source import example_path

RELEASE = "670d6e4"


def _unpack_the_release(folder: Path) -> None:
    """As one package, which an installation would make of its folders."""
    packed = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    for part in ("model", "solvers", "data", "scenarios"):
        (folder / part).rename(folder / "plantplan" / part)


def _saved(workbook: plantplan.Workbook, path: Path) -> Path:
    with pd.ExcelWriter(path) as writer:
        for name, sheet in workbook.tables.items():
            sheet.to_excel(writer, sheet_name=name, index=False)
    return path


def _run(words: list[Any], release: Path | None) -> dict[str, Any]:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder:
        command, started = [sys.executable, "-m", "plantplan", *map(str, words)], time.perf_counter()
        own = {"PYTHONPATH": str(release)} if release else {}
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, cwd=folder, env=environment | own, stdout=quiet, stderr=quiet) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    return {"seconds": time.perf_counter() - started, "megabytes": usage.ru_maxrss * 1024 / 1e6}


def _row(name: str, words: list[Any], release: Path, repeats: int = 1) -> list[str]:
    """The median of runs that take turns."""
    print(name, file=sys.stderr)
    runs = zip(*([_run(words, one) for one in (None, release)] for _ in range(repeats)), strict=True)
    now, then = ({key: statistics.median(run[key] for run in own) for key in own[0]} for own in runs)
    return [name, cost(now), cost(then), f"{then['seconds'] / now['seconds']:.2g}×"]


def release() -> str:
    """The servers need the folder that has sslp.json in the variable OR_LIBRARY."""
    with tempfile.TemporaryDirectory() as name:
        _unpack_the_release(old := (folder := Path(name)) / "release")
        rows = [_row("`make solve`", ["solve", example_path("world")], old, repeats=7)]
        for seed in range(2):
            path = _saved(companies.depots_years(10, seed), folder / "depots.xlsx")
            rows.append(
                _row(
                    f"Depots over ten years to a gap of 1%, seed {seed}",
                    ["solve", path, "--no-what-if", "--gap", 0.01],
                    old,
                )
            )
        problems = or_library.server_problems(Path(os.environ["OR_LIBRARY"])) if "OR_LIBRARY" in os.environ else {}
        for title, problem in list(problems.items())[:3]:
            path = _saved(or_library.server_workbook(problem), folder / "servers.xlsx")
            rows.append(_row(f"`hedge` of {title}", ["hedge", path, "--no-what-if"], old))
    return table(f"Command | Now | {RELEASE} | Faster by", rows)
