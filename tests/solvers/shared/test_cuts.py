"""The engines by cuts and by knapsacks against the general engine, on random networks and on round, tied ones."""

import signal
from dataclasses import replace

import footprints
import numpy as np
import or_library
import pandas as pd
import pytest
from helpers import MORE, network_of, solved
from pytest import approx

import plantplan
from plantplan.data.resolve.scenarios.outlook import outlook
from plantplan.data.source import open_book
from plantplan.model.program.compile import program_of
from plantplan.solvers.aim import ONE_FUTURE, Aim
from plantplan.solvers.shared.cuts import pricing
from plantplan.solvers.shared.cuts.equations import factored
from plantplan.solvers.shared.cuts.search import CutSearch
from plantplan.solvers.shared.general.search import GeneralSearch
from plantplan.solvers.shared.single.assignment import assignment_suits
from plantplan.solvers.shared.single.search import SingleSearch
from plantplan.solvers.watch import Watch


def rounded(workbook):
    """To one digit, so that costs, capacities and distances tie."""
    for name in ("Plants", "Production", "Demand", "Transport", "Tariffs"):
        numbers = workbook[name].select_dtypes(float).columns.difference(["latitude", "longitude"])
        workbook[name][numbers] = workbook[name][numbers].map(lambda value: float(f"{value:.0e}"))
    return workbook


def with_rules(workbook, seed):
    plants = workbook["Plants"]
    if seed % 3 == 1:
        plants["min_output"] = np.where(plants["existing"] == "no", plants["capacity"].max() / 4, np.nan)
        workbook.tables["Limits"] = pd.DataFrame({"limit": ["Spread"], "plant": ["F4"], "max_share": [0.3]})
    if seed % 3 == 2:
        workbook["Demand"]["min_sales"] = np.where(workbook["Demand"]["elasticity"] == 0, 1.0, np.nan)
        workbook["Settings"].loc[99] = ["capital_budget", 3 * plants["opening_cost"].max()]
    return workbook


def agree(engine, futures, aim=ONE_FUTURE):
    with np.errstate(all="ignore"):
        program = program_of(futures)
        ours, theirs = (kind(program, 1e-6, Watch(), aim).run(program.whole) for kind in (engine, GeneralSearch))
    gap = 1e-6 * theirs.scale
    assert ours.value == approx(theirs.value, abs=gap)
    assert theirs.value - gap / 100 <= ours.bound <= ours.value + gap


class CutsAlone(CutSearch):
    def _one_round(self, region):
        pytest.fail("the general engine had to take over")


KINDS = {
    "years": lambda seed: footprints.years([2, 5, 6], 4, seed),
    "elastic years": lambda seed: footprints.years([1, 5, 6], 4, seed, elastic=True),
    "depots": lambda seed: footprints.depots(seed, 2, 4, 8, 12),
    "recipes": lambda seed: footprints.recipes(seed, 3, 4, 5),
}


@pytest.mark.parametrize("seed", range(4 * MORE))
@pytest.mark.parametrize("kind", KINDS)
def test_cuts_against_the_general_engine(kind, seed, monkeypatch):
    monkeypatch.setattr(pricing, "FEW_LANES", 0)
    workbook = with_rules(KINDS[kind](seed), seed)
    agree(CutsAlone, [network_of(rounded(workbook) if seed % 2 else workbook)])


@pytest.mark.parametrize("weights", [[0.3, 0.7], [0.0, 1.0], None])
def test_cuts_over_futures(weights):
    futures = outlook(open_book(footprints.many_futures(2, seed=1)).scenarios, True).networks
    afresh = np.array([solved(case, gap=1e-6).profit for case in futures])
    agree(CutsAlone, futures, Aim(afresh, weights and np.array(weights)))


@pytest.mark.parametrize("count", [0, 1, 5])
def test_equations_stay_exact_where_only_the_columns_across_hold_a_row(count):
    """As near an optimum, where an investment alone answers for a plant's capacity."""
    random = np.random.default_rng(count)
    band, across = np.array([random.uniform(2, 3, 40), random.uniform(-1, 1, 40)]), random.normal(size=(count, 40))
    alone = 7 * np.arange(1, count + 1)
    band[0, alone], band[1, alone], band[1, alone - 1] = 1e-14, 0, 0
    matrix = np.diag(band[0]) + np.diag(band[1, :-1], 1) + np.diag(band[1, :-1], -1) + across.T @ across
    right = random.normal(size=40)
    assert factored(band, across)(right) == approx(np.linalg.solve(matrix, right), rel=1e-7)


@pytest.mark.parametrize("seed", range(10 * MORE))
def test_knapsacks_against_the_general_engine(seed):
    """Odd seeds have whole numbers, whose bound is rounded up. Capacity is tight, and in some there is no plan."""
    random, digits = np.random.default_rng(seed), 0 if seed % 2 else 3
    demand = random.uniform(3, 20, 12).round(digits)
    problem = {
        "demand": demand,
        "capacity": (demand.sum() * random.uniform(0.1, 0.4, 5)).round(digits),
        "fixed_cost": random.uniform(20, 90, 5).round(digits),
        "cost": random.uniform(1, 30, (5, 12)).round(digits),
    }
    network = network_of(or_library.single_source_workbook(problem))
    network = replace(network, max_plants=4.0) if seed % 3 == 0 else network
    assert assignment_suits(program_of([network]))
    agree(SingleSearch, [network])


def test_an_interrupted_search_leaves_its_best_plan():
    said = []

    def interrupt(message):
        said.append(message)
        if message.startswith("Best so far") and len(said) < 3:
            signal.raise_signal(signal.SIGINT)

    result = plantplan.solve(footprints.years([3, 12, 12], 6), progress=interrupt, out="results")
    assert (result.status, len(result.files)) == ("feasible", 2) and result.gap > 1e-6
    assert any("It was interrupted" in warning for warning in result.warnings)
