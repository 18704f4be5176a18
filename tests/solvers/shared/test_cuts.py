"""The engine by cuts against the general engine, on random networks and on round, tied ones."""

import signal

import companies
import footprints
import numpy as np
import pandas as pd
import pytest
from engines import agree, rounded
from helpers import MORE, mostly_slow, network_of, solved
from pytest import approx

import plantplan
from plantplan.data.resolve.scenarios.outlook import outlook
from plantplan.data.source import open_book
from plantplan.model.evaluation.years import evaluate
from plantplan.model.program.compile import program_of
from plantplan.model.program.implied import implied_rows
from plantplan.model.variants.alternatives import rivals_of
from plantplan.solvers.aim import Aim
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared.cuts import pricing, search
from plantplan.solvers.shared.cuts.equations import factored
from plantplan.solvers.shared.cuts.search import CutSearch
from plantplan.solvers.shared.general.outer import Outer


def with_rules(workbook, seed):
    plants = workbook["Plants"]
    if seed % 3 == 1:
        plants["min_output"] = np.where(plants["existing"] == "no", plants["capacity"].max() / 4, np.nan)
        workbook.tables["Limits"] = pd.DataFrame({"limit": ["Spread"], "plant": ["F4"], "max_share": [0.3]})
    if seed % 3 == 2:
        workbook["Demand"]["min_sales"] = np.where(workbook["Demand"]["elasticity"] == 0, 1.0, np.nan)
        workbook["Settings"].loc[99] = ["capital_budget", 3 * plants["opening_cost"].max()]
    return workbook


class CutsAlone(CutSearch):
    def _one_round(self, region):
        """Only the general engine can prove that there is no plan."""
        more = super()._one_round(region)
        assert self.bound == -np.inf, "the general engine had to take over"
        return more


KINDS = {
    "years": lambda seed: footprints.years([2, 5, 6], 4, seed),
    "elastic years": lambda seed: footprints.years([1, 5, 6], 4, seed, elastic=True),
    "depots": lambda seed: footprints.depots(seed, 2, 4, 8, 12),
    "recipes": lambda seed: footprints.recipes(seed, 3, 4, 5),
}


@pytest.mark.parametrize("seed", sorted({*range(4 * MORE), 8}))  # with 8, the first whole gates cannot meet demand
@pytest.mark.parametrize("kind", KINDS)
def test_cuts_against_the_general_engine(kind, seed, monkeypatch):
    monkeypatch.setattr(pricing, "FEW_LANES", 0)
    workbook = with_rules(KINDS[kind](seed), seed)
    agree(CutsAlone, [network_of(rounded(workbook) if seed % 2 else workbook)])


@pytest.mark.parametrize("seed", mostly_slow(range(3 * MORE), 0))
@pytest.mark.parametrize("min_sales", [1.0, 0.9])
def test_plants_of_limited_size_against_the_plain_program(seed, min_sales, monkeypatch):
    """The rival has neither the implied rows nor any cut."""
    workbook = companies.limited([2, 6, 6], 5, seed, min_sales)
    case = network_of(rounded(workbook) if seed % 2 else workbook)
    assert implied_rows(program_of([case])).rows
    monkeypatch.setattr(Outer, "add_implied_rows", lambda self: None)
    agree(CutsAlone, [case])


TAXED = {
    "limited": lambda seed: companies.limited([2, 5, 5], 4, seed, 0.9 if seed % 4 > 1 else 1.0),
    "years": KINDS["years"],
    "elastic years": KINDS["elastic years"],
}


def with_thin_margins(workbook, seed):
    """Plants then book losses, which expire before they can all be used."""
    workbook = companies.taxed(workbook)
    workbook["Countries"]["loss_years"] = float(1 + seed % 3)
    workbook["Plants"]["transfer_markup"] = 0.3 if seed % 2 else 0.06
    workbook["Plants"]["closing_cost"] *= 5
    return workbook


@pytest.mark.parametrize("seed", mostly_slow(range(4 * MORE), 0))
@pytest.mark.parametrize("kind", mostly_slow(TAXED, "years"))
def test_losses_a_holiday_and_a_minimum_tax_against_whole_gates_of_gain(kind, seed, monkeypatch):
    monkeypatch.setattr(pricing, "FEW_LANES", 0)
    workbook = with_thin_margins(TAXED[kind](seed), seed)
    case = network_of(rounded(workbook) if seed % 2 else workbook)
    assert program_of([case]).tax_gates.any()
    agree(CutsAlone, [case])


@pytest.mark.parametrize("weights", [[0.4, 0.25, 0.35], [0.0, 1.0, 0.0], None])
@pytest.mark.slow
def test_tax_over_futures(weights):
    workbook = with_thin_margins(companies.three_futures([1, 4, 3], 4), 1)
    futures = outlook(open_book(workbook).scenarios, True).networks
    afresh = np.array([solved(case, gap=1e-6).profit for case in futures])
    agree(CutSearch, futures, Aim(afresh, weights and np.array(weights)))


@pytest.mark.parametrize("seed", range(2 * MORE))
@pytest.mark.slow
def test_alternatives_that_start_from_the_plans_cuts_are_those_solved_afresh(seed, monkeypatch):
    monkeypatch.setattr(search, "FEW_FIXED_LANES", 0)
    case = network_of(companies.limited([2, 6, 6], 5, seed, 0.5))
    plan = solved(case, explain=True)
    rivals = [rival for _, _, rival in rivals_of(evaluate(case, plan.plan))]
    assert plan.learnt is not None and rivals
    for rival in rivals:
        warm, cold = (solve_network(rival, Options(with_duals=False), learnt=one) for one in (plan.learnt, None))
        assert (warm.status, warm.profit) == (cold.status, approx(cold.profit, rel=2e-6, nan_ok=True))


@pytest.mark.parametrize("weights", [[0.3, 0.7], [0.0, 1.0], None])
@pytest.mark.slow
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


def test_an_interrupted_search_leaves_its_best_plan():
    said = []

    def interrupt(message):
        said.append(message)
        if "Best so far" in message and len(said) < 3:
            signal.raise_signal(signal.SIGINT)

    result = plantplan.solve(footprints.years([3, 12, 12], 6), progress=interrupt, out="results")
    assert (result.status, len(result.files)) == ("feasible", 2) and result.gap > 1e-6
    assert any("It was interrupted" in warning for warning in result.warnings)
