"""Bonmin and Ipopt as programs, from the folder that COIN_OR_BIN names, beside the embedded ones."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import CASES, EXAMPLES, OPTIMA, cli, pooled, until, xlsx
from pytest import approx

import plantplan
from plantplan.studies import pools

CHOICE = CASES / "plant_selection.xlsx"


@pytest.fixture(params=["", " (PATH)"], ids=["embedded", "programs"])
def origin(request, monkeypatch):
    """What follows a solver's name in the result."""
    if request.param:
        folder = os.environ.get("COIN_OR_BIN") or pytest.skip("COIN_OR_BIN is not set")
        Path("bin").mkdir()
        for name in ("bonmin", "ipopt"):
            Path("bin", name).symlink_to(Path(folder, name))
    return request.param


def test_the_reference_profit_and_duals_with_an_option_of_ipopts(origin):
    result = plantplan.solve(CHOICE, solver="bonmin", solver_options={"acceptable_iter": 5}, what_if=False)
    known = OPTIMA["plant_selection"]["Base"]
    assert (result.status, result.solver) == ("optimal", f"bonmin{origin} + ipopt{origin}")
    assert (result.profit, result.psi) == approx((known["profit"], known["psi"]), rel=1e-5)
    assert not any("Bonmin" in warning for warning in result.warnings)


@pytest.mark.parametrize("solver", ["bonmin", "ipopt"])
@pytest.mark.parametrize("option", ["nonsense=1", "tol=abc"])
def test_a_bad_option_is_named(origin, solver, option):
    outcome = cli("solve", CHOICE, "--solver", solver, "--solver-option", option)
    assert (outcome.exit_code, option.partition("=")[0] in outcome.stderr) == (2, True)


def test_ipopt_is_not_credited_with_a_plan_that_it_did_not_find(origin):
    path = xlsx(pooled())
    assert plantplan.solve(path, solver="ipopt", what_if=False).solver == f"ipopt{origin} + decomposition"
    result = plantplan.solve(path, solver="ipopt", solver_options={"max_iter": 1}, what_if=False)
    assert (result.status, result.solver) == ("optimal", "decomposition")
    assert any("Ipopt did not finish" in warning for warning in result.warnings)


def test_a_solver_that_had_no_time_to_run_is_named():
    result = plantplan.solve(EXAMPLES / "relocation.xlsx", solver="bonmin", time_limit=1e-3, what_if=False)
    assert "bonmin" not in result.solver and any("Bonmin did not run" in warning for warning in result.warnings)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can do this")
def test_a_solver_ends_when_plantplan_is_killed():
    script = (
        "import subprocess, sys; from plantplan.solvers.nl.process import apart, tethered;"
        "subprocess.run(tethered([sys.executable, '-uc', 'import os, time; print(os.getpid()); "
        "time.sleep(99)']), **apart())"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        solver = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    until(lambda: not solver.is_running() or solver.status() == psutil.STATUS_ZOMBIE, 10)


@pytest.mark.parametrize(("quota", "workers"), [("max 100000", 3), ("150000 100000", 2)])
def test_workers_are_as_many_as_the_processors_that_may_be_used(monkeypatch, quota, workers):
    Path("cpu.max").write_text(quota)
    monkeypatch.setattr(pools, "CPU_QUOTA", Path("cpu.max"))
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    assert pools.usable_processors() == workers
