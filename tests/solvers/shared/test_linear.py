"""HiGHS is never left to solve another problem than the one meant, nor to run on past the time limit."""

import numpy as np
import pytest
from helpers import network_of, pooled, with_settings, xlsx
from pytest import approx

from plantplan.solvers import watch
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared import linear
from plantplan.solvers.shared.finish import conflict
from plantplan.solvers.shared.linear import LinearProgram, Refused, Stopped


def knapsack():
    program = LinearProgram()
    program.add_rows(-np.inf, np.array([10.0]))
    return program, program.add_columns(np.array([10.0, 7, 6]), 0.0, 1.0, np.array([[6.0, 5, 5]]))


@pytest.mark.parametrize(
    "change",
    [
        lambda program: program.add_rows(-np.inf, np.ones(1), np.array([[1e16, 1, 1]])),
        lambda program: program.add_columns(np.ones(1), 0.0, 1.0, np.array([[np.inf]])),
        lambda program: program.set_bounds(np.array([0]), np.inf, np.inf),
        lambda program: program.set_gains(np.array([7]), 1.0),
        lambda program: program.set_entries(np.array([3]), np.array([0]), np.ones(1)),
        lambda program: program.delete_columns(np.array([7])),
    ],
)
def test_a_refused_change_is_raised(change):
    with pytest.raises(Refused):
        change(knapsack()[0])


def test_a_search_gives_the_whole_optimum_and_its_bound():
    program, items = knapsack()
    assert program.solve(None).value == approx(15.6)
    found = program.search(items, watch.Watch(), start=np.array([1.0, 0, 0]))
    assert (found.columns, found.bound) == (approx([0, 1, 1]), approx(13))


def test_a_refusal_fails_the_solve(monkeypatch):
    monkeypatch.setitem(linear.OPTIONS, "no_such_option", 1)
    solution = solve_network(network_of(xlsx(pooled())), Options())
    assert solution.status == "failed" and "HiGHS refused" in solution.reason


def test_no_solve_starts_once_the_grace_is_spent(monkeypatch):
    monkeypatch.setattr(watch, "GRACE_SECONDS", 0.0)
    with pytest.raises(Stopped):
        knapsack()[0].solve(watch.Watch(0))


def test_the_search_for_a_conflict_keeps_the_time_limit(monkeypatch):
    sheets = with_settings(pooled(Demand=[["market", "demand"], ["USA", 5000]]), max_plants=1, budget=10)
    network, explain = network_of(xlsx(sheets)), conflict.plain_conflict
    assert "short" in solve_network(network, Options()).reason

    def out_of_time(program, clock):
        clock.deadline = 0.0
        return explain(program, clock)

    monkeypatch.setattr(conflict, "plain_conflict", out_of_time)
    solution = solve_network(network, Options(time_limit=60))
    assert (solution.status, solution.reason) == ("infeasible", conflict.OUT_OF_TIME)
