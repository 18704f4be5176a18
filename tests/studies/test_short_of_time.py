"""What a command gives when its time is shared out, or a further solve is not proved."""

from dataclasses import replace
from functools import partial

import companies
import footprints
import numpy as np
import pytest
from helpers import EXAMPLES

import plantplan
from plantplan.reports.words.phrases import figure
from plantplan.solvers import what_if
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch
from plantplan.studies import pools


@pytest.mark.slow
def test_finish_in_shares_out_the_time_and_refuses_nonsense():
    workbook = footprints.years([3, 12, 12], 6)
    result = plantplan.solve(workbook, finish_in=0.1)
    assert result.status == "feasible" and any("Time ran out" in warning for warning in result.warnings)
    with pytest.raises(plantplan.UsageError, match="above 0"):
        plantplan.solve(workbook, finish_in=0)


@pytest.mark.slow
def test_a_hedge_with_no_time_has_a_plan_and_with_enough_is_proved():
    workbook = companies.three_futures([2, 6, 4], 5)
    hurried, whole = (plantplan.hedge(workbook, what_if=False, jobs=1, finish_in=seconds) for seconds in (0.01, 600))
    assert (hurried.status, whole.status) == ("feasible", "optimal") and hurried.value <= whole.bound
    assert any("not proved" in warning for warning in hurried.warnings)
    assert any("left out of the comparison" in warning for warning in hurried.warnings)
    assert hurried.worth_of_knowing >= 0 and (hurried.scenarios["regret"] >= 0).all()
    assert set(hurried.comparison["plan"]) < set(whole.comparison["plan"])


def test_an_eased_limit_that_is_not_proved_is_given_as_a_range(monkeypatch):
    def budget(result):
        return result.duals.set_index("symbol").loc["ψ"]

    def unproved(case, options, *more, **named):
        found = solve_network(case, options, *more, **named)
        return found if options.with_duals else replace(found, status="feasible", bound=found.profit + 500, gap=1e-3)

    solve_network, path = what_if.solve_network, EXAMPLES / "starter.xlsx"
    proved = budget(plantplan.solve(path, solver="decomposition"))
    monkeypatch.setattr(what_if, "solve_network", unproved)
    row = budget(plantplan.solve(path, solver="decomposition"))
    assert proved["eased_gain"] > 0 and np.isnan(row["eased_gain"])
    assert f"gains {figure(proved['eased_gain'])} to {figure(proved['eased_gain'] + 500)} " in row["eased_plants"]
    assert row["eased_plants"].endswith(proved["eased_plants"])


@pytest.mark.parametrize("count", [0, 1, 7])
def test_each_further_solve_is_made_once_here_or_by_a_worker(count, monkeypatch):
    monkeypatch.setattr(pools, "usable_processors", lambda: 2)
    solves = [what_if.FurtherSolve("One", partial(Solution, f"solve {number}")) for number in range(count)]
    with pools.AllProcessors() as runner:
        runner.start_early()
        done = [(number, solution.status) for number, solution in runner(solves, Watch(), 100.0)]
    assert sorted(done) == [(number, f"solve {number}") for number in range(count)]
