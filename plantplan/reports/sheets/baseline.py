"""The Baseline sheet: the model against the books, each plant's use of its capacity, and the ladder to the plan."""

from typing import Any

import pandas as pd

from plantplan.data.xlsx.sheet import Formula, SheetTable, Shown, Strong, format_for
from plantplan.reports.period import Period
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.baseline import broken_limits, cure_for, how_close, lines_off, resourcing_words

SHARE = "+0.0%;-0.0%;0.0%"


def baseline_sheet(baseline: Baseline, period: Period) -> SheetTable:
    currency, money = baseline.evaluation.network.currencies[0], format_for(float(baseline.lines["model"].abs().max()))
    off, rows = {(row["plant"], row["line"]) for row in lines_off(baseline)}, list[list[Any]]()

    def amount(value: float | None) -> Shown | None:
        return None if value is None else Shown(value, money)

    for number, row in enumerate(records(baseline.lines), 2):
        given, share = row["actual"] is not None, row["actual"] and row["difference"] / row["actual"]
        rows.append(
            [
                *(row["plant"], TITLES[row["line"]], amount(row["model"]), amount(row["actual"])),
                Formula(f"C{number}-D{number}", row["difference"], money) if given else None,
                Formula(f"E{number}/D{number}", share, SHARE) if row["actual"] else None,
                f"To match, {cure_for(baseline, row)}." if (row["plant"], row["line"]) in off else None,
            ]
        )
    rows += [[], [Strong("Capacity"), None, Strong("Used"), Strong("It has"), None, Strong("Share used")]]
    for row in records(baseline.plants[baseline.evaluation.network.plants.existing]):
        share = Shown(row["capacity_used"] / row["capacity"], "0.0%") if row["capacity"] else None
        limit = "no limit" if row["capacity"] is None else Shown(row["capacity"], format_for(row["capacity"]))
        rows.append(
            [row["plant"], None, Shown(row["capacity_used"], format_for(row["capacity_used"])), limit, None, share]
        )
    rows += [[], [Strong("From the books to the plan"), None, Strong("EBITDA"), None, Strong("Change")]]
    rows += [
        [row["step"], None, amount(row["ebitda"]), None, amount(row["change"])]
        for row in records(baseline.ladder(period))
    ]
    rows += [
        [],
        *([None] * 6 + [said] for said in (how_close(baseline), *broken_limits(baseline), resourcing_words(baseline))),
    ]
    figures = (f"Model ({currency})", f"Books ({currency})", f"Difference ({currency})", "Off by")
    frame = pd.DataFrame(
        [row + [None] * (7 - len(row)) for row in rows], columns=["Plant", "Line", *figures, "Note"], dtype=object
    )
    return SheetTable("Baseline", frame, to_the_right=figures, one_page_wide=True)
