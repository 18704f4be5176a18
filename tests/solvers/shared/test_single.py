"""The engine by knapsacks against the general engine, and its loads against every assignment."""

import itertools
from dataclasses import replace

import numpy as np
import or_library
import pytest
from engines import agree
from helpers import MORE, network_of, third, with_column, with_settings, xlsx

from plantplan.model.program.compile import program_of
from plantplan.solvers.shared.single import loads
from plantplan.solvers.shared.single.assignment import Assignment, assignment_suits
from plantplan.solvers.shared.single.exchanges import exchanged
from plantplan.solvers.shared.single.knapsacks import Knapsacks
from plantplan.solvers.shared.single.search import SingleSearch


def tight_network(seed, plants, orders, shares):
    """Odd seeds have whole numbers, whose bound is rounded up."""
    random, digits = np.random.default_rng(seed), 0 if seed % 2 else 3
    demand = random.uniform(3, 20, orders).round(digits)
    problem = {
        "demand": demand,
        "capacity": (demand.sum() * random.uniform(*shares, plants)).round(digits),
        "fixed_cost": random.uniform(20, 90, plants).round(digits),
        "cost": random.uniform(1, 30, (plants, orders)).round(digits),
    }
    return network_of(or_library.single_source_workbook(problem))


@pytest.mark.parametrize("seed", range(10 * MORE))
@pytest.mark.parametrize("most_loads", [0, loads.MOST_LOADS])
def test_knapsacks_against_the_general_engine(seed, most_loads, monkeypatch):
    """In some there is no plan."""
    monkeypatch.setattr(loads, "MOST_LOADS", most_loads)
    network = tight_network(seed, 5, 12, (0.1, 0.4))
    network = replace(network, max_plants=4.0) if seed % 3 == 0 else network
    assert assignment_suits(program_of([network]))
    agree(SingleSearch, [network])


@pytest.mark.parametrize("seed", range(4 * MORE))
def test_every_plan_up_to_the_ceiling_has_its_loads_listed(seed):
    assignment = Assignment(program_of([tight_network(seed, 3, 8, (0.36, 0.42))]))
    cost, knapsacks, is_open = assignment.cost, Knapsacks(assignment), np.ones(3, dtype=bool)
    plans = np.array(list(itertools.product(range(3), repeat=8)))[:, None, :] == np.arange(3)[:, None]
    plans = plans[((plans * assignment.use).sum(axis=2) <= assignment.capacity).all(axis=1)]
    costs = np.where(plans, cost, 0).sum(axis=(1, 2)) + assignment.opening.sum()
    ceiling = np.sort(costs)[3]  # a plan at the very ceiling counts

    relaxed = knapsacks.at(np.sort(cost, axis=0)[1], cost, is_open, is_open)
    found, at_any_cost = (loads.loads_within(knapsacks, relaxed, np.isfinite(cost), top) for top in (ceiling, np.inf))
    listed = {(plant, orders.tobytes()) for plant, orders in zip(found.plant, found.orders, strict=True)}
    assert {
        (plant, orders.tobytes()) for plan in plans[costs <= ceiling] for plant, orders in enumerate(plan)
    } <= listed
    assert len(listed) < len(at_any_cost.plant)
    assert ((found.orders * assignment.use[found.plant]).sum(axis=1) <= assignment.capacity[found.plant]).all()


def test_a_limit_that_cannot_bind_keeps_the_engine_by_knapsacks():
    sheets = with_settings(third(Demand=[["market", "demand"], ["USA", 500]]), single_source="all_products")
    for size, suits in ((500, True), (499, False)):
        network = network_of(xlsx(with_column(sheets, "Countries", "market_size", size, None)))
        assert assignment_suits(program_of([network])) is suits


@pytest.mark.parametrize("seed", range(6 * MORE))
def test_exchanges_fit_and_find_the_best_of_every_assignment(seed):
    assignment = Assignment(program_of([tight_network(seed, 3, 8, (0.36, 0.42))]))
    cost, use, capacity = assignment.cost, assignment.use, assignment.capacity
    plans = np.array(list(itertools.product(range(3), repeat=8)))[:, None, :] == np.arange(3)[:, None]
    least = np.where(plans, cost, 0).sum(axis=(1, 2))[((plans * use).sum(axis=2) <= capacity).all(axis=1)].min()
    taken = exchanged(cost, use, capacity, cost.argmin(axis=0), least) == np.arange(3)[:, None]
    assert ((taken * use).sum(axis=1) <= capacity).all() and cost[taken].sum() == pytest.approx(least)
    assert exchanged(cost, use, capacity / 2, cost.argmin(axis=0), least) is None
