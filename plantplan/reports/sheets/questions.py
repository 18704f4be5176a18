"""The workbooks of `why` and of `compare`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from plantplan.data.xlsx.sheet import SheetTable, Strong
from plantplan.reports.outline import Finding
from plantplan.reports.sheets.layout import sheet
from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.phrases import PROFIT


def findings_sheet(findings: Sequence[Finding]) -> SheetTable:
    lines = [line for one in findings for line in (Strong(one.title), *one.lines)]
    return SheetTable("Findings", pd.DataFrame({"Findings": lines}, dtype=object), is_front_page=True)


def _bridge_sheet(bridge: pd.DataFrame, currency: str) -> SheetTable:
    return sheet("Bridge", bridge, currency, PROFIT, headers={"amount": "Amount ({c})"})


def why_sheets(
    findings: Sequence[Finding], row: Mapping[str, Any], bridge: pd.DataFrame, currency: str
) -> list[SheetTable]:
    figures = ["profit", "npv", "one_off", "loss", "breaks_even_at"]
    table = pd.DataFrame([row], columns=["proposal", "status", *figures, "decision"]).astype(
        dict.fromkeys(figures, float)
    )
    headers = {"loss": "Worth less than the plan by ({c})", "breaks_even_at": "Breaks even at ({c})"}
    return [
        findings_sheet(findings),
        sheet("Turned round", table, currency, PROFIT, headers=headers),
        _bridge_sheet(bridge.assign(item=bridge["item"].map(TITLES)), currency),
    ]


def comparison_sheets(
    findings: Sequence[Finding], changes: pd.DataFrame, bridge: pd.DataFrame, currency: str
) -> list[SheetTable]:
    listed = sheet(
        "Changes",
        changes,
        currency,
        PROFIT,
        headers={"count": "Figures"},
        old="General",
        new="General",
        until="0",
        factor="0.000",
    )
    return [findings_sheet(findings), _bridge_sheet(bridge, currency), listed]
