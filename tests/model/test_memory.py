"""What saves memory on large networks changes no result."""

import companies
import numpy as np
import pytest
from helpers import network_of, solved
from pytest import approx

from plantplan.model import sharing
from plantplan.model.program import program
from plantplan.model.program.compile import program_of
from plantplan.model.program.links import links_of
from plantplan.solvers.shared.cuts.periods import undominated


def test_equal_arrays_become_one_and_those_that_only_look_alike_do_not():
    one, same, other = np.zeros((3, sharing.LARGE))
    other[1] = 1.0  # no sample has this entry
    first, second = sharing.shared({"pair": (one, same)})["pair"]
    assert first is second and not first.flags.writeable
    assert sharing.shared(other)[1] == 1.0


def test_years_share_the_figures_of_their_lanes_that_do_not_change(monkeypatch):
    monkeypatch.setattr(sharing, "LARGE", 100)
    first, second = network_of(companies.depots_years(2, 0, 2, 4, 3, 10)).networks
    assert first.lanes.transport_cost is second.lanes.transport_cost
    assert second.lanes.demand.sum() > first.lanes.demand.sum()


@pytest.mark.parametrize(
    "build", [lambda: companies.depots_years(3, 0, 2, 4, 3, 10), lambda: companies.lines_and_parts([2, 4, 3], 4)]
)
def test_shared_arrays_and_small_batches_give_the_same_ceilings_and_duals(build, monkeypatch):
    def figures():
        case = network_of(build())
        own, solution = program_of([case]), solved(case)
        links, duals = links_of(own), [plan.duals.mu for plan in solution.plan.plans]
        return np.concatenate([links.ceiling, links.investment, undominated(own), *duals, [solution.profit]])

    with np.errstate(all="ignore"):
        plain = figures()
        monkeypatch.setattr(sharing, "LARGE", 1)
        monkeypatch.setattr(program, "BATCH", 50)
        assert figures() == approx(plain, rel=1e-7, nan_ok=True)
