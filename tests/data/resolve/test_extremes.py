"""Every value that the check accepts either solves or is explained."""

import random
from copy import deepcopy

import pandas as pd
import pytest
from helpers import MORE, changed, cli, pooled, quick, small, with_column, with_settings, xlsx
from pytest import approx

import plantplan
from plantplan.data.schema import FORMAT_1, SHARED

EXTREMES = (1e-30, 1e-12, 1e-6, 0.999999, 1.000001, 50, 1000, 1e9, 1e15, 1e30)
TRIES = 20 * MORE


@pytest.mark.parametrize(("sheets", "schema"), [(small(), FORMAT_1), (with_settings(pooled(), budget=900), SHARED)])
@pytest.mark.slow
def test_each_numbers_extremes(sheets, schema):
    workbook, answered = plantplan.load(xlsx(sheets)), 0
    columns = [(sheet, name) for name, (sheet, column) in schema.parameters.items() if column.kind != "choice"]
    cases = [(*column, value) for column in columns if column[0] in workbook.tables for value in EXTREMES]
    for sheet, name, value in random.Random(1).sample(cases, min(TRIES, len(cases))):
        tables = {title: table.copy() for title, table in workbook.tables.items()}
        if sheet == "Settings":
            others = tables[sheet][tables[sheet]["setting"] != name]
            tables[sheet] = pd.concat([others, pd.DataFrame({"setting": name, "value": [value]}, [9])])
        else:
            tables[sheet].loc[tables[sheet].index[0], name] = value
        try:
            result = quick(plantplan.Workbook(workbook.path, tables), time_limit=3)
        except plantplan.InputError as error:
            assert error.problems[0].cell, (name, value)
            continue
        said = " ".join([result.reason or "", *result.warnings])
        assert result.status in ("optimal", "infeasible") or f"{name} is " in said, (name, value, said)
        answered += 1
    assert answered > 8


@pytest.mark.parametrize("solver", ["auto", "decomposition"])
def test_an_elasticity_that_imitates_a_fixed_price_is_named(solver):
    sheets = small(Demand=[["demand", "reference_price", "elasticity", "currency"], [100, 100, -500, "USD"]])
    result = plantplan.solve(xlsx(sheets), solver=solver, what_if=False, time_limit=5)
    assert result.profit is None and "Demand!C2: elasticity is" in result.reason and "To fix a price" in result.reason


@pytest.mark.parametrize("vast", [1e12, 1e20])
def test_a_cost_typed_to_forbid_does_just_that(vast):
    def wall(**sheets):
        return pooled(Tariffs=[["market", "tariff"], ["USA", "200%"]], **sheets)

    no_route = [["plant", "market", "transport_cost"], ["Wuxi", "USA", 2], [None, "China", "no route"]]
    for forbidding, plain in (
        (changed(wall(), "Plants", "F3", vast), with_column(wall(), "Plants", "status", None, "closed")),
        (changed(wall(Transport=deepcopy(no_route)), "Transport", "C3", vast), wall(Transport=no_route)),
    ):
        result, expected = (quick(xlsx(sheets), gap=1e-6) for sheets in (forbidding, plain))
        assert (result.status, result.profit) == ("optimal", approx(expected.profit))
        assert 0 < result.profit < quick(xlsx(wall())).profit


@pytest.mark.parametrize("command", ["breakeven", "sweep --parameter demand --from 1 --to 2 --steps 2 --jobs 1"])
def test_studies_name_the_figure_too(command):
    sheets = small(Demand=[["demand", "reference_price", "elasticity", "currency"], [100, 100, -500, "USD"]])
    outcome = cli(*command.split(), xlsx(sheets), "--time-limit", 2)
    assert outcome.exit_code != 1 and "Demand!C2: elasticity is" in outcome.stderr
