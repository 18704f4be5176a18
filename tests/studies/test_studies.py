import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from helpers import (
    CASES,
    COMMAND,
    EXAMPLES,
    OPTIMA,
    ROOT,
    changed,
    cli,
    network_of,
    quick,
    read_sheet,
    small,
    solved,
    until,
    xlsx,
)
from pytest import approx

import plantplan
from plantplan.studies.breakeven import Line, envelope
from plantplan.studies.paper import findings
from plantplan.studies.sweep import SCOUTED_STEPS

WORLD, STARTER = EXAMPLES / "world.xlsx", EXAMPLES / "starter.xlsx"
HEADER = ["scenario", "parameter", "plant", "operation", "value"]


def test_table_3_follows_from_table_2():
    table = {"": 0, "1": 156107, "2": 187391, "3": 131744, "12": 327326, "23": 252140, "13": 292711, "123": 442909}
    lines = [Line(tuple(plants), profit, len(plants)) for plants, profit in table.items()]
    ranges = envelope(lines[-1], lines[0], lambda cost: max(lines, key=lambda line: line.at(cost)))
    assert [("".join(line.plants), start) for line, start, _ in ranges] == [
        ("123", 0),
        ("12", 115583),
        ("2", 139935),
        ("", 187391),
    ]


def test_breakeven_skips_sets_that_are_never_best_and_keeps_forced_plants():
    lines = [Line(("a", "b", "c"), 100, 3), Line(("a", "b"), 50, 2), Line(("a",), 40, 1)]
    assert [(len(line.plants), start) for line, start, _ in envelope(lines[0], lines[2], lambda cost: lines[0])] == [
        (3, 0),
        (1, 30),
    ]
    plants = [["plant", "country", "status"], ["Ohio", "USA", None], ["Bonn", "Germany", "open"]]
    assert plantplan.breakeven(xlsx(small(Plants=plants))).ranges["plants"].tolist() == [["Ohio", "Bonn"], ["Bonn"]]


@pytest.mark.slow
def test_batch_compares_with_base_and_is_the_same_in_parallel():
    serial, parallel = (plantplan.batch(WORLD, jobs=jobs) for jobs in (1, 2))
    runs = serial.runs.set_index("scenario")
    assert runs["profit"].to_dict() == approx(
        {name: known["profit"] for name, known in OPTIMA["world"].items()}, rel=1e-6
    )
    assert runs.loc["Trade war", "profit_change"] == runs.loc["Trade war", "profit"] - runs.loc["Base", "profit"]
    assert runs.loc["Enter Brazil", "plants_change"] == "opens Curitiba; closes Wrocław"
    rho = serial.duals.set_index(["scenario", "symbol", "place"]).loc["Tight budget", "ρ", "Japan"]
    assert rho["value_change"] == approx(81.10449942 - 161.6296062, rel=1e-5)
    for table in ("runs", "plants", "duals"):
        pd.testing.assert_frame_equal(getattr(serial, table), getattr(parallel, table), check_exact=True)


def test_each_failure_is_its_own_and_no_file_overwrites_another():
    rows = [
        HEADER,
        ["Bad", "budget", None, "set", "x"],
        ["a/b", "budget", None, "add", 1],
        ["a\\b", "budget", None, "add", 2],
    ]
    rows += [["Stuck", "investment", "Ohio", "set", 500], ["Stuck", "max_overhead_rate", "Ohio", "set", 0.001]]
    xlsx(small(Scenarios=rows), "one/model.xlsx")
    xlsx(changed(small(), "Settings", "B2", 1000), "two/model.xlsx")
    xlsx(small(), "two/batch.xlsx")
    Path("two/broken.xlsx").write_text("no")
    Path("two/~$model.xlsx").write_text("lock")
    outcome = cli("batch", "one", "two", "--json", "--jobs", 1)
    runs = json.loads(outcome.stdout)["runs"]
    assert outcome.exit_code == 3
    assert [run["status"] for run in runs] == [
        "optimal",
        "failed",
        "optimal",
        "optimal",
        "infeasible",
        "optimal",
        "failed",
        "optimal",
    ]
    assert not {"flows", "overhead"} & runs[0].keys()
    for run in (run for run in runs if run["status"] == "optimal"):
        assert read_sheet(run["files"][0], "Summary")["Value"][2] == approx(run["profit"])
    reasons = read_sheet("results/batch.xlsx", "Comparison")["Reason"].dropna().tolist()
    assert [reason.split(" ")[0] for reason in reasons] == ["Scenarios!E2:", "Overhead", "broken.xlsx:"]


def long_batch():
    for number in range(3):
        shutil.copy(WORLD, f"world{number}.xlsx")
    command = [*COMMAND, "batch", ".", "--json", "--jobs", "2", "--no-what-if"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    until(lambda: len(list(Path().glob("results/*.xlsx"))) >= 2)
    return process, psutil.Process(process.pid).children()


@pytest.mark.slow
def test_a_dead_worker_fails_one_run():
    process, workers = long_batch()
    workers[0].suspend()  # so that it is sure to hold a job when it dies
    finished = len(list(Path().glob("results/*.xlsx")))
    until(lambda: len(list(Path().glob("results/*.xlsx"))) >= finished + 4)
    workers[0].kill()
    runs = json.loads(process.communicate(timeout=100)[0])["runs"]
    (failed,) = [run for run in runs if run["status"] != "optimal"]
    assert (process.returncode, len(runs)) == (3, 27)
    assert "worker process died" in failed["reason"]


@pytest.mark.slow
def test_an_interrupted_batch_keeps_what_is_finished():
    process, workers = long_batch()
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    runs = json.loads(output)["runs"]
    done = [run for run in runs if run["status"] == "optimal"]
    assert 1 <= len(done) < len(runs)
    assert all(Path(run["files"][0]).exists() for run in done)
    assert (process.returncode, "Traceback" in errors, Path("results/batch.xlsx").exists()) == (3, False, True)
    assert not any(worker.is_running() for worker in workers)


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed():
    from distributed import LocalCluster

    arguments = (STARTER, "budget", 0.9, 1.1, 14)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        victim, killed = next(iter(cluster.workers.values())).pid, []

        def kill_midway(done, total):
            if done == 4:
                os.kill(victim, signal.SIGKILL)
                killed.append(victim)

        sweep = plantplan.sweep(*arguments, scheduler=cluster.scheduler_address, progress=kill_midway)
        batch = plantplan.batch(STARTER, scheduler=cluster.scheduler_address)
    assert killed
    pd.testing.assert_frame_equal(sweep.runs, plantplan.sweep(*arguments, jobs=1).runs, check_exact=True)
    pd.testing.assert_frame_equal(batch.runs, plantplan.batch(STARTER, jobs=1).runs, check_exact=True)


def test_sweep_finds_where_the_plants_change():
    """Stuttgart opens just when its fixed cost has fallen by what opening it would lose."""
    loss = quick(STARTER, what_if=None).plants.set_index("plant")["opening_loss"]["Stuttgart"]
    sweep = plantplan.sweep(
        STARTER, "fixed_cost", -4e5, 0, 3, operation="add", plant="Stuttgart", jobs=1, out="results"
    )
    (change,) = sweep.to_dict()["changes"]
    assert change["from"] <= -loss <= change["to"] <= change["from"] + 40
    assert change["change"] == "closes Stuttgart"
    assert read_sheet(sweep.files[0], "Sweep")["Value"].tolist() == [-4e5, -2e5, 0]


def test_a_long_sweep_starts_from_its_neighbours_and_finds_what_cold_solves_do():
    book, factors = CASES / "plant_selection.xlsx", np.linspace(0, 4, SCOUTED_STEPS)
    runs = plantplan.sweep(book, "fixed_cost", 0, 4, SCOUTED_STEPS, operation="multiply", jobs=1).runs
    network = network_of(book)
    cold = [
        solved(replace(network, plants=replace(network.plants, fixed_cost=network.plants.fixed_cost * factor)))
        for factor in factors
    ]
    assert runs["profit"].tolist() == approx([solution.profit for solution in cold], rel=1e-6, abs=1e-3)
    assert runs["open_plants"].nunique() > 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--parameter tariff --operation set --from 0 --to 25", "--to: tariff is 25"),
        ("--parameter tax_rate --from 1 --to 9", "--to: tax_rate would become"),
        ("--parameter tariff --market Mexcio --from 0 --to 1", 'Did you mean "Mexico"?'),
        ("--parameter status --operation set --from 0 --to 1", "cannot be swept"),
        ("--parameter budget --from one --to 2", "--from:"),
    ],
)
def test_bad_sweeps(arguments, words):
    outcome = cli("sweep", STARTER, "--steps", 3, *arguments.split())
    assert (outcome.exit_code, words in outcome.stderr, Path("results").exists()) == (2, True, False)


def test_holding_investments_and_regret():
    runs = plantplan.batch(
        WORLD, ["Trade war", "Tight budget", "Usual accounting"], investments_from="Base", jobs=1
    ).runs
    runs = runs.set_index("scenario")
    assert set(runs["status"]) == {"optimal"}
    assert runs.loc["Base", "regret"] == approx(0, abs=1)
    assert runs.loc["Trade war", "profit"] + runs.loc["Trade war", "regret"] == approx(
        OPTIMA["world"]["Trade war"]["profit"]
    )
    assert runs["regret_note"][2:].str.startswith("not applicable").all()
    assert runs["regret"][2:].isna().all()

    workbook = plantplan.load(CASES / "world.xlsx")
    workbook["Plants"]["investment"] = quick(WORLD).plants["investment"].to_numpy()
    held = quick(WORLD, "Trade war", investments_from="Base")
    assert held.profit == approx(quick(workbook, "Trade war").profit) == approx(runs.loc["Trade war", "profit"])
    assert held.psi == 0
    sweep = plantplan.sweep(STARTER, "demand", 0.5, 2, 3, investments_from="Base", jobs=1)
    assert (sweep.plants.groupby("plant")["investment"].nunique() == 1).all()


def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(
        f"import plantplan\nprint(plantplan.batch({str(STARTER)!r}, jobs=2).runs.status.tolist())"
    )
    assert subprocess.run([sys.executable, "script.py"], capture_output=True, text=True).stdout.count("optimal") == 4


@pytest.mark.slow
def test_the_manual_shows_what_make_paper_finds():
    manual = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    tables = list(findings(Path("paper")))
    assert len(tables) == 5
    assert all(table.partition("\n\n")[2] in manual for table in tables)


def test_an_idle_plant_that_is_held_still_pays():
    plants = [[*row, "status" if row[0] == "plant" else None] for row in small()["Plants"]] + [
        ["Lyon", "France", 5000, "open"]
    ]
    workbook = plantplan.load(xlsx(small(Plants=plants)))
    assert quick(workbook, investments_from="Base").profit == approx(quick(workbook).profit)
    assert "Lyon" in quick(workbook, investments_from="Base").open_plants
