"""The Decision sheet: one page, on which the result workbook opens."""

from typing import Any

import pandas as pd

from plantplan.data.problems import ALARM, alarms, cites_a_cell
from plantplan.data.xlsx.sheet import SheetTable, Shown, Strong, format_for
from plantplan.reports.result import Result, workings_of
from plantplan.reports.words.baseline import how_close
from plantplan.reports.words.briefing import (
    held_words,
    key_figures,
    on_emissions,
    on_proposals,
    on_tax,
    proof_words,
    risks,
    runner_up,
    under_the_decision,
    worth_checking,
)
from plantplan.reports.words.phrases import gap_words

MOST_WARNINGS = 5
FORMATS = {"rate": "0.0%", "year": "0", "count": "General", "signed": "+#,##0;-#,##0;0"}


def decision_sheet(result: Result, name: str) -> SheetTable:
    workings = workings_of(result)
    rows: list[tuple[str, Any, str]] = [
        ("Check this first", None, alarm.replace(ALARM, "")) for alarm in alarms(result.warnings)[:MOST_WARNINGS]
    ]
    rows.append((Strong("What to do"), None, Strong(result.decision or "")))
    rows += [("", None, said) for said in (held_words(result), workings.returns, *under_the_decision(result)) if said]
    rows += [
        (
            Strong(one.name),
            str(one)
            if one.value is None
            else Shown(
                round(one.value, 1) if one.kind == "count" else one.value,
                FORMATS.get(one.kind) or format_for(one.value),
            ),
            one.note,
        )
        for one in key_figures(result)
    ]
    others, cited = worth_checking(result), list(filter(cites_a_cell, result.warnings))
    more = [f"And {len(others) - MOST_WARNINGS} more, in the Summary."] * (len(others) > MOST_WARNINGS)
    proof = (
        proof_words(result)
        if result.status == "optimal"
        else f"Not proved. A better plan may exist, by at most {gap_words(result.gap)}."
    )
    for title, lines in (
        ("Against the books", [how_close(workings.baseline)] if workings.baseline else []),
        ("Emissions", on_emissions(result)),
        ("Tax", on_tax(result)),
        ("Proposals", on_proposals(result)),
        ("The runner-up", list(filter(None, [runner_up(result)]))),
        ("The main risks", risks(result)),
        ("Worth checking", others[:MOST_WARNINGS] + more),
        ("How sure it is", [f"{proof} That holds for the figures in this workbook, which are yours."]),
        ("Prices", [result.price_basis or ""]),
        (
            "Notes",
            cited[:MOST_WARNINGS]
            + [f"And {len(cited) - MOST_WARNINGS} more, in the Summary."] * (len(cited) > MOST_WARNINGS),
        ),
    ):
        rows += [(Strong(title) if at == 0 else "", None, line) for at, line in enumerate(lines)]
    frame = pd.DataFrame(
        rows, columns=["Decision", "Figure", f"Workbook {name}, scenario {result.scenario}"], dtype=object
    )
    return SheetTable("Decision", frame, to_the_right=("Figure",), is_front_page=True)
