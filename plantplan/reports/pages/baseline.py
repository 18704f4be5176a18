"""The part of a page that holds the model against the books."""

from typing import Any

from plantplan.data.layout.books import ACTUAL_LINES
from plantplan.reports.pages import charts, sections
from plantplan.reports.pages.page import MOST_ROWS
from plantplan.reports.period import Period
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.baseline import broken_limits, cures, how_close, lines_off, resourcing_words


def baseline_section(baseline: Baseline, period: Period) -> tuple[dict[str, Any], dict[str, charts.Figure]]:
    network, ladder = baseline.evaluation.network, baseline.ladder(period)
    off = {(row["plant"], row["line"]) for row in lines_off(baseline)}
    lines = {(row["plant"], row["line"]): row for row in records(baseline.lines)}
    plants = [
        plant
        | {"lines": [lines[key] | {"off": key in off} for key in ((plant["plant"], line) for line in ACTUAL_LINES)]}
        for plant in records(baseline.plants[network.plants.existing])
    ]
    amounts = ladder["change"].fillna(ladder["ebitda"]).tolist()
    chart = charts.steps_from(ladder["step"].tolist(), amounts, network.currencies[0], "The plan", 1)
    context = {
        "how_close": how_close(baseline),
        "findings": [*cures(baseline), *broken_limits(baseline)],
        "headers": [TITLES[line] for line in ACTUAL_LINES],
        "plants": plants[:MOST_ROWS],
        "more": max(len(plants) - MOST_ROWS, 0),
        "maps": sections.maps([("Last period's shipments", baseline.evaluation)]),
        "resourcing": resourcing_words(baseline),
        "forecast": next((step for step in ladder["step"] if step.startswith("As it is")), None),
    }
    return context, {"ladder": chart} if period.doing_nothing is not None else {}
