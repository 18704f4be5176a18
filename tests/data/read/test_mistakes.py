"""Every mistake is reported with its cell and its cure, and none gets through as a wrong number."""

import datetime
import zipfile
from pathlib import Path

import pytest
from helpers import MORE, by_lane, changed, csv_folder, network_of, other_warnings, problems, quick, small, xlsx
from hypothesis import given, settings
from hypothesis import strategies as st

import plantplan


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("Tariffs", "A2", "Germnay", 'market "Germnay" is not in Countries. Did you mean "Germany"?'),
        ("Tariffs", "A2", "#REF!", "#REF!"),
        ("Tariffs", "A2", "=Countries!A2", "no stored value"),
        ("Tariffs", "B2", 2.5, "2.5% or 250%"),
        ("Tariffs", "B2", -0.1, "0 or more"),
        ("Tariffs", "B2", datetime.date(2024, 5, 1), "date"),
        ("Tariffs", "B2", True, "not a number"),
        ("Tariffs", "A1", "destination", 'Did you mean "market"?'),
        ("Countries", "D1", "tax rat", 'Did you mean "tax_rate"?'),
        ("Countries", "E1", "local contnet", 'Did you mean "local_content"?'),
        ("Countries", "D2", 1, "below 100%"),
        ("Countries", "B2", "CHF", "has no exchange rate"),
        ("Currencies", "B2", None, "has no exchange rate"),
        ("Currencies", "B1", "exchange rate (USD per unit)", "not understood"),
        ("Plants", "B2", "US A", 'Did you mean "USA"?'),
        ("Plants", "B2", None, "has no country"),
        ("Plants", "C2", "5 EUR", "must be in the reporting currency"),
        ("Plants", "C2", "5%", "not a rate"),
        ("Plants", "C2", "about 5", "not understood"),
        ("Plants", "C2", "1,2,3", "not a number"),
        ("Plants", "C2", "nan", "not a number"),
        ("Plants", "C1", "fixed cost (per shift)", "not understood"),
        ("Production", "C2", 0, "above 0"),
        ("Production", "C3", "$18", "where money is in EUR"),
        ("Production", "C1", "unit cost (per thousand)", "not understood"),
        ("Demand", "E2", -0.5, "no maximum"),
        ("Demand", "E2", 1, "no maximum"),
        ("Demand", "A2", "Pmup", 'Did you mean "Pump"?'),
        ("Settings", "A2", "budgte", 'Did you mean "budget"?'),
        ("Settings", "B2", -5, "0 or more"),
    ],
)
def test_mistake_is_located(sheet, cell, value, words):
    messages = problems(xlsx(changed(small(), sheet, cell, value)))
    assert messages[0].startswith(f"{sheet}!{cell}: ")
    assert words in messages[0]


def test_mistakes_are_listed_all_at_once_and_without_echoes():
    sheets = small()
    cells = [("Countries", "D2", "x"), ("Production", "C2", -1), ("Demand", "B2", "Utopia"), ("Tariffs", "B3", 12)]
    for mistake in cells:
        changed(sheets, *mistake)
    assert {message.split(":")[0] for message in problems(xlsx(sheets))} == {
        f"{sheet}!{cell}" for sheet, cell, _ in cells
    }


def test_a_misspelt_sheet_never_drops_a_rule():
    (message,) = problems(xlsx(small(Tariffs=None, Tarifs=small()["Tariffs"])))
    assert 'Did you mean "Tariffs"?' in message
    assert (
        "not read"
        in plantplan.load(xlsx(small(Tariffs=None, **{"Tariffs 2026 draft": small()["Tariffs"]}))).warnings[0]
    )
    assert problems(xlsx(small(Demand=None))) == [
        "Demand: this sheet is missing. Add it; `plantplan new` writes an example."
    ]


def test_duplicates_name_both_rows_unless_they_agree():
    for sheet, row, first, second in (
        ("Tariffs", ["usa", 0.2], "B2", "B4"),
        ("Plants", ["OHIO", "USA", 1], "A2", "A4"),
    ):
        (message,) = problems(xlsx(small(**{sheet: [*small()[sheet], row]})))
        assert message.startswith(f"{sheet}!{second}")
        assert f"{sheet}!{first}" in message
        assert quick(xlsx(small(**{sheet: [*small()[sheet], small()[sheet][1]]}))).status == "optimal"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["closed", 10, None], "is closed"),
        ([None, 10, 5], "above its max_investment"),
        ([None, 60001, None], "beyond the budget"),
    ],
)
def test_contradictions(row, words):
    plants = [
        ["plant", "country", "status", "investment", "max_investment"],
        ["Ohio", "USA", *row],
        ["Bonn", "Germany"],
    ]
    (message,) = problems(xlsx(small(Plants=plants)))
    assert message.startswith("Plants!D2")
    assert words in message


def test_investments_may_exceed_the_budget_by_rounding():
    plants = [["plant", "country", "investment"], ["Ohio", "USA", 30000.01], ["Bonn", "Germany", 30000]]
    assert quick(xlsx(small(Plants=plants))).psi == 0


def test_what_is_legal_but_likely_wrong_is_warned_of():
    sheets = changed(small(), "Currencies", "B2", 80)
    sheets["Production"] = [[*row, "currency" if at == 0 else "USD"] for at, row in enumerate(sheets["Production"])]
    sheets["Plants"].append(["Idle", "USA"])
    sheets["Countries"].append(["Peru"])
    sheets["Tariffs"].append(["Peru", 0.1])
    warnings = "\n".join(quick(xlsx(sheets)).warnings)
    for words in (
        'Plants!A4: plant "Idle" makes nothing',
        '"Peru" has no demand',
        "Tariffs!B4: this tariff applies to no lane",
        "upside down",
    ):
        assert words in warnings
    assert other_warnings(quick(xlsx(small()))) == []
    assert "two products" in plantplan.load(xlsx(changed(small(), "Production", "A3", "Pump."))).warnings[-1]


def test_files_that_are_no_workbook_get_advice():
    whole = xlsx(small()).read_bytes()
    with zipfile.ZipFile("sheet.ods", "w") as archive:
        archive.writestr("content.xml", "<x/>")
    contents = {
        "old.xls": (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as"),
        "locked.xlsx": (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        "cut.xlsx": (whole[: len(whole) // 2], "damaged"),
        "rotten.xlsx": (whole[:2500] + bytes(1500) + whole[4000:], "damaged"),
        "empty.xlsx": (b"", "is empty"),
        "Plants.csv": (b"plant\nOhio\n", "give their folder"),
        "sheet.ods": (Path("sheet.ods").read_bytes(), "save it as"),
    }
    for name, (content, words) in contents.items():
        Path(name).write_bytes(content)
        assert words in problems(name)[0], name
    assert 'Did you mean "model.xlsx"?' in problems("modle.xlsx")[0]


def test_billions_of_lanes_are_refused_before_they_are_made():
    sheets = {
        "Countries": [["country"], *([f"C{at}"] for at in range(2000))],
        "Plants": [["plant"], *([f"C{at}"] for at in range(500))],
        "Production": [["product", "unit_cost"], *([f"P{at}", 1] for at in range(2000))],
        "Demand": [["demand", "elasticity"], [1, 2]],
    }
    assert problems(csv_folder(sheets))[0].startswith("Demand!A2: this row and others ask for 2,000,000,000 lanes")


JUNK = [
    None,
    "",
    " ",
    "*",
    "x",
    "USA",
    "EU",
    "EUR",
    "Pump",
    "open",
    "set",
    "budget",
    "tariff",
    "plant",
    "value",
    "Base",
    "S",
]
JUNK += [0, -1, 1, 0.5, 2.5, 1e-9, 1e12, 1e300, True, "50%", "1,234", "$5", "1e999", "#N/A", "=A1", "no limit", "Total"]
JUNK += [datetime.datetime(2024, 1, 2), "<b>", "٣"]


@settings(max_examples=60 * MORE)
@given(
    st.lists(
        st.tuples(st.integers(0, 8), st.integers(0, 4), st.integers(0, 5), st.sampled_from(JUNK)),
        min_size=1,
        max_size=4,
    )
)
@pytest.mark.slow
def test_corrupted_cells_give_a_plan_or_a_located_error(damage):
    sheets = small(
        Scenarios=[["scenario", "parameter", "market", "operation", "value"], ["S", "tariff", "USA", "add", 0.1]]
    )
    for sheet, row, column, value in damage:
        name = list(sheets)[sheet]
        changed(sheets, name, f"{'ABCDEF'[column]}{row % len(sheets[name]) + 1}", value)
    try:
        result = quick(xlsx(sheets), "S", gap=1e-6, time_limit=20)
    except plantplan.InputError as error:
        assert all(problem.sheet in sheets for problem in error.problems)
        assert any(problem.cell or "no scenario" in problem.message for problem in error.problems)
    else:
        assert result.profit is not None


def titled(sheet, title):
    return {sheet: [[title], *small()[sheet]]}


def widened(sheet, *column):
    return {sheet: [[*row, cell] for row, cell in zip(small()[sheet], column, strict=True)]}


@pytest.mark.parametrize(
    ("sheets", "cell"),
    [
        *(
            (titled("Plants", title), "Plants!A1")
            for title in ["USD thousands", "USD '000", "Sites ($m)", "Costs, kUSD", "In EUR"]
        ),
        (titled("Production", "All costs in euros"), "Production!A1"),
        (titled("Tariffs", "Import tariffs (%)"), "Tariffs!A1"),
        ({"Plants": [*small()["Plants"], ["Note: fixed costs in thousands"]]}, "Plants!A4"),
        ({"Tariffs": [["origin (tariff in %)", "USA", "EU"], ["USA", 0, 0.5]]}, "Tariffs!A1"),
        ({"Tariffs": [[None, "USA", "EU"], ["Pump", 0.3, 0.1]]}, "Tariffs!A1"),
        ({"Tariffs": [["USA", "Germny"], [0.3, "12 percent"]]}, "Tariffs!B1"),
        (widened("Tariffs", "Source", "Germany", "USA"), "Tariffs!C1"),
        (widened("Settings", "unit", "thousands"), "Settings!C2"),
        (widened("Plants", "currency", "USD", "EUR"), "Plants!D3"),
        (widened("Plants", "Current state of play", "closed", None), "Plants!D1"),
        (widened("Countries", "Total market size", 1, 2, 3), "Countries!E1"),
        (widened("Production", "unit", "EUR", "EUR", "EUR", "EUR"), "Production!D1"),
        ({"Plants": [["plant", "country", "fixed_cost (local currency)"], *small()["Plants"][1:]]}, "Plants!C1"),
        ({"Currencies": [["currency", "exchange_rate"], ["EUR", "1.25 USD"]]}, "Currencies!B2"),
    ],
)
def test_nothing_beside_a_table_silently_holds_a_rule_or_a_unit(sheets, cell):
    assert problems(xlsx(small(**sheets)))[0].startswith(f"{cell}: ")


def test_a_placeholder_is_no_bloc_and_a_note_is_no_total():
    sheets = small(Tariffs=[["market", "tariff", "note"], ["USA", 0.1], ["Germany", 0.12], [None, 0.12, "total"]])
    sheets = changed(changed(sheets, "Countries", "C2", "n/a"), "Countries", "C4", "n/a")
    sheets["Demand"] += [[product, "France", *rest] for product, market, *rest in sheets["Demand"] if market == "EU"]
    assert by_lane(network_of(xlsx(sheets)), "tariff")["Pump", "Ohio", "France"] == 0.12
