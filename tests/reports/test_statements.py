"""The profit and loss statement, and the difference by date."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from combined_workbooks import FEATURES, combined
from helpers import CASES, dated, proved, quick, resave, third, with_settings, xlsx
from pytest import approx

import plantplan

COSTS = ["production", "freight", "duty", "stock", "carbon", "shortage", "fixed"]


def test_the_statement_of_goods_with_a_transferred_component_by_hand():
    """100 pumps from Ohio to China, each with a motor from Wuxi and a seal from China. All duty is 10%."""
    sheets = third(
        Countries=[["country", "tax_rate"], ["USA", 0.2], ["China", 0.2]],
        Plants=[
            ["plant", "country", "existing", "fixed_cost", "transfer_markup", "drawback"],
            ["Wuxi", "China", "yes", 50, 0.5],
            ["Ohio", "USA", "yes", 70, 0.25, 0.5],
        ],
        Production=[["product", "plant", "unit_cost"], ["Motor", "Wuxi", 4], ["Pump", "Ohio", 10]],
        Parts=[
            ["part", "product", "origin", "part_cost", "part_freight"],
            ["Motor", "Pump", "own"],
            ["Seal", "Pump", "China", 2, 0.2],
        ],
        Demand=[["market", "demand", "reference_price"], ["China", 100, 50]],
        Transport=[["transport_cost"], [1]],
        Tariffs=[["tariff"], [0.1]],
    )
    result, on_parts = proved(sheets), 0.6 + 0.2
    on_goods = 0.1 * 1.25 * (10 + 6 + 1 + 2 + 0.2 + on_parts)
    lines = {"revenue": 5000, "production": 1600, "freight": 220, "duty": 100 * (on_goods + on_parts / 2), "fixed": 120}
    ebitda = 5000 - sum(list(lines.values())[1:])
    (row,) = result.to_dict()["statement"]
    assert row == approx(
        dict.fromkeys(row, 0)
        | lines
        | {"year": None, "ebitda": ebitda, "tax": 0.2 * ebitda, "free_cash_flow": 0.8 * ebitda}
    )
    assert result.plant_statement["ebitda"].tolist() == approx([-50, ebitda + 50])


@pytest.mark.parametrize("without", ["years", "single_source", "elastic"])
def test_the_statements_add_up_with_every_feature(without):
    on = set(FEATURES) - {without, "no_prices", "must_serve", "market_rules", "limits", "distances", "plant_rules"}
    result = proved(combined(1, on))
    table, by_plant = result.statement, result.plant_statement
    assert table["ebitda"].to_numpy() == approx((table["revenue"] - table[COSTS].sum(axis=1)).to_numpy())
    summed = by_plant.groupby("year", dropna=False)[["revenue", *COSTS, "ebitda"]].sum()
    summed["shortage"] = shortage = table["shortage"].head(len(summed)).to_numpy()
    summed["ebitda"] -= shortage
    assert summed.to_numpy() == approx(table[list(summed)].head(len(summed)).to_numpy())
    if without == "years":
        assert table["free_cash_flow"].tolist() == approx([result.profit])
        return
    at_start = result.cash_flow["tax_saved_at_once"] - table["one_off"] - table["working_capital"]
    factor, at_end = 1.1 ** -np.arange(5), table["free_cash_flow"] - at_start
    after = table["working_capital"].sum() * factor[-1] + result.terminal_value
    assert at_start @ factor[:-1] + at_end @ factor[1:] + after == approx(result.present_value)


def test_the_papers_model_has_one_too():
    result = quick(CASES / "tax_and_currency.xlsx")
    assert result.statement["free_cash_flow"].tolist() == approx([result.profit])
    assert result.statement["one_off"].tolist() == approx([result.plants["investment"].sum()])


def test_the_page_says_where_the_value_comes_from():
    result = proved(with_settings(dated(), discount_rate=0), out="results")
    duty = (result.statement_as_is["duty"] - result.statement["duty"]).sum()
    page = Path(result.files[1]).read_text(encoding="utf-8")
    assert duty == approx(5 * 500 * 10)
    assert f"The net present value of {result.as_is['npv'] / 1000:.1f}k USD is 25.0k from less duty" in page


def test_libreoffice_gives_our_totals_net_present_value_and_rate_of_return():
    result = plantplan.solve(xlsx(dated()), what_if=False, out="results")
    book = openpyxl.load_workbook(result.files[0])
    assert book["Statement"]["B11"].value == "=B3-SUM(B4:B10)" and book["Statement"]["B35"].value == "=B3-B19"
    assert any(str(cell.value).startswith("=IRR(") for cell in book["Cash flow"]["B"])
    book.save("bare.xlsx")  # with no stored values, so LibreOffice must work them all out
    sheets = pd.read_excel(resave("bare.xlsx", "again"), ["Statement", "Cash flow"], index_col=0)
    cash = sheets["Cash flow"].iloc[:, 0]
    assert (cash["Rate of return"], cash["Net present value, by NPV"]) == approx(
        (result.as_is["irr"], result.as_is["npv"])
    )
    assert cash.loc["Start of 2027":"End of 2033"].tolist() == approx(result.dated_difference)
    plan, nothing = result.statement["free_cash_flow"], result.statement_as_is["free_cash_flow"]
    expected = [[*flow, flow.sum()] for flow in (plan, nothing, plan - nothing)]
    assert sheets["Statement"].loc["Free cash flow"].to_numpy() == approx(np.array(expected))
