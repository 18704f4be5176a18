"""The findings of `risks`."""

from collections.abc import Mapping, Sequence
from typing import Any

from plantplan.data.schema import SHARED
from plantplan.reports.outline import Finding, Grid
from plantplan.reports.pages import charts
from plantplan.reports.words.phrases import brief, named_together
from plantplan.reports.words.risks import draw_words

Row = Mapping[str, Any]
MOST_BARS = 14
ENDS = ("low", "high")
DEFAULTS = (
    "The workbook has no Ranges, so these are plantplan's defaults and no estimates of yours. To edit them, copy the "
    "sheet Ranges from this run's workbook into your own, with format 4 in Settings."
)


def _swing(row: Row, npv: float) -> float:
    ends = [npv, *(row[f"npv_{end}"] for end in ENDS if row[f"npv_{end}"] is not None)]
    return float(max(ends) - min(ends))


def _tornado(ranges: Sequence[Row], npv: float, unit: str) -> charts.Figure:
    def bars(end: str, colour: str) -> charts.Figure:
        values = [row[f"npv_{end}"] for row in ranges]
        return {
            "type": "bar",
            "orientation": "h",
            "name": f"At the {end} end",
            "base": npv,
            "x": [0.0 if value is None else value - npv for value in values],
            "y": list(range(len(ranges))),
            "text": [
                ("no value" if value is None else brief(value) * (brief(value) != brief(npv)))
                + " ◆" * bool(row[f"change_{end}"])
                for row, value in zip(ranges, values, strict=True)
            ],
            "textposition": "outside",
            "cliponaxis": False,
            "hoverinfo": "text",
            "marker": {"color": colour},
        }

    levels = [0.0, npv, *(row[f"npv_{end}"] or 0.0 for row in ranges for end in ENDS)]
    room = 0.14 * (max(levels) - min(levels)) or 1.0
    return charts.figure(
        [bars("low", charts.BLUE), bars("high", charts.SERIES[1])],
        130 + 42 * len(ranges),
        xaxis=charts.title(unit) | {"range": [min(levels) - room, max(levels) + room]},
        yaxis=charts.categories([row["range"] for row in ranges]) | {"range": [len(ranges) - 0.4, -0.6]},
        showlegend=True,
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom"},
    )


def _ranges(found: Row, unit: str) -> list[Finding]:
    npv = found["npv"] or 0.0
    ranges = sorted(found["ranges"], key=lambda row: -_swing(row, npv))
    findings = []
    if found["npv"] is not None and ranges and _swing(ranges[0], npv) > 0:
        how = (
            "The plan's actions are held, flows and prices adapt, and doing nothing is solved in the same "
            "world. A ◆ marks an end at which other plants, or other years, would be best."
        )
        chart = _tornado(ranges[:MOST_BARS], npv, f"Net present value ({unit})")
        findings.append(Finding(f"“{ranges[0]['range']}” moves the net present value most", [how], None, chart))
    rows = [
        [
            row["range"],
            _end(row, end),
            brief(row[f"npv_{end}"]),
            brief(row[f"loss_{end}"]),
            " ".join(
                filter(
                    None,
                    [
                        _afresh(row, end),
                        "The held plan falls short of min_sales." * row[f"falls_short_{end}"],
                        row[f"reason_{end}"],
                    ],
                )
            ),
        ]
        for row in ranges
        for end in ENDS
    ]
    turning = sum(bool(row["change_low"] or row["change_high"]) for row in ranges)
    title = (
        f"In {turning} of {len(ranges)} ranges, other plants or years would be best"
        if turning
        else "No one range calls for other plants"
    )
    headers = ["Range", ">At", f">Net present value ({unit})", ">Loss against planning afresh", "Planning afresh"]
    return [*findings, Finding(title, (), Grid(headers, rows))]


def _end(row: Row, end: str) -> str:
    """Such as "× 0.8" or "+25%"."""
    value, operation = row[end], row["operation"]
    if operation == "multiply":
        return f"× {value:.4g}"
    is_rate, sign = (
        operation == "grow" or SHARED.parameters[row["parameter"]][1].kind == "rate",
        "+" * (operation != "set"),
    )
    return (f"{100 * value:{sign}.4g}%" if is_rate else f"{value:{sign},.6g}").replace("-", "−")


def _afresh(row: Row, end: str) -> str:
    change = row[f"change_{end}"]
    return f"{change[:1].upper()}{change[1:]}." if change else "The same plants." * bool(row[f"plan_{end}"])


def _draws(draws: Row, unit: str) -> Finding:
    title, *lines = draw_words(draws, unit)
    if not (bars := draws["histogram"]):
        return Finding(title, lines)
    middles = [(bar["from"] + bar["to"]) / 2 for bar in bars]
    colours = [charts.RED if middle < 0 else charts.BLUE for middle in middles]
    data = {
        "type": "bar",
        "name": "Draws",
        "x": middles,
        "y": [bar["count"] for bar in bars],
        "marker": {"color": colours},
    }
    chart = charts.figure(
        [data], 320, xaxis=charts.title(f"Net present value ({unit})"), yaxis=charts.title("Draws"), bargap=0.05
    )
    return Finding(title, lines, None, chart)


def _outages(found: Row, least_cost: bool) -> Finding:
    outages, currency, when = found["outages"], found["currency"], f" in {found['year']}" * bool(found["year"])
    key, lost = ("units_lost", "Units lost") if least_cost else ("revenue_lost", f"Revenue lost ({currency})")
    by, unit = (
        ("units_lost", "units")
        if least_cost and any(row["units_lost"] for row in outages)
        else ("loss_per_month", currency)
    )
    title = f"No outage{when} could be valued"
    lines = [
        "The plant makes nothing while its fixed costs run on, and the others make up what they can. Figures are "
        "for a month, after tax."
    ]
    if valued := [row for row in outages if row[by] is not None]:
        worst = max(valued, key=lambda row: row[by])
        title = f"A month without {worst['plant']}{when} would lose {brief(worst[by])} {unit}"
        if today := [row for row in outages if row[f"{by}_as_is"] is not None]:
            other = max(today, key=lambda row: row[f"{by}_as_is"])
            lines.append(f"With today's plants the worst is {other['plant']}, at {brief(other[f'{by}_as_is'])}.")
    rows = [
        [
            row["plant"],
            *(brief(row[name]) for name in ("loss_per_month", "loss_per_month_as_is", key)),
            row["reason"] or (named_together(row["customers"]) if row["open"] else "Closed in the plan"),
        ]
        for row in outages
    ]
    return Finding(
        title, lines, Grid(["Plant", f">Loss ({currency})", ">Doing nothing", f">{lost}", "Customers hit most"], rows)
    )


def risk_findings(found: Row, each: str, marked: str, least_cost: bool) -> list[Finding]:
    """`found` is the JSON document. `each` is such as " a year", where there is no horizon."""
    unit = found["currency"] + each
    worth = [] if found["npv"] is None else [f"Its net present value is {brief(found['npv'])} {unit}."]
    ends = [
        (row[f"npv_{end}"], row["range"], _end(row, end))
        for row in found["ranges"]
        for end in ENDS
        if row[f"npv_{end}"] is not None
    ]
    worth += [f"At worst it is {brief(npv)}, with “{name}” at {end}." for npv, name, end in sorted(ends)[:1]]
    lines = [marked, f"The plan: {found['decision']}", *worth, DEFAULTS * found["default_ranges"]]
    return [
        Finding(found["headline"], list(filter(None, lines))),
        *_ranges(found, unit),
        *([_draws(found["draws"], unit)] if found["draws"] else []),
        *([_outages(found, least_cost)] if found["outages"] else []),
    ]
