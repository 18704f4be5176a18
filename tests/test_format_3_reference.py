"""The optima in cases/format_3 come from an independent implementation, each proved to a gap of 3e-7."""

import pytest
from helpers import THIRD_CASES, THIRD_OPTIMA, cli, mostly_slow
from pytest import approx

import plantplan

NAMES = sorted(name for name, known in THIRD_OPTIMA.items() if "hedge" not in known)


@pytest.mark.parametrize("name", mostly_slow(NAMES, "years_two_plants", "own_parts", "depots", "quotas"))
def test_optimum_and_todays_figures(name):
    result = plantplan.solve(THIRD_CASES / f"{name}.xlsx", what_if=False, out="results")
    known = THIRD_OPTIMA[name]["Base"]
    assert (result.status, result.profit) == ("optimal", approx(known["profit"], rel=1.3e-6))
    assert result.bound >= known["profit"] - 1e-8 * abs(known["profit"])
    found = result.as_is | {"present_value": result.present_value}
    for ours, theirs in (("profit", "as_is_profit"), ("repriced_profit",) * 2, ("present_value",) * 2):
        assert found[ours] == (known.get(theirs) and approx(known[theirs], rel=1.3e-6))
    assert not any("dual prices" in warning for warning in result.warnings)
    assert "up to date" in cli("check", result.files[0]).stdout


@pytest.mark.parametrize("solver", ["bonmin", "scip"])
@pytest.mark.parametrize("name", ["line_costs", "quotas", "years_two_plants"])
@pytest.mark.slow
def test_outside_solvers_and_export(name, solver):
    path, known = THIRD_CASES / f"{name}.xlsx", THIRD_OPTIMA[name]["Base"]["profit"]
    result = plantplan.solve(path, solver=solver, what_if=False)
    assert (result.status, result.profit) == ("optimal", approx(known, rel=1.3e-6))
    assert result.solver.startswith(solver) and not any("failed" in warning for warning in result.warnings)
    if solver == "scip":
        assert result.witness_bound == approx(known, rel=1e-4)
        assert cli("export", path, "model.nl").exit_code == cli("export", path, "model.gms").exit_code == 0
