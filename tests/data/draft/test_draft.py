"""`plantplan new --from`: from an extract, as other systems write them, to a draft."""

import datetime
import itertools
import json
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import EXAMPLES, ROOT, cli, csv_folder, read_sheet, xlsx
from pytest import approx

from plantplan.data.draft.dates import span_words
from plantplan.data.draft.merging import groups_of

EXTRACT = ROOT / "docs" / "extract.csv"
HEADER = ["Item", "Works", "Buyer", "Land", "Qty", "Sales", "Day"]
ROLES = ["product", "plant", "market", "country", "quantity", "revenue", "date"]
COLUMNS = [word for pair in zip(HEADER, ROLES, strict=True) for word in ("--column", "=".join(pair))]


def drafted(path, *more):
    outcome = cli("new", "plan.xlsx", "--from", path, *COLUMNS, "--json", *more)
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def test_it_asks_first_and_the_command_that_it_shows_keeps_the_totals():
    asked = cli("new", "plan.xlsx", "--from", EXTRACT, "--currency", "EUR", "--json")
    assert asked.exit_code == 2 and not Path("plan.xlsx").exists()
    assert cli(*shlex.split(json.loads(asked.stdout)["command"].replace("\\", "/"))[1:]).exit_code == 0
    lines, summed = pd.read_csv(EXTRACT).dropna(subset="Plant"), read_sheet("plan.xlsx", "Shipments")
    assert summed.groupby("plant")["quantity"].sum().to_dict() == lines.groupby("Plant")["Qty"].sum().to_dict()
    revenue = lines.groupby("Currency")["Net value"].sum().to_dict()
    assert summed.groupby("currency")["revenue"].sum().to_dict() == approx(revenue, abs=0.005)
    assert summed.equals(read_sheet(EXAMPLES / "baseline.xlsx", "Shipments"))
    germany = read_sheet("plan.xlsx", "Countries").set_index("country").loc["Germany"]
    assert (germany["currency"], germany["tax_rate"]) == ("EUR", approx(0.3, abs=0.002)) and "2023" in germany.iloc[2]
    assert openpyxl.load_workbook("plan.xlsx")["Production"]["C2"].fill.fgColor.rgb == "FFFFE699"
    assert "unit_cost" in cli("check", "plan.xlsx").stderr


@pytest.mark.parametrize("kind", ["xlsx", "German CSV"])
def test_every_row_is_summed_or_explained(kind):
    day = datetime.date(2026, 3, 31) if kind == "xlsx" else "31.03.2026"
    rows = [
        ["Sales by item"],
        HEADER,
        ["Pump", "Bremen", "=Acme", "DE", 10.5, 105.0, day],
        ["pump ", "BREMEN", "=Acme", "Germany", "2-", "20-", day],
        HEADER,
        ["Pump", "Bremen", "=Acme", "NA", 4, "n/a", day],
        ["Pump", None, "=Acme", "DE", 7, 70, day],
        ["Pump", "Bremen", "=Acme", "DE", None, 70, day],
        ["Total", None, None, None, 19.5, 225],
    ]

    def as_text(book):
        for cell in book.active["C"]:
            cell.data_type = "s" if cell.value else cell.data_type

    sheets = {"lines": rows}
    path = (
        xlsx(sheets, edit=as_text) if kind == "xlsx" else csv_folder(sheets, delimiter=";", decimal=",") / "lines.csv"
    )
    said = drafted(path, "--currency", "eur")
    summed = read_sheet("plan.xlsx", "Shipments")
    assert summed[["market", "quantity"]].to_numpy().tolist() == [["=Acme (Germany)", 8.5], ["=Acme (Namibia)", 4]]
    assert summed["revenue"][0] == 85 and np.isnan(summed["revenue"][1])
    assert [(one["first_row"], one["quantity"]) for one in said["left_out"]] == [(5, 0), (9, 19.5), (7, 7), (8, 0)]
    assert "from 2026-03-31 to 2026-03-31" in said["notes"][1] and "taken to be in EUR" in said["notes"][-1]


def test_a_figure_that_cannot_be_read_and_a_wrong_role_are_named():
    path = xlsx({"lines": [HEADER, ["Pump", "Bremen", "Acme", "DE", "12 dozen", 1]]}, "lines.xlsx")
    assert "lines.xlsx!E2" in cli("new", "plan.xlsx", "--from", path, *COLUMNS).stderr
    assert 'Did you mean "Qty"' in cli("new", "plan.xlsx", "--from", path, "--column", "Qtty=quantity").stderr
    assert not Path("plan.xlsx").exists()


def test_a_plant_that_could_be_in_two_countries_is_left_to_the_analyst():
    rows = [["Pump", "Toledo", "Spain", "ES", 1, 1], ["Pump", "Toledo", "USA", "US", 1, 1]]
    drafted(xlsx({"lines": [HEADER, *rows]}))
    plant = read_sheet("plan.xlsx", "Plants").iloc[0]
    assert pd.isna(plant["country"]) and "Spain and United States" in plant["note"]
    assert read_sheet("plan.xlsx", "Shipments")["market"].tolist() == ["Spain", "United States"]


def test_dates_in_either_order():
    assert "2026-02-01 to 2026-02-13" in span_words(["02/01/2026", "02/13/2026"], False)
    assert "if the day comes first" in span_words(["02/01/2026", "02/03/2026"], False)
    assert "2026-01-05 to 2026-12-01, in 12 calendar" in span_words([20260105.0, "2026-12", "3 Mar 2026"], False)


def test_neighbours_are_merged_and_no_border_is_crossed():
    towns = [("Hamburg", "DE", 30), ("Bremen", "DE", 10), ("Munich", "DE", 5), ("Salzburg", "AT", 1)]
    rows = [["Pump", "Berlin", town, land, units, units] for town, land, units in towns]
    said = drafted(xlsx({"lines": [HEADER, *rows]}), "--customers", 3)
    summed = read_sheet("plan.xlsx", "Shipments").set_index("market")["quantity"].to_dict()
    assert summed == {"Hamburg and 1 more": 40, "Munich": 5, "Salzburg": 1}
    assert "by 31 km" in said["notes"][-1]  # they are 95 km apart: (30 × 95 / 4 + 10 × 95 × 3 / 4) / 46


def test_the_merging_is_that_of_trying_every_pair_in_turn():
    random = np.random.default_rng(1)
    at, volume = random.uniform(0, 0.1, (12, 2)), random.integers(1, 9, 12).astype(float)
    groups = [[one] for one in range(12)]

    def spread(group):
        return volume[group] @ ((at[group] - np.average(at[group], 0, volume[group])) ** 2).sum(axis=1)

    while len(groups) > 4:
        one, other = min(
            itertools.combinations(groups, 2), key=lambda two: spread(two[0] + two[1]) - sum(map(spread, two))
        )
        groups = [group for group in groups if group not in (one, other)] + [one + other]
    found = groups_of(pd.DataFrame(at, columns=["latitude", "longitude"]).assign(country="Ghana"), volume, 4)
    assert sorted(map(sorted, groups)) == sorted(np.flatnonzero(found == one).tolist() for one in range(4))
