"""Nothing is passed over in silence: columns, sheets, and what is legal but surely not meant."""

import json

import pytest
from helpers import cli, dated, problems, third, with_column, with_settings, xlsx

import plantplan

ALARM = "Check this first"


def alarms(sheets):
    return [warning for warning in plantplan.load(xlsx(sheets)).warnings if ALARM in warning]


@pytest.mark.parametrize(
    ("header", "cells", "advice"),
    [
        ("Zuschlag", (3, 3), ""),
        ("Inclusion Type", ("Include", "Exclude"), "status to closed"),
        ("Art", (None, "Lager"), ""),
        ("Type", ("Factory", "DC"), "depot"),
        ("Initially Open", (True, False), "existing"),
        ("UOM", ("kt", "kt"), ""),
        ("Start year", (None, 2030), "earliest_start"),
    ],
)
def test_a_column_that_may_matter_is_an_alarm_and_in_format_4_an_error(header, cells, advice):
    sheets = third()
    if header == "Initially Open":
        sheets["Plants"] = [[*row[:2], row[3]] for row in sheets["Plants"]]
    sheets = with_column(sheets, "Plants", header, *cells)
    (said,) = alarms(sheets)
    assert header in said and advice in said
    assert header in problems(xlsx(with_settings(sheets, format=4)))[0]


def test_all_unread_columns_draw_one_alarm_and_notes_none():
    sheets = with_column(with_column(third(), "Plants", "Foo", 1, 2), "Demand", "Bar", 3)
    (said,) = alarms(sheets)
    assert "Plants!E1" in said and "Demand!D1" in said
    assert not alarms(with_column(with_column(third(), "Plants", "Description", "Old", "New"), "Demand", "Remark", 3))


def test_unread_sheets_are_listed():
    path = xlsx(third(Phones=[["who"], ["x"]], Empty=[]))
    result = plantplan.solve(path, what_if=False, out="results")
    assert result.unread == json.loads(cli("check", result.files[0], "--json").stdout)["unread"] == ["Phones", "Empty"]


def forecast(*years):
    return dated(
        Demand=[
            ["market", "reference_price", *(year for year, _ in years)],
            ["USA", 30, *(units for _, units in years)],
        ]
    )


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (forecast((2027, 500), (2028, 1.03)), "If that is its growth"),
        (forecast((2028, 500), (2029, 510)), "no demand in 2027"),
        (forecast((2027, 500), (2030, 600)), "Nothing is interpolated"),
        (third(Transport=[["cost_per_mile", "distance"], [0.01, 100]]), "is by the mile"),
        (
            third(Parts=[["part", "origin", "part_cost"], ["Seal", "USA", 1], ["seal", "USA", 1]]),
            "the part counts once",
        ),
    ],
)
def test_what_is_legal_but_surely_not_meant(sheets, said):
    warnings = plantplan.load(xlsx(sheets)).warnings
    assert any(said in one for one in warnings) and not any("nothing in Demand has" in one for one in warnings)


@pytest.mark.parametrize("header", ["FY{}", "FY'{}", "20{}/28"])
def test_fiscal_years_are_told_how_to_be_headed(header):
    (said,) = problems(xlsx(forecast((header.format(27), 500), (header.format(28), 510))))
    assert "four digits alone" in said


def test_a_last_year_is_never_advised_as_a_first():
    (said,) = alarms(dated(Parts=[["part", "origin", "part_cost", "Final year"], ["Seal", "USA", 1, 2028]]))
    assert "Each row holds for ever" in said


def test_titles_that_name_different_periods():
    sheets = third()
    sheets["Plants"].insert(0, ["Sites, annual basis"])
    sheets["Demand"].insert(0, ["Orders per week"])
    assert "by the week" in alarms(sheets)[0]
