"""Tables as planners and public files lay them out: each is read as meant, or the cause is named."""

import copy
import datetime
import zipfile
from pathlib import Path

import pytest
from helpers import changed, csv_folder, pooled, problems, proved, with_column, with_settings, xlsx
from pytest import approx

import plantplan
from plantplan.data.problems import alarms

NEXT_YEAR = datetime.date.today().year + 1
BASE = pooled(Demand=[["market", "demand", "reference_price"], ["USA", 500, 30], ["China", 200, 25]])


def typed(sheets, *change):
    return changed(copy.deepcopy(sheets), *change)


def titled(sheet, title, sheets=BASE):
    return sheets | {sheet: [[title], [], *sheets[sheet]]}


def multiplied(value):
    return BASE | {
        "Scenarios": [["scenario", "parameter", "operation", "value"], ["Up", "unit_cost", "multiply", value]]
    }


def with_row(sheet, *row):
    return BASE | {sheet: [*BASE[sheet], list(row)]}


WEEKLY = typed(BASE, "Demand", "B1", "demand per week")
THOUSANDS = typed(typed(BASE, "Plants", "D1", "capacity (thousands)"), "Plants", "D2", 1)
DOUBTFUL = {
    "Type 520 alone": with_settings(WEEKLY, horizon="10 yrs"),
    "looks like a calendar year": with_settings(BASE, horizon=2040),
    "type 1.05": multiplied("+5%"),
    "type 1.3": multiplied("30%"),
    "not on each truck": titled("Transport", "USD per truck"),
    "not on each pallet": with_column(BASE, "Production", "Remark", "per pallet", "per pallet"),
    "not on each container": with_column(BASE, "Transport", "pieces/container", 400, 400),
    "these are distances": titled("Transport", "Road miles"),
    "rates by distance": titled("Transport", "Cost per km"),
    '"Costs in $MM" is not applied': titled("Plants", "Costs in $MM"),
    "so fixed_cost, opening_cost are read": titled("Plants", "All costs in millions", THOUSANDS),
    "so demand is": with_column(BASE, "Demand", "Comment", "volumes in thousands", None),
    "by the week": titled("Plants", "Annual operating costs", WEEKLY),
    "cost_per_km": {name: rows for name, rows in BASE.items() if name != "Transport"}
    | {"Mileage": [["from", "to", "miles"], ["Wuxi", "USA", 7000]]},
    'name it "Limits"': BASE | {"Policy": [["Rule", "Country", "Max"], ["Cap", "China", 5]]},
    '"Enabled" is not read': with_column(BASE, "Plants", "Enabled", 1, 0),
    "used all the same": with_column(BASE, "Tariffs", "Exclude", "x"),
    "first_year": with_column(with_row("Tariffs", "China", 0.2), "Tariffs", "Start year", None, NEXT_YEAR),
    'Did you mean "tax_rate"': typed(BASE, "Countries", "B1", "ETR"),
    'share the site "Leased"': with_column(BASE, "Plants", "site", "Leased", "Leased"),
    "a country has only one": with_column(BASE, "Countries", "trade_bloc", "APEC", "RCEP / APEC"),
    "700 is the sum": with_row("Demand", None, 700, 28),
}
MEANT = [
    BASE,
    with_settings(BASE, horizon="25 years"),
    multiplied(0.2),
    multiplied("80%"),
    with_column(BASE, "Plants", "Remark", "bought for $3 million", "serves thousands of shops"),
    with_column(BASE, "Plants", "Active", "yes", "yes"),
    BASE | {"Plants": [["plant", "country", "site"], ["Wuxi", "China", "A"], ["Ohio", "USA", "A"]]},
    with_column(BASE, "Transport", "note", "800 per container of 400", None),
    with_column(BASE, "Demand", "note: year", 2019, 2021),
    with_column(BASE, "Countries", "trade_bloc", "Asia and Pacific", "Asia and Pacific"),
    titled("Demand", "Source: annual report; updated monthly"),
    titled("Plants", "Capacity in thousands", THOUSANDS),
    with_row("Demand", None, 650, 28),
]


@pytest.mark.parametrize("words", DOUBTFUL)
def test_what_solves_but_is_surely_not_meant_is_told_first(words):
    (alarm,) = alarms(plantplan.load(xlsx(DOUBTFUL[words])).warnings)
    assert words in alarm


@pytest.mark.parametrize("sheets", MEANT)
def test_what_is_meant_draws_no_alarm(sheets):
    assert alarms(plantplan.load(xlsx(sheets)).warnings) == []


RATES = [["Date", "currency", "exchange_rate"], ["2025-01-01", "CNY", 7.3], ["2026-01-01", "CNY", 7.1]]
REFUSED = {
    "Type $5.0000k or $5000k": typed(BASE, "Plants", "G3", "$5,000k"),
    "Keep the rows of one year": BASE
    | {"Production": [["product", "FY", "unit_cost"], ["Pump", 2027, 9], ["Pump", 2028, 8]]},
    'keep one year, and head it "demand"': BASE | {"Demand": [["market", "FY2027", "FY2028"], ["USA", 500, 600]]},
    "Give each product and plant a row": BASE | {"Production": [["product", "Wuxi", "Ohio"], ["Pump", 10, 14]]},
    "column capacity of Plants": BASE
    | {"Transport": [["plant", "USA", "China", "Capacity"], ["Wuxi", 2, 0, 900], ["Ohio", 0, 2, 50]]},
    '"min_share': BASE | {"Limits": [["limit", "origin", "Min %"], ["Home", "USA", 20]]},
    'Did you mean "fixed_cost"': typed(typed(BASE, "Plants", "F1", "Overhead"), "Plants", "F3", "$12000"),
    "is also in Plants!D1": with_column(BASE, "Plants", "capacity", 5, 5),
    "Keep one date": with_column(BASE, "Countries", "currency", None, "CNY") | {"Currencies": RATES},
    "divide it by the units in one": typed(BASE, "Transport", "C1", "transport_cost (per container)"),
    "a row for all would still apply": BASE
    | {"Production": [["product", "plant", "unit_cost"], ["Pump", None, 9], ["Pump", "Ohio", "-"]]},
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_gets_one_message_with_its_cure(words):
    with pytest.raises(plantplan.InputError) as refused:
        plantplan.solve(xlsx(REFUSED[words]))
    (problem,) = refused.value.problems
    assert words.lower() in problem.message.lower()


@pytest.mark.parametrize(
    "sheets",
    [
        typed(BASE, "Plants", "G3", "0.005MM"),
        typed(BASE, "Plants", "G2", "–"),
        typed(typed(BASE, "Plants", "D1", "CAPACITY（TONNES）"), "Demand", "B1", "demand (tonnes)"),
        typed(BASE, "Tariffs", "B1", "Tariff (2025)"),
        typed(BASE, "Plants", "D1", "Capacity FY2026"),
        BASE | {"Demand": [["market", "Demand (kUnits)", "reference_price"], ["USA", 0.5, 30], ["China", 0.2, 25]]},
        with_row("Production", "Valve", "Ohio", "-"),
    ],
)
def test_ordinary_spellings_give_the_plain_result(sheets):
    assert proved(sheets).profit == approx(proved(BASE).profit)


@pytest.mark.parametrize("version", [2, 3])
def test_a_dash_for_a_unit_cost_is_never_free(version):
    result = proved(with_settings(typed(BASE, "Production", "C3", "-"), format=version))
    assert set(result.flows["plant"]) == {"Wuxi"}


@pytest.mark.parametrize("pattern", ["Our network - {}", "{}-Table 1"])
def test_files_as_a_spreadsheet_exports_them(pattern):
    folder = Path(csv_folder(BASE))
    for path in list(folder.iterdir()):
        path.rename(path.with_stem(pattern.format(path.stem)))
    assert plantplan.solve(folder, what_if=False).profit == approx(proved(BASE).profit)


def test_a_numbers_file_is_named():
    with zipfile.ZipFile("plan.numbers", "w") as package:
        package.writestr("Index/Document.iwa", "x")
    assert "Apple Numbers" in str(problems("plan.numbers"))
