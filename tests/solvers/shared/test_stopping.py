"""A search that is stopped, at whatever moment, gives the plan that it has; and it has one from the start."""

import json
import signal
import subprocess
import time

import footprints
import numpy as np
import pytest
from combined_workbooks import combined
from helpers import COMMAND, THIRD_CASES, dated, network_of, solved, with_column, xlsx
from pytest import approx

import plantplan
from plantplan.model.evaluation.years import evaluate
from plantplan.solvers import watch
from plantplan.solvers.hedge import hedger
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared.cuts.search import CutSearch
from plantplan.solvers.shared.general.search import GeneralSearch
from plantplan.solvers.shared.linear import LinearProgram


@pytest.fixture
def no_search(monkeypatch):
    """Time runs out before the search has found anything."""

    def out_of_time(search, region):
        search.watch.limit_to(0.0)
        return search

    for engine in (GeneralSearch, CutSearch):
        monkeypatch.setattr(engine, "run", out_of_time)


@pytest.mark.parametrize("time_limit", [60, None])
@pytest.mark.parametrize("on", [(), ("elastic",), ("single_source", "customers"), ("line_costs", "plant_rules")])
def test_there_is_a_plan_before_any_search(no_search, on, time_limit):
    case = network_of(xlsx(combined(0, {"years", *on})))
    solution = solve_network(case, Options(time_limit=time_limit))
    assert solution.status == "feasible" and solution.profit > 0
    assert not evaluate(case, solution.plan).broken


def test_all_is_built_where_doing_nothing_cannot_meet_demand(no_search):
    sheets = dated(
        Demand=[["market", "year", "demand", "reference_price"], ["USA", None, 500, 30], ["USA", 2029, 1500]]
    )
    result = plantplan.solve(xlsx(with_column(sheets, "Demand", "min_sales", 1, None)), what_if=False, time_limit=60)
    assert result.status == "feasible" and "Ohio" in result.open_plants
    assert result.prices["share_served"].tolist() == approx([1] * 5)


@pytest.mark.parametrize("grace", [0.0, watch.GRACE_SECONDS])
def test_a_pause_past_the_limit_loses_no_plan_that_highs_had(monkeypatch, grace):
    case, clock, search = network_of(xlsx(dated())), watch.Watch(60), LinearProgram.search
    best = solved(case).profit

    def paused(program, whole, *others, **more):
        found = search(program, whole, *others, **more)
        if program.columns > len(whole):  # the search itself, and not that for simple decisions
            clock.deadline = min(clock.deadline, time.monotonic() - 100)
            monkeypatch.setattr(watch, "GRACE_SECONDS", grace)
        return found

    monkeypatch.setattr(LinearProgram, "search", paused)
    solution = solve_network(case, Options(time_limit=60), clock)
    assert solution.profit == approx(best) and (solution.plan.duals is not None) == (grace > 0)


@pytest.mark.slow
def test_sigterm_writes_the_plan_so_far():
    tables = footprints.years([5, 25, 20], 8, seed=1).tables
    sheets = {name: [list(table), *table.replace({np.nan: None}).to_numpy().tolist()] for name, table in tables.items()}
    sheets["Settings"].append(["single_source", "all_products"])
    command = [*COMMAND, "solve", xlsx(sheets), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "Best so far" in line)
        process.terminate()
        document = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, document["status"], len(document["files"])) == (128 + signal.SIGTERM, "feasible", 2)


def test_a_hedge_adopts_a_better_plan_that_it_meets(monkeypatch):
    """Its own search is stopped with a simple plan. Some future's own plan does better in them all."""
    run_search = hedger.run_search

    def stopped_at_once(search, clock):
        with monkeypatch.context() as patch:
            patch.setattr(type(search), "run", lambda search, region: search)
            run_search(search, watch.Watch(60))

    monkeypatch.setattr(hedger, "run_search", stopped_at_once)
    hedge = plantplan.hedge(THIRD_CASES / "wait_fixed_prices.xlsx", what_if=False, jobs=1)
    values = hedge.comparison.set_index("plan")["expected_profit"].drop("Knowing today")
    assert hedge.status == "feasible" and hedge.value == approx(values.max()) and hedge.gain_over_base >= 0


def test_progress_says_which_solve_each_figure_is_of():
    said = []
    plantplan.solve(THIRD_CASES / "years_two_plants.xlsx", progress=said.append, time_limit=60)
    heads = {message.partition(". Best so far")[0].partition(":")[0] for message in said if "Best so far" in message}
    assert "Solving the plan" in heads and not any(head.startswith("Best") for head in heads)
