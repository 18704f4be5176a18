"""HiGHS is never left to solve another problem than the one meant, nor to run on past the time limit."""

import signal
import threading
import tomllib
from importlib.metadata import version

import numpy as np
import pytest
from helpers import ROOT, network_of, pooled, until, with_settings, xlsx
from packaging.requirements import Requirement
from pytest import approx

from plantplan.solvers import background, watch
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
        monkeypatch.setattr(watch, "GRACE_SECONDS", 0.0)
        return explain(program, clock)

    monkeypatch.setattr(conflict, "plain_conflict", out_of_time)
    solution = solve_network(network, Options(time_limit=60))
    assert (solution.status, solution.reason) == ("infeasible", conflict.OUT_OF_TIME)


def hard_search():
    """Splitting 40 items evenly on five counts at once takes branch and bound hours. Nothing at all is a solution."""
    weights, program = np.random.default_rng(0).integers(1, 100, (5, 40)).astype(float), LinearProgram()
    program.add_rows(-np.inf, weights.sum(axis=1) // 2 + 0.5)
    return program, program.add_columns(weights.sum(axis=0) + np.arange(40) / 1e3, 0.0, 1.0, weights)


@pytest.mark.parametrize("ending", [KeyboardInterrupt, SystemExit])
def test_an_exception_from_a_signal_is_not_swallowed_by_highs(ending):
    def handler(*_):
        raise ending

    def send(value, bound):
        signal.raise_signal(signal.SIGINT)
        return False

    (program, items), before = hard_search(), signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(ending):
            program.search(items, watch.Watch(60), enough=send)
    finally:
        signal.signal(signal.SIGINT, before)
    until(lambda: not background.is_any_left_running())


def test_a_search_that_does_not_listen_is_left_behind_and_its_solution_kept(monkeypatch):
    (program, items), clock, released = knapsack(), watch.Watch(), threading.Event()
    run = program.highs.run

    def deaf():
        status = run()
        clock.limit_to(0.0)
        released.wait(60)
        return status

    monkeypatch.setattr(program.highs, "run", deaf)
    found = program.search(items, clock)
    assert background.is_any_left_running()
    released.set()
    assert (found.columns, found.bound) == (approx([0, 1, 1]), np.inf)


def test_a_long_linear_program_goes_on_in_the_background_to_the_same_optimum(monkeypatch):
    whole = hard_search()[0].solve(None).value
    monkeypatch.setattr(linear, "QUICK_SECONDS", 0.0)
    assert hard_search()[0].solve(watch.Watch()).value == approx(whole)


def test_the_release_of_highs_that_proves_wrong_bounds_is_excluded():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    allowed = next(one for one in map(Requirement, listed) if one.name == "highspy").specifier
    assert "1.14.0" not in allowed and version("highspy") in allowed
