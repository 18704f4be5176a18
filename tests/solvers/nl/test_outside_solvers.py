"""Installed solvers, SCIP as a witness, and solvers that misbehave.

The stand-ins on PATH run a real solver, POUNCE or the embedded one, and then spoil its answer as the fault demands.
"""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pyomo.environ as pyo
import pyscipopt
import pytest
from helpers import CASES, COMMAND, EXAMPLES, MORE, OPTIMA, cli, quick, run, solved, third, until, xlsx
from networks import generate
from pytest import approx

import plantplan
from plantplan.solvers.nl import embedded
from plantplan.solvers.nl.discovery import find
from plantplan.solvers.nl.runner import NlSolver
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.watch import Watch

POUNCE = Path(sys.executable).with_name("pounce")
CHOICE = CASES / "plant_selection.xlsx"
BEST = OPTIMA["plant_selection"]["Base"]
STAND_IN = """#!{python}
import os, subprocess, sys, time
from pathlib import Path
with open({log!r}, "a") as log:
    print(os.getpid(), *sys.argv[1:], *(p.read_text() for p in Path().glob("*.opt")), file=log)
def solve():
    subprocess.run([{python!r}, {embedded!r}, {real!r}, *sys.argv[1:]])
    lines = sol.read_text().splitlines()
    return lines[:11], lines[11 : 11 + int(lines[8])], lines[11 + int(lines[8]) : -1]
def answer(head, duals, values, code=0):
    sol.write_text("".join(f"{{line}}\\n" for line in [*head, *duals, *values, f"objno 0 {{code}}"]))
sol = Path(sys.argv[1]).with_suffix(".sol")
print("noise")
{fault}
"""
HANG = "print(subprocess.Popen(['sleep', '600']).pid, file=open({log!r}, 'a'), flush=True); time.sleep(600)"
FAULTS = {
    "optimal with all zeros": "h, d, v = solve(); answer(h, d, [0] * len(v))",
    "not a number": "h, d, v = solve(); answer(h, d, ['nan'] * len(v))",
    "an exception": "raise RuntimeError('time limit')",
    "an abort": "os.abort()",
    "a garbled answer": "sol.write_text('Optimal\\n\\nOptions\\n3\\n1')",
}


def install(name, fault, real=None, folder="bin"):
    if sys.platform == "win32":
        pytest.skip("a stand-in is a script, which Windows cannot run as a program")
    path, log = Path(folder, name).absolute(), str(Path("calls.log").absolute())
    path.parent.mkdir(parents=True, exist_ok=True)
    fault = fault.replace("{log!r}", repr(log))
    path.write_text(
        STAND_IN.format(python=sys.executable, embedded=embedded.__file__, real=real or name, log=log, fault=fault)
    )
    path.chmod(0o755)


def survivors():
    pids = [int(line.split()[0]) for line in Path("calls.log").read_text().splitlines() if re.match(r"\d+( |$)", line)]
    alive = [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]
    return [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.parametrize(("folder", "origin"), [("bin", "PATH"), ("idaes/bin", "IDAES")])
@pytest.mark.slow
def test_an_installed_solver_is_preferred_unless_the_embedded_is_forced(folder, origin):
    install("ipopt", f"os.execv({str(POUNCE)!r}, sys.argv)", folder=folder)
    result = plantplan.solve(
        CASES / "market_size.xlsx", solver="ipopt", solver_options={"max_iter": 321}, what_if=False
    )
    known = OPTIMA["market_size"]["Base"]
    assert (result.status, result.solver) == ("optimal", f"ipopt ({origin})")
    assert [result.profit, result.psi, result.markets["rho"][0]] == approx(
        [known["profit"], known["psi"], known["rho"]["C1"]], rel=1e-5
    )
    calls = Path("calls.log").read_text()
    assert "max_iter=321" in calls
    assert ("nlp_scaling_method=gradient-based" in calls) == (origin == "IDAES")
    assert plantplan.solve(CASES / "market_size.xlsx", embedded=True, what_if=False).solver == "ipopt"


def test_solvers_lists_what_works_and_what_is_missing():
    install("ipopt", "sys.exit(1)")
    listed = {(one["solver"], one["origin"]): one for one in json.loads(cli("solvers", "--json").stdout)["solvers"]}
    assert {key: one["works"] for key, one in listed.items()} == {
        ("ipopt", "PATH"): False,
        ("ipopt", "embedded"): True,
        ("bonmin", "embedded"): True,
        ("couenne", None): None,
        ("scip", "embedded"): True,
    }
    assert re.match(r"Ipopt 3\.\d+", listed["ipopt", "embedded"]["version"])


def test_a_missing_solver_or_a_bad_option_is_never_passed_over():
    for arguments, words in (
        ("--solver couenne", "make solvers"),
        ("--solver-option nonsense=1", "nonsense"),
        ("--solver-option x", "KEY=VALUE"),
    ):
        outcome = cli("solve", CHOICE, *arguments.split())
        assert (outcome.exit_code, words in outcome.stderr, Path("results").exists()) == (2, True, False)


def test_couenne_gets_its_options_in_a_file():
    install("couenne", "answer(*solve(), code=3)", real="bonmin")
    result = plantplan.solve(
        CHOICE, solver="couenne", time_limit=100, solver_options={"couenne.node_limit": 9}, what_if=False
    )
    assert (result.status, result.solver) == ("optimal", "couenne (PATH) + ipopt")
    assert re.search(
        r"-AMPL time_limit 20.0\nallowable_fraction_gap .*node_limit 9", Path("calls.log").read_text(), re.DOTALL
    )


@pytest.mark.parametrize("kind", [{}, {"fixed_costs": True, "content": 1}, {"cap": 1.0, "tax": True}][: 1 + MORE])
@pytest.mark.slow
def test_scip_agrees_with_the_proof(kind):
    network = generate(2, 2, 3, **kind)
    solution = solve_network(network, Options("scip", 1e-7, solver_options={"limits/gap": 1e-5, "limits/time": 90}))
    ours = solved(network)
    scale = ours.profit + network.plants.fixed_cost @ ours.plan.open
    assert (solution.status, solution.solvers, solution.warnings) == ("optimal", ["scip", "ipopt"], [])
    assert solution.witness_profit == approx(ours.profit, abs=2e-5 * scale)
    assert ours.profit - 1e-7 * scale <= solution.witness_bound <= ours.profit + 2e-5 * scale


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_when_the_chooser_fails_benders_goes_on(fault):
    install("bonmin", FAULTS[fault])
    outcome = run("solve", CHOICE, "--json", "--no-what-if")
    result = json.loads(outcome.stdout)
    assert (outcome.returncode, result["status"], "benders" in result["solver"]) == (0, "optimal", True)
    assert result["profit"] == approx(BEST["profit"], rel=1e-6)
    assert "Benders chose the plants" in outcome.stderr


def test_a_chooser_that_calls_its_time_limit_an_iteration_limit_is_only_a_start():
    install("bonmin", "h, d, v = solve(); answer(['Maximum iterations', *h[1:]], d, v[:-3] + [0, 1, 0], code=400)")
    result = plantplan.solve(CHOICE, what_if=False)
    assert (result.status, result.open_plants) == ("optimal", list(BEST["plants"]))
    assert "did not finish" in result.warnings[0]


def test_a_hung_chooser_is_killed_with_all_it_started():
    install("bonmin", HANG)
    result = plantplan.solve(CHOICE, solver_options={"bonmin.time_limit": 0.5}, what_if=False)
    assert (result.status, "time limit" in result.warnings[0]) == ("optimal", True)
    until(lambda: not survivors(), 5)


@pytest.mark.slow
def test_a_hung_ipopt_still_gives_a_plan_at_the_time_limit():
    install("ipopt", HANG)
    result = plantplan.solve(CASES / "experiment.xlsx", time_limit=1)
    assert result.profit == approx(OPTIMA["experiment"]["Base"]["profit"], rel=1e-4)
    assert any("from the decomposition" in warning for warning in result.warnings)
    until(lambda: not survivors(), 5)


def test_ctrl_c_writes_the_best_plan_so_far():
    install("bonmin", HANG)
    process = subprocess.Popen(
        [*COMMAND, "solve", EXAMPLES / "world.xlsx", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    until(lambda: Path("calls.log").exists() and len(survivors()) == 2)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"], Path("results/world.xlsx").exists()) == (0, "feasible", True)
    assert result["profit"] <= OPTIMA["world"]["Base"]["profit"] + 1 <= result["bound"]
    until(lambda: not survivors(), 5)


@pytest.mark.slow
def test_the_sign_of_duals_does_not_matter_but_their_size_does():
    install("ipopt", "h, d, v = solve(); answer(h, [-float(one) for one in d], v)")
    assert plantplan.solve(CASES / "experiment.xlsx", what_if=False).psi == approx(
        OPTIMA["experiment"]["Base"]["psi"], rel=1e-5
    )
    install("ipopt", "h, d, v = solve(); answer(h, [2 * float(one) for one in d], v)")
    result = plantplan.solve(CASES / "experiment.xlsx", out="results")
    assert (result.psi, result.status, result.plants["lambda"].isna().all()) == (None, "feasible", True)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_ipopt_never_gives_a_wrong_plan(fault):
    install("ipopt", FAULTS[fault])
    outcome = cli("solve", CASES / "experiment.xlsx", "--json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["status"], Path("results").exists()) == (3, "failed", False)
    assert "Ipopt failed" in outcome.stderr


@pytest.mark.slow
def test_a_failure_names_the_worst_rules():
    install("ipopt", "h, d, v = solve(); answer(h, d, [1.5 * float(one) for one in v])")
    outcome = run("solve", CASES / "experiment.xlsx", "--json")
    assert "the budget for all plants (off by 50%)" in json.loads(outcome.stdout)["reason"]


def test_build_model_is_a_pyomo_model_whose_objective_is_the_profit():
    model = plantplan.build_model(CASES / "by_capacity.xlsx")
    assert isinstance(model, pyo.ConcreteModel)
    assert NlSolver(find("ipopt"), Watch()).solve(model, {}).claims
    assert pyo.value(model.objective) == approx(OPTIMA["by_capacity"]["Base"]["profit"], rel=1e-6)


def test_export_is_readable_and_another_solver_finds_the_same_optimum():
    assert cli("export", EXAMPLES / "world.xlsx", "--format", "gams").exit_code == 0
    gams = Path("results/world.gms").read_text(encoding="utf-8")
    assert gams.isascii()
    assert all(words in gams for words in ("market_size_Japan", "open_Ohio", "USING minlp maximizing"))
    path = EXAMPLES / "paper.xlsx"
    assert cli("export", path, "two.nl", "--scenario", "Rule in C1").exit_code == 0
    assert "local_content[C1]" in Path("two.row").read_text()
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem("two.nl")
    scip.setParam("limits/nodes", 1)
    scip.optimize()
    assert 0.99 * quick(path, "Rule in C1").profit <= scip.getObjVal() <= 1.00001 * quick(path, "Rule in C1").profit


def test_no_gams_name_is_too_long_or_taken_twice():
    long = "A plant whose name is longer than any that GAMS allows, number "
    plants = [["plant", "country", "capacity", "fixed_cost"], *([f"{long}{at}", "USA", 100, 5] for at in range(12))]
    sheets = third(Plants=plants, Production=[["product", "unit_cost"], ["Pump", 10]], Transport=None)
    sheets["Demand"] = [["market", "demand", "reference_price"], ["USA", 500, 30], ["China", 500, 30]]
    sheets["Countries"] += [[f"Land {at}"] for at in range(3)]
    sheets["Demand"] += [[f"Land {at}", 500, 30] for at in range(3)]
    sheets["Production"] += [[f"Pump {at}", 10] for at in range(90)]  # a name's number then has five digits
    assert cli("export", xlsx(sheets), "model.gms").exit_code == 0
    gams = Path("model.gms").read_text(encoding="utf-8")
    equations = re.findall(r"^(\w+)\.\.", gams, re.MULTILINE)
    assert max(map(len, re.findall(r"\w+", gams))) == 63
    assert len({name.lower() for name in equations}) == len(equations) > 5000
