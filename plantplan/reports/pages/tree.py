"""A plan of action as a tree over the years: one trunk, and a branch for each future. Sizes are in pixels."""

import itertools
import textwrap
from typing import Any

import numpy as np

from plantplan.model.timeline import Timeline
from plantplan.reports.pages import charts
from plantplan.reports.tables.cash import SAME
from plantplan.reports.tables.plan import records
from plantplan.reports.words.commitments import steps
from plantplan.reports.words.hedging import AS_IS, Hedging
from plantplan.reports.words.phrases import Measure, brief

LEFT, LABELS, TOP, ROW, LINE, LETTER = 30, 230, 70, 64, 20, 7
MOST_BRANCHES, LONGEST = 12, 34


def _marks(actions: list[dict[str, Any]], across: dict[int, float]) -> list[dict[str, Any]]:
    """One for each year with actions. Its words go on the nearest line, above or below, that has room for them."""
    marks, taken = [], list[tuple[int, float, float]]()
    for year, group in itertools.groupby(actions, lambda row: row["year"]):
        rows = list(group)
        whole = steps(rows, year)
        words = f"{textwrap.shorten(whole, LONGEST, placeholder='…')}, {brief(sum(row['one_off'] for row in rows))}"
        width = LETTER * len(words)
        left = min(across[year] + 4, max(across.values()) - width)
        crowded = {line for line, start, end in taken if start < left + width + LETTER and left < end + LETTER}
        line = next(line for line in itertools.count() if line not in crowded)
        taken.append((line, left, left + width))
        dy = 20 + LINE * (line // 2) if line % 2 else -11 - LINE * (line // 2)
        place = {"x": across[year], "dx": left - across[year], "dy": dy, "further_out": line // 2}
        marks.append(place | {"words": words[0].upper() + words[1:], "whole": whole})
    return marks


def _gain(profit: float, today: float) -> float:
    return 0.0 if abs(profit - today) <= SAME * abs(profit) else profit - today


def tree(hedging: Hedging, timeline: Timeline, measure: Measure) -> dict[str, Any]:
    years, scenarios = [*timeline.years, timeline.years[-1] + 1], hedging.scenarios
    across = dict(zip(years, np.linspace(LEFT, charts.WIDTH - LABELS, len(years)).round().tolist(), strict=True))
    known, shown = (
        years[timeline.common_years],
        scenarios["probability"].fillna(0).nlargest(MOST_BRANCHES).index.sort_values(),
    )
    today = hedging.plans[hedging.plans["plan"] == AS_IS].set_index("scenario")["profit"]
    common = _marks(records(hedging.actions), across)
    rows = records(scenarios.loc[shown])
    later = [_marks([one for one in row["actions"] if one["year"] >= known], across) for row in rows]
    further = LINE * max((mark["further_out"] for marks in later for mark in marks), default=0)
    top, apart = TOP + LINE * len(common) + further, ROW + 2 * further
    middle = top + apart * (len(shown) - 1) / 2
    for at, mark in enumerate(common):  # beside the trunk, their words would run into the branches
        mark["dy"] = TOP + LINE * (at - 1.5) - middle
    branches = [
        row
        | {
            "y": top + apart * at,
            "colour": charts.colour(at),
            "marks": later[at],
            "value": measure.of(row["present_value"]),
            "gain": _gain(row["profit"], today.get(row["scenario"], np.nan)) / timeline.annuity,
        }
        for at, row in enumerate(rows)
    ]
    return {
        "years": [(year, across[year]) for year in timeline.years[:: 1 + len(years) // 14]],
        "start": LEFT,
        "fork": across[known],
        "end": across[years[-1]],
        "middle": middle,
        "height": top + apart * len(branches) - 20 - further,
        "known_in": hedging.known_in if known < years[-1] else None,
        "marks": common,
        "branches": branches,
    }
