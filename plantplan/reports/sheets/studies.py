"""The sheets of the studies' workbooks."""

import pandas as pd

from plantplan.data.xlsx.sheet import SheetTable
from plantplan.reports.sheets.layout import DUAL_FORMAT, sheet
from plantplan.reports.tables.dual_prices import ALL_RULES
from plantplan.reports.tables.plan import by_value, records
from plantplan.reports.words.hedging import Hedging, against_futures, findings, tipping_lines
from plantplan.reports.words.phrases import Measure, measure_of

MONEY = dict.fromkeys(["profit_change", "investment_change", "regret"], "#,##0")


def _explained(duals: pd.DataFrame, currency: str) -> pd.DataFrame:
    kinds = [next(kind for kind in ALL_RULES if kind.symbol == symbol) for symbol in duals["symbol"]]
    duals = duals.assign(unit=[kind.unit(currency) for kind in kinds])
    duals.insert(list(duals).index("symbol") + 1, "rule", [kind.title for kind in kinds])
    return duals


def batch_sheets(
    runs: pd.DataFrame, plants: pd.DataFrame, duals: pd.DataFrame, moves: pd.DataFrame
) -> list[SheetTable]:
    currencies = runs["currency"].dropna().unique()
    currency = currencies[0] if len(currencies) == 1 else "reporting currency"
    measure = measure_of(runs)
    formats = MONEY if runs["profit"].abs().min() >= 1000 else {}
    return [
        sheet("Comparison", runs, currency, measure, keys=2, psi_change="0.0000", **formats),
        sheet("Plants by scenario", plants, currency, measure, keys=3, **formats),
        sheet(
            "Duals by scenario",
            _explained(duals, currency),
            currency,
            measure,
            keys=2,
            value=DUAL_FORMAT,
            value_change="#,##0.0000",
        ),
        *[sheet("Supply moved", moves, currency, measure, keys=2)] * bool(len(moves)),
    ]


def sweep_sheets(
    across: str,
    currency: str,
    runs: pd.DataFrame,
    plants: pd.DataFrame,
    duals: pd.DataFrame,
    changes: pd.DataFrame,
    is_rate: bool,
) -> list[SheetTable]:
    measure, shown = measure_of(runs), "0.0##%" if is_rate else "General"
    sheets = [sheet("Sweep", runs.drop(columns="currency"), currency, measure, value=shown)]
    for column in ("investment", "profit"):
        wide = by_value(measure.restated(plants), "plant", column).add_suffix(f" ({currency})").reset_index()
        sheets.append(
            SheetTable(
                measure.worded(f"{column.title()} by plant"),
                wide.rename(columns={"value": "Value"}),
                {"Value": shown},
            )
        )
    sheets.append(sheet("Duals", _explained(duals, currency), currency, measure, value=shown, dual=DUAL_FORMAT))
    sheets.append(sheet("Plant changes", changes, currency, measure, 1, None, **{"from": shown, "to": shown}))
    return [*sheets, SheetTable("About", pd.DataFrame({"The value is": [across]}, dtype=object))]


def breakeven_sheets(currency: str, measure: Measure, ranges: pd.DataFrame, sets: pd.DataFrame) -> list[SheetTable]:
    headers = {"plants": "Plants", "from": f"From a fixed cost of ({currency})", "to": f"To ({currency})"}
    headers["gross_profit"] = f"{measure.name} before fixed costs ({currency})"
    return [
        SheetTable(
            name,
            table.assign(plants=[", ".join(plants) or "none" for plants in table["plants"]]).rename(columns=headers),
        )
        for name, table in (("Break-even", ranges), ("Every set", sets))
        if len(table)
    ]


def hedge_sheets(hedging: Hedging, decision: str, measure: Measure) -> list[SheetTable]:
    currency, said = hedging.currency, [decision, *findings(hedging, measure), *tipping_lines(hedging)]
    wide = against_futures(hedging, measure).add_suffix(f": {measure.name.lower()} ({currency})")
    actions = [{"scenario": row["scenario"]} | one for row in records(hedging.scenarios) for one in row["actions"]]
    plants = hedging.plants.rename(columns={"mu": "expected_mu"})
    sheets = [
        SheetTable("Hedge", pd.DataFrame({"Finding": said}, dtype=object)),
        sheet("Hedged plants", plants, currency, measure, expected_mu=DUAL_FORMAT),
        sheet(
            "Futures",
            hedging.scenarios.drop(columns=["actions", *["present_value"] * (not hedging.annuity)]),
            currency,
            measure,
        ),
        sheet("Plans compared", hedging.comparison, currency, measure),
        SheetTable("Plans against futures", wide.rename_axis(index="Plan", columns=None).reset_index()),
        sheet("Tipping points", hedging.tipping_points, currency, measure),
        sheet(
            "Best plan by probability",
            hedging.ranges.drop(columns="is_hedged"),
            currency,
            measure,
            1,
            **{"from": "0%", "to": "0%"},
        ),
        sheet("Actions by future", pd.DataFrame(actions), currency, measure, keys=3),
    ]
    return [table for table in sheets if len(table.frame)]
