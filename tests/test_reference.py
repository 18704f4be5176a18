"""The optima in cases/ come from an independent implementation, each proved to a gap below 1e-8."""

import json

import pytest
from helpers import CASES, EXAMPLES, OPTIMA, quick
from pytest import approx

import plantplan

STUDIES = json.loads((CASES / "experiment_studies.json").read_text())


def assert_matches(result, known):
    plants, markets = result.plants.set_index("plant"), result.markets.set_index("market")
    assert result.status == "optimal"
    assert result.gap <= 1e-7
    scale = abs(known["profit"]) + plants["fixed_cost"].sum()
    assert abs(result.profit - known["profit"]) <= 2e-7 * scale
    assert result.bound >= known["profit"] - 1e-9 * scale
    assert set(result.open_plants) == set(known["plants"])
    assert plants["profit"].sum() == approx(result.profit)
    assert result.psi == approx(known["psi"], rel=1e-4, abs=1e-8)
    for name, plant in known["plants"].items():
        for key in plant.keys() - {"carriers"}:
            assert plants.loc[name, key] == approx(plant[key], rel=1e-4)
        if "carriers" in plant:
            loaded = result.overhead[(result.overhead["plant"] == name) & (result.overhead["overhead"] > 0)]
            assert set(loaded["product"]) == set(plant["carriers"])
    for dual in ("rho", "phi"):
        assert markets[dual][markets[dual] > 0].to_dict() == approx(known[dual], rel=1e-4)


@pytest.mark.parametrize("solver", ["bonmin", "ipopt", "decomposition"])
@pytest.mark.parametrize("name", OPTIMA)
def test_base_optimum(name, solver):
    result = plantplan.solve(CASES / f"{name}.xlsx", solver=solver, gap=1e-7, what_if=False)
    assert_matches(result, OPTIMA[name]["Base"])
    assert result.solver.endswith("decomposition" if solver == "decomposition" else "ipopt")
    assert not any("failed" in warning for warning in result.warnings)


@pytest.mark.parametrize("scenario", OPTIMA["world"])
def test_world_example_scenario(scenario):
    assert_matches(quick(EXAMPLES / "world.xlsx", scenario, gap=1e-7), OPTIMA["world"][scenario])


@pytest.mark.parametrize("point", STUDIES["sweeps"], ids=lambda point: f"{point['parameter']}-{point['multiply']}")
def test_sweep_point(point):
    keys = {key: point[key] for key in ("market", "plant") if key in point}
    sweep = plantplan.sweep(EXAMPLES / "paper.xlsx", point["parameter"], 1, point["multiply"], 2, jobs=1, **keys)
    assert sweep.runs["profit"].tolist() == approx([OPTIMA["experiment"]["Base"]["profit"], point["profit"]], rel=1e-6)
    last = sweep.plants[sweep.plants["value"] == point["multiply"]]
    assert last.set_index("plant")["investment"].to_dict() == approx(point["investment"], rel=1e-4)


def test_breakeven_ranges():
    found = plantplan.breakeven(CASES / "experiment.xlsx").to_dict()
    for ours, known in zip(found["ranges"], STUDIES["breakeven"], strict=True):
        assert ours["plants"] == known["plants"]
        assert [ours["from"], ours["to"]] == approx([known["from"], known["to"]])
    assert len(found["sets"]) == 7


def test_what_is_not_available_is_null():
    result = quick(CASES / "world.xlsx", "Usual accounting").to_dict()
    assert {plant[key] for plant in result["plants"] for key in ("lambda", "mu")} == {None}
    assert {line["delta"] for line in result["overhead"]} == {None}
    brazil = next(market for market in result["markets"] if market["market"] == "Brazil")
    assert (brazil["quantity"], brazil["phi"]) == (0, None)
