"""The bound is never beaten, the choice of plants is the best of all, and hard corners close."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import CASES, MORE, OPTIMA, case, quick, solved, with_lanes
from networks import generate
from pytest import approx
from random_networks import mixed

import plantplan
from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.algebraic.frame import Frame
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.plan import Prices
from plantplan.model.survey import survey
from plantplan.solvers.nl.discovery import find
from plantplan.solvers.nl.runner import NlSolver
from plantplan.solvers.options import Options
from plantplan.solvers.per_plant.local.ascent import ascend
from plantplan.solvers.per_plant.local.ipopt import OPTIONS, read_plan
from plantplan.solvers.per_plant.pricing import boxes
from plantplan.solvers.per_plant.pricing.plants import price_plants
from plantplan.solvers.per_plant.selection.cuts import Cutter
from plantplan.solvers.per_plant.subproblem import Subproblem
from plantplan.solvers.per_plant.table import Priced, Table
from plantplan.solvers.route import solve_network
from plantplan.solvers.watch import Watch

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # internals run outside the solver's errstate


def feasible_cases(seeds):
    for seed in seeds:
        network = mixed(seed)
        solution = solve_network(network, Options("decomposition", 1e-7))
        assert solution.status in ("optimal", "infeasible"), seed
        if solution.plan is not None and solution.plan.quantity.any():
            yield seed, network, solution, solution.bound + 1e-8 * Evaluation(network, solution.plan).scale


def random_overhead(random, network):
    low, high = network.overhead_range
    return np.clip(
        network.investment_use * random.exponential(3, len(low)) * (random.random(len(low)) < 0.6), low, high
    )


@pytest.mark.slow
def test_no_feasible_plan_beats_the_bound():
    tried = 0
    for seed, network, solution, bound in feasible_cases(range(32 * MORE)):
        random, sites = np.random.default_rng(seed), survey(network)
        assert solution.plan.prices is not None, seed
        for _ in range(3):
            problem = Subproblem(network, sites, sites.choice & (random.random(len(sites.choice)) < 0.7))
            if len(problem.table):
                start = random_overhead(random, network)[problem.table.line]
                plan = Evaluation(network, ascend(problem, problem.table.box, start, Prices.zero(network)))
                tried += not plan.broken
                assert plan.broken or plan.profit <= bound, seed
    assert tried > 52 * MORE


@pytest.mark.slow
def test_no_ipopt_run_from_a_random_start_beats_the_bound():
    tried = 0
    for seed, network, solution, bound in feasible_cases(range(200, 200 + 20 * MORE)):
        random, plan, sites = np.random.default_rng(seed), solution.plan, survey(network)
        start = plan.quantity * random.lognormal(0, 0.5, len(plan.quantity))
        frame = Frame(
            network,
            plan.open,
            plan.open & False,
            plan.quantity > 0,
            start,
            random_overhead(random, network),
            *network.overhead_range,
        )
        model = build_program(frame)
        if NlSolver(find("ipopt"), Watch()).solve(model, OPTIONS).loaded:
            found = read_plan(Subproblem(network, sites, plan.open & sites.choice), frame, model)
            tried += not found.broken
            assert found.broken or found.profit <= bound, seed
    assert tried > 12 * MORE


def test_cold_ipopt_stops_short_where_the_proof_does_not():
    network = case("local_optimum")
    frame, sites = whole_frame(network), survey(network)
    model = build_program(frame)
    assert NlSolver(find("ipopt"), Watch()).solve(model, OPTIONS).claims
    assert (
        read_plan(Subproblem(network, sites, sites.choice), frame, model).profit
        < 0.999 * solved(network, "ipopt").profit
    )


@pytest.mark.parametrize("cap", [np.inf, 0.6, 2.0])
@pytest.mark.parametrize("fixed", [False, True])
def test_pricing_equals_a_grid_search(cap, fixed):
    """Two products, so max over s of min over λ can be taken on a grid."""
    network = generate(2, 1, 4, seed=5, tariff=1.5, tax=True, cap=cap)
    network = network.with_plants(investment=np.array([network.budget if fixed else np.nan]))
    table = Table(network, np.ones(8, dtype=bool))
    worth = price_plants(Priced(table, Prices.zero(network)), table.box, 1e-9, Watch())
    n, b = network.lanes.elasticity, network.investment_use[network.lanes.line] * (not fixed)
    most = np.minimum(network.overhead_range[1], 8 * network.investment_use.max())
    low, high, lam = 0 * most, most, np.linspace(0, 3, 1501)[:, None]
    for _ in range(3):
        grid = np.array(list(itertools.product(*np.linspace(low, high, 21).T)))
        u = network.variable_cost + lam * b + grid[:, None, network.lanes.line] * (network.burden - lam)
        earnings = network.lanes.demand * (u / (network.kept * (1 + 1 / n) * 30)) ** n * u / (-n - 1)
        values = (np.where(u > 0, earnings, np.inf).sum(axis=2) - lam.T * network.fixed_investment).min(axis=1)
        best, step = grid[values.argmax()], (high - low) / 20
        low, high = np.maximum(best - step, 0), np.minimum(best + step, most)
    assert values.max() == approx(worth.upper[0], rel=1e-4)
    assert worth.upper[0] == approx(worth.lower[0], rel=1e-8)


def every_set(network):
    choice = np.flatnonzero(survey(network).choice)
    for picks in itertools.product(["open", "closed"], repeat=len(choice)):
        status = network.plants.status.astype("U8")
        status[choice] = picks
        solution = solve_network(network.with_plants(status=status), Options("decomposition", 1e-7))
        if solution.plan is not None:
            yield solution


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_choice_cuts_and_opening_losses_against_full_enumeration(seed):
    network = generate(3, 5, 4, seed, tax=True, sizes=True, content=3, fixed_costs=True, cap=[np.inf, 0.8][seed % 2])
    network = network.with_plants(max_investment=np.where(np.arange(5) == 1, network.budget / 20, np.inf))
    sets, solution = list(every_set(network)), solved(network, explain=True)
    best, slack = max(sets, key=lambda one: one.profit), 1e-7 * network.plants.fixed_cost.sum()
    assert solution.plan.open.tolist() == best.plan.open.tolist()
    assert solution.profit == approx(best.profit, abs=slack)
    assert set(solution.opening_loss) == set(np.flatnonzero(~best.plan.open))
    for plant, loss in solution.opening_loss.items():
        true = best.profit - max(one.profit for one in sets if one.plan.open[plant])
        assert loss.amount == approx(true, abs=2 * slack) if loss.exact else loss.amount <= true + slack

    cutter = Cutter(network, survey(network), 1e-8, Watch())
    for cut in (cut for source in sets[::5] for cut in cutter.cuts(source.plan.prices, source.plan.open)):
        for other in sets:
            is_open, shut = other.plan.open, cutter.shut_by(other.plan.open)
            value = cut.constant + (cut.gain - cut.loss @ shut)[is_open].sum() - cut.rent @ shut
            assert (cut.needs_shut & ~shut).any() or other.profit <= value + slack


@pytest.mark.slow
def test_choice_equals_enumeration_with_every_option():
    choices = 0
    for seed, network, solution, bound in feasible_cases(range(300, 300 + 48 * MORE)):
        if survey(network).choice.any():
            choices += 1
            best = max(one.profit for one in every_set(network))
            assert solution.profit - 20 * (bound - solution.profit) <= best <= bound, seed
    assert choices > 9 * MORE


@pytest.mark.parametrize("first", range(400, 400 + 20 * MORE, 20))
@pytest.mark.slow
def test_routes_agree(first):
    for seed, network, solution, _ in feasible_cases(range(first, first + 20)):
        other, scale = solved(network, "bonmin"), Evaluation(network, solution.plan).scale
        assert other.profit == approx(solution.profit, abs=2e-7 * scale), seed
        assert other.plan.open.tolist() == solution.plan.open.tolist(), seed
        assert other.plan.prices.psi == approx(solution.plan.prices.psi, rel=2e-3, abs=1e-5), seed


def at_home(network):
    lanes = network.lanes
    return replace(network, lanes=lanes.take((network.lines.product[lanes.line] != 0) | ~lanes.dutiable))


def flat_tariff(rate):
    network = generate(4, 2, 3)
    return with_lanes(network, tariff=rate * network.lanes.dutiable)


CORNERS = {
    "one lane": generate(1, 1, 1),
    "one product": generate(1, 3, 4),
    "one capped product": generate(1, 3, 4, cap=1.0),
    "a product sold only at home": at_home(generate(4, 2, 3)),
    "elasticity -1.1": generate(4, 2, 3, elasticity=(-1.1, -1.1)),
    "elasticity -7": generate(4, 2, 3, elasticity=(-7, -7)),
    "tariffs of 0.1%": flat_tariff(0.001),
    "tariffs of 200%": flat_tariff(2.0),
    "a tiny budget": generate(4, 2, 3, budget=1e-8),
    "no budget": replace(generate(4, 2, 3), budget=np.inf),
    "a cap that never binds": generate(4, 2, 3, cap=1000.0),
    "all content local": generate(3, 2, 2).with_countries(local_content=np.ones(2)),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_hard_corner(corner):
    assert solved(CORNERS[corner], "ipopt").profit == approx(solved(CORNERS[corner]).profit, rel=1e-7)


@pytest.mark.parametrize("seed", [474, 641, 1428, 1506, 3868, 4446, 4488, 9390])
def test_optimum_at_the_edge_of_lambda(seed):
    assert solved(mixed(seed)).plan.prices is not None


def test_identical_capped_products_are_not_tried_in_every_order():
    one = generate(1, 2, 3, cap=0.9)
    copies = np.repeat(np.arange(40), 2)
    lines = replace(
        one.lines,
        product=copies,
        **{key: np.tile(getattr(one.lines, key), 40) for key in ("plant", "unit_cost", "capacity_use", "currency")},
    )
    lanes = replace(one.lanes.take(np.tile(np.arange(6), 40)), line=np.repeat(np.arange(80), 3))
    many = replace(one, products=tuple(map(str, range(40))), lines=lines, lanes=lanes, budget=40 * one.budget)
    assert solved(many).profit > 40 * solved(one).profit


@pytest.mark.parametrize("solver", ["bonmin", "ipopt", "decomposition"])
def test_no_plant_worth_opening(solver):
    solution = solved(generate(3, 2, 3).with_plants(fixed_cost=np.full(2, 1e9)), solver)
    assert (solution.profit, solution.bound, solution.gap, solution.plan.open.any()) == (0, 0, 0, False)


@pytest.mark.parametrize("cap", [np.inf, 0.9])
@pytest.mark.slow
def test_budget_swept_finely_across_a_change_of_carrier(cap):
    network = case("tied_carriers") if cap == np.inf else generate(5, 2, 3, seed=1, cap=cap, tariff=1.0)

    def at(share):
        return solved(replace(network, budget=network.budget * share))

    def pattern(solution):
        return (solution.plan.overhead > 0).tolist(), (solution.plan.overhead == network.overhead_range[1]).tolist()

    shares = np.geomspace(0.05, 2, 12)
    low, high = next(pair for pair in itertools.pairwise(shares) if pattern(at(pair[0])) != pattern(at(pair[1])))
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (middle, high) if pattern(at(middle)) == pattern(at(low)) else (low, middle)
    across = [at(share) for share in low * np.linspace(0.995, 1.005, 15)]
    assert pattern(across[0]) != pattern(across[-1])
    assert all(before.profit < after.profit for before, after in itertools.pairwise(across))


@pytest.mark.parametrize("solver", ["bonmin", "decomposition"])
@pytest.mark.parametrize(("units", "money"), [(1e6, 1), (1, 25000)])
def test_units_do_not_matter(solver, units, money):
    network = case("everything")
    lanes, plants, both = network.lanes, network.plants, units * money
    network = with_lanes(
        network,
        demand=lanes.demand * units,
        reference_price=lanes.reference_price * money,
        transport_cost=lanes.transport_cost * money,
    )
    network = replace(
        network, budget=network.budget * both, lines=replace(network.lines, unit_cost=network.lines.unit_cost * money)
    )
    network = network.with_countries(market_size=network.countries.market_size * units).with_plants(
        fixed_cost=plants.fixed_cost * both,
        max_investment=plants.max_investment * both,
        capacity_per_investment=plants.capacity_per_investment / money,
    )
    assert solved(network, solver).profit == approx(OPTIMA["everything"]["Base"]["profit"] * both, rel=1e-7)


def test_row_order_does_not_matter():
    workbook = plantplan.load(CASES / "everything_capped.xlsx")
    before = quick(workbook).flows.set_index(["product", "plant", "market"])["quantity"]
    workbook.tables = {name: table.sample(frac=1, random_state=1) for name, table in workbook.tables.items()}
    after = quick(workbook).flows.set_index(["product", "plant", "market"])["quantity"]
    assert list(after.index) != list(before.index)
    assert after.to_dict() == approx(before.to_dict(), rel=1e-8)


@pytest.mark.parametrize("solver", ["bonmin", "ipopt", "decomposition"])
def test_with_no_time_there_is_a_plan_and_an_honest_gap(solver):
    result = plantplan.solve(CASES / "world.xlsx", solver=solver, time_limit=0)
    assert result.status == "feasible"
    assert 0 < result.profit <= OPTIMA["world"]["Base"]["profit"] + 1 <= result.bound
    assert result.gap == approx((result.bound - result.profit) / (result.profit + result.plants["fixed_cost"].sum()))
    assert any("Time ran out" in warning for warning in result.warnings)


def test_a_loose_gap_is_honoured_and_reported():
    result = quick(CASES / "world.xlsx", gap=0.05)
    assert result.status == "optimal"
    assert 1e-5 < result.gap <= 0.05
    assert result.bound >= OPTIMA["world"]["Base"]["profit"]


def test_many_capped_products_with_no_tariffs_need_no_branching(monkeypatch):
    monkeypatch.setattr(boxes, "MOST_NODES", 0)
    assert solved(generate(60, 2, 3, cap=0.6, tariff=0.0)).gap < 1e-8


def test_loose_caps_on_many_products():
    assert solved(generate(100, 10, 50, tax=True, sizes=True, content=5, cap=5.0), gap=1e-6).plan.prices is not None


@pytest.mark.parametrize("seed", [1029, 1092, 1124])
def test_lines_that_sell_next_to_nothing_do_not_spoil_ipopts_duals(seed):
    ours, theirs = solved(mixed(seed)).plan.prices, solved(mixed(seed), "ipopt").plan.prices
    assert theirs.lam == approx(ours.lam, rel=1e-3)
