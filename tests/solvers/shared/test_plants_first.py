"""Branching on the plants first, against HiGHS's own search of the plain program."""

import companies
import numpy as np
import or_library
import pytest
from engines import agree, rounded
from helpers import MORE, mostly_slow, network_of, solved
from pytest import approx

from plantplan.data.resolve.scenarios.outlook import outlook
from plantplan.data.source import open_book
from plantplan.solvers.aim import Aim
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared.general import plants_first, search, switches


class ByPlants(search.GeneralSearch):
    def __init__(self, program, *arguments):
        super().__init__(program, *arguments)
        assert program.is_switch.any()
        self.takes_plants_first = True


def must_be_served(workbook):
    workbook["Demand"]["min_sales"] = 1.0
    return workbook


KINDS = {
    "lines": lambda seed: companies.lines_and_parts([3, 4, 3], 4, seed),
    "elastic lines": lambda seed: companies.lines_and_parts([1, 4, 2], 4, seed, elastic=True),
    "taxed lines": lambda seed: companies.taxed(companies.lines_and_parts([2, 4, 3], 4, seed)),
    "single source": lambda seed: companies.single_source_years(3, seed, 2, 4, 4),
    "single source, all served": lambda seed: must_be_served(companies.single_source_years(2, seed, 2, 5, 5)),
}


@pytest.mark.parametrize("seed", mostly_slow(range(4 * MORE), 0))
@pytest.mark.parametrize("kind", mostly_slow(KINDS, "lines", "single source, all served"))
def test_over_years(kind, seed, monkeypatch):
    monkeypatch.setattr(switches, "LARGE", switches.LARGE if seed % 4 > 1 else 0)
    workbook = KINDS[kind](seed)
    agree(ByPlants, [network_of(rounded(workbook) if seed % 2 else workbook)])


@pytest.mark.parametrize("seed", mostly_slow(range(4 * MORE), 0))
@pytest.mark.parametrize("weights", [[0.2, 0.3, 0.5], None])
def test_over_futures_in_which_each_job_goes_whole_to_one_server(seed, weights):
    random = np.random.default_rng(seed)
    revenue = random.integers(0, 12, (10, 5))
    revenue[:5, 0] = 0  # these may be left
    problem = {"capacity": 20, "fixed_cost": random.integers(5, 15, 5), "revenue": revenue}
    workbook = or_library.server_workbook(problem | {"present": random.random((3, 10)) < 0.7})
    futures = outlook(open_book(workbook).scenarios, True).networks
    afresh = np.array([solved(case).profit for case in futures])
    agree(ByPlants, futures, Aim(afresh, weights and np.array(weights)))


@pytest.mark.slow
def test_a_search_that_is_stopped_has_a_plan_and_a_true_bound(monkeypatch):
    case = network_of(companies.single_source_years(3, 0, 2, 5, 10))
    best = solved(case)
    monkeypatch.setattr(plants_first, "MANY_SWITCHES", 0)
    monkeypatch.setattr(switches, "LARGE", 0)
    dive = switches.Switches.dive

    def dive_and_stop(self, to_beat, watch):
        columns = dive(self, to_beat, watch)
        watch.limit_to(0.0)
        return columns

    monkeypatch.setattr(switches.Switches, "dive", dive_and_stop)
    stopped = solve_network(case, Options())
    assert stopped.status == "feasible" and stopped.profit == approx(best.profit, rel=0.05)
    assert stopped.profit <= best.bound and best.profit <= stopped.bound < np.inf
