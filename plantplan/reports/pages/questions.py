"""The findings of `why` and of `compare`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from plantplan.data.columns import Schema
from plantplan.data.resolve.differences import KEYS
from plantplan.reports.outline import Finding, Grid
from plantplan.reports.pages import charts
from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.phrases import brief, named_together
from plantplan.reports.words.proposals import proposal_words
from plantplan.reports.words.value import material

MOST_CHANGES = 60


def why_findings(row: Mapping[str, Any], best: str, currency: str, each: str, wins_a_plant: bool) -> list[Finding]:
    """`row` is that of the proposal which turns the plant's fate round."""
    said = proposal_words(dict(row) | {"makes_nothing": []}, currency, each)
    title, _, rest = said.partition(". ") if not row["bridge"] else (said, "", "")
    if not row["bridge"]:
        return [Finding(f"{title}.", [rest, f"The best plan: {best}"])]
    lines = [f"The best plan: {best}", f"With “{row['proposal']}”, and all else chosen afresh: {row['decision']}"]
    if not row["makes_nothing"] and row["loss"] > 0:
        paid = f"{brief(row['loss'])} {currency}{each or ', paid at the start'} and free of tax"
        lines.append(f"It breaks even at {paid}." + " That is what to ask of a government." * wins_a_plant)
    steps = material(pd.Series({one["item"]: one["amount"] for one in row["bridge"]}))
    if not len(steps):
        return [Finding(said, lines)]
    titles, unit = [TITLES[str(item)] for item in steps.index], f"{currency}{each or ', present value'}"
    grid = Grid(
        ["Against the best plan", f">{unit}"],
        [[name, brief(amount, True)] for name, amount in zip(titles, steps, strict=True)],
    )
    largest = f"What counts most against it: {TITLES[str(steps.idxmin())].lower()}"
    return [Finding(said, lines), Finding(largest, (), grid, charts.changes(titles, steps.tolist(), unit, "In all"))]


def _shown(value: Any, is_rate: bool) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    return f"{100 * value:.4g}%" if is_rate else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"


def _change(change: Mapping[str, Any], schema: Schema) -> list[str]:
    known = schema.parameters.get(change["parameter"])
    is_rate = known is not None and known[1].kind == "rate"
    of = ", ".join(f"{key} {change[key]}" for key in KEYS if change[key])
    when = f"from {change['year']} " * bool(change["year"]) + f"until {change['until']}" * bool(change["until"])
    several = f"{change['count']:,} figures" * (change["count"] > 1)
    factor = f"× {change['factor']:.4g}" if change["factor"] else ""
    what = "; ".join(filter(None, [of, when.strip(), several]))
    return [change["parameter"], what, _shown(change["old"], is_rate), _shown(change["new"], is_rate), factor]


def comparison_findings(found: Mapping[str, Any], schema: Schema) -> list[Finding]:
    """`found` is the comparison's JSON document."""
    old, new, changes, bridge = (found[key] for key in ("old", "new", "changes", "bridge"))
    measure, currency = "present value" if new["present_value"] is not None else "profit", new["currency"]
    lines = [f"{label}: {side['decision'] or 'There is no plan.'}" for label, side in (("Before", old), ("Now", new))]
    if found["reason"]:
        findings = [Finding(found["reason"], lines)]
    else:
        moved = brief(new["value"] - old["value"], True)
        title = f"The {measure} moves from {brief(old['value'])} to {brief(new['value'])} {currency}, by {moved}."
        turned = named_together([f"“{group}”" for group in found["turned_by"]], quoting=False)
        lines.append(f"The decision was turned by {turned}." if turned else "The plants and their years stay the same.")
        items, amounts = [step["item"] for step in bridge], [step["amount"] for step in bridge]
        chart = charts.steps_from(["Before", *map(charts.label, items)], [old["value"], *amounts], currency, "Now", 1)
        grid = Grid(
            ["Step", f">{measure.capitalize()} ({currency})"],
            [[step["item"], brief(step["amount"], True)] for step in bridge],
        )
        largest = max(bridge, key=lambda step: abs(step["amount"]))["item"]
        how = "Each group of changes is made in turn with the old decisions held, so the order matters."
        findings = [Finding(title, lines), Finding(f"The largest step is “{largest}”", [how], grid, chart)]
    if not changes:
        return [*findings, Finding("No figure differs")]
    notes = ["Where several figures differ and are told as one, old and new are their means."] * any(
        one["count"] > 1 for one in changes
    )
    notes += [f"The workbook has all {len(changes)}."] * (len(changes) > MOST_CHANGES)
    rows = [_change(change, schema) for change in changes[:MOST_CHANGES]]
    title = f"{sum(change['count'] for change in changes):,} of the figures changed"
    return [*findings, Finding(title, notes, Grid(["Parameter", "Of", ">Old", ">New", ">Factor"], rows))]
