"""The optima in cases/format_4 come from an independent implementation, each proved to a gap of 3e-7."""

import pytest
from combined_workbooks import combined
from helpers import FOURTH_CASES, FOURTH_OPTIMA, cli, mostly_slow, xlsx
from pytest import approx

import plantplan

NAMES = sorted(path.stem for path in FOURTH_CASES.glob("*.xlsx"))
OF_EACH_PART = [
    "going_concern_inflation",
    "transitions",
    "transitions_one_period",
    "shortage_least_cost",
    "held_shipments",
    "border_carbon",
    "carbon_budget_for_ever",
    "all_accounts",
    "losses",
]
OF_FORMAT_4 = [
    "going_concern",
    "transitions",
    "shortage",
    "shipments",
    "carbon",
    "emission_limits",
    "principal",
    "losses",
    "minimum_tax",
]
WITHIN_BOTH_GAPS = 1.3e-6


@pytest.mark.parametrize("name", mostly_slow(NAMES, "transitions", "shortage_least_cost"))
def test_optimum_and_todays_figures(name):
    for scenario, known in ((key, one) for key, one in FOURTH_OPTIMA[name].items() if "profit" in one):
        result = plantplan.solve(FOURTH_CASES / f"{name}.xlsx", scenario, what_if=False, out="results")
        assert (result.status, result.profit) == ("optimal", approx(known["profit"], rel=WITHIN_BOTH_GAPS))
        found = result.as_is | {"present_value": result.present_value}
        for ours, theirs in (("profit", "as_is_profit"), ("repriced_profit",) * 2, ("present_value",) * 2):
            assert found[ours] == (known.get(theirs) and approx(known[theirs], rel=WITHIN_BOTH_GAPS))
        assert not any("dual prices do not fit" in warning for warning in result.warnings)
    assert "up to date" in cli("check", result.files[0]).stdout


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["expected", "regret"])
def test_hedge_of_a_going_concern(criterion):
    known = FOURTH_OPTIMA["wait_going_concern"]["hedge"]
    hedge = plantplan.hedge(FOURTH_CASES / "wait_going_concern.xlsx", criterion, jobs=1, what_if=False, out="results")
    near = WITHIN_BOTH_GAPS * known["profit_afresh"]["Base"]
    assert (hedge.status, hedge.value) == ("optimal", approx(known[criterion]["value"], abs=near))
    assert hedge.worth_of_adapting == approx(known[criterion]["worth_of_adapting"], abs=2 * near)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["bonmin", "scip"])
@pytest.mark.parametrize("years", [set(), {"years"}], ids=["one period", "years"])
@pytest.mark.parametrize("feature", OF_FORMAT_4)
def test_outside_solvers_and_export(feature, years, solver):
    path = xlsx(combined(0, {feature, "markups"} | years))
    known, result = (plantplan.solve(path, solver=one, what_if=False) for one in ("decomposition", solver))
    assert (result.status, result.profit) == ("optimal", approx(known := known.profit, rel=WITHIN_BOTH_GAPS))
    assert result.solver.startswith(solver) and not any("failed" in warning for warning in result.warnings)
    if solver == "scip":
        assert result.witness_bound == approx(known, rel=1e-4)
        assert cli("export", path, "model.nl").exit_code == cli("export", path, "model.gms").exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", OF_EACH_PART)
def test_held_investments_and_a_sweep_give_the_same_optimum(name):
    path, known = FOURTH_CASES / f"{name}.xlsx", FOURTH_OPTIMA[name]["Base"]["profit"]
    held = plantplan.solve(path, investments_from="Base", what_if=False)
    swept = plantplan.sweep(path, "unit_cost", 1, 1.0001, 2, jobs=1, out="results").runs["profit"]
    assert [held.profit, swept[0]] == approx([known] * 2, rel=WITHIN_BOTH_GAPS) and swept[1] < swept[0]
