"""The pages of sweeps and break-even studies."""

import numpy as np
import pandas as pd

from plantplan.model.features import RULES
from plantplan.model.formulation.places import PLANTS
from plantplan.reports.pages import charts
from plantplan.reports.pages.emissions import cuts_in_emissions
from plantplan.reports.pages.page import largest, render, tally
from plantplan.reports.tables.plan import by_value, records
from plantplan.reports.words.phrases import Measure, as_told, figure, swept

MOST_SERIES = 12


def sweep_page(
    title: str,
    across: str,
    currency: str,
    scenario: str,
    held: str | None,
    warnings: list[str],
    runs: pd.DataFrame,
    drawn: pd.DataFrame,
    plants: pd.DataFrame,
    duals: pd.DataFrame,
    changes: pd.DataFrame,
    is_rate: bool,
) -> str:
    """`drawn`, `plants` and `duals` have the runs' values and those on either side of each change of plants."""
    figures, headings, (measure, told) = {}, [], as_told(drawn)
    plants, total = measure.restated(plants), told.set_index("value")[["profit"]]
    if measure.annuity:
        plants["profit"] *= plants["value"].map((drawn["present_value"] / drawn["profit"]).set_axis(drawn["value"]))
    marks = ((changes["from"] + changes["to"]) / 2).tolist()
    values = sorted({*runs["value"], *plants["value"]})
    every_plant = plants["plant"].unique().tolist()
    if len(plants):
        figures["total"] = charts.lines(total.reindex(values), across, f"{measure.name} ({currency})", marks)
        ever = plants[plants.groupby("plant")["open"].transform("any") | (not plants["open"].any())]
        names = largest(ever["plant"], ever["investment"], MOST_SERIES, "plants")
        for column, label in (("investment", "Investment"), ("profit", measure.name)):
            table = ever[column].groupby([ever["value"], names], observed=False).sum().unstack()
            unit = currency if column == "profit" and measure.annuity else f"{currency} a period"
            figures[column] = charts.lines(table.reindex(values), across, f"{label} ({unit})", marks, every_plant)
        for rule, kind in RULES.items():
            if kind.name in ("capital_budget", "max_emissions"):
                continue  # the first shares the budget's symbol, and so its chart; the second has its own
            table = by_value(duals[duals["symbol"] == kind.symbol], "place", "dual")
            if (table.to_numpy() > 0).any():
                top = table[table.max().nlargest(MOST_SERIES).index]
                order = [name for name in names.cat.categories if name in top]
                figures[rule] = charts.lines(
                    top[order] if len(order) == top.shape[1] else top,
                    across,
                    kind.unit(currency),
                    marks,
                    every_plant if kind.places is PLANTS else (),
                )
                where = (
                    f": {top.columns[0]}"
                    if top.shape[1] == 1
                    else f": the largest {MOST_SERIES}" * (table.shape[1] > MOST_SERIES)
                )
                headings.append((rule, f"Dual price {kind.symbol}, {kind.title.lower()}{where}"))
    context = {"title": title, "across": across.rsplit(" ", 2)[0].rstrip(","), "scenario": scenario, "held": held}
    context["measure"] = measure.name
    for chart in figures.values() if is_rate else ():
        chart["layout"]["xaxis"]["tickformat"] = "~%"
    if "tonne_cost" in told and told["emissions"].nunique() > 1:
        figures |= cuts_in_emissions(told, measure, currency, changes["to"].tolist())
    changes = changes.assign(
        **{
            end: [swept(value, is_rate) if abs(value) < 1e5 else figure(value) for value in changes[end]]
            for end in ("from", "to")
        }
    )
    return render(
        "sweep", changes=records(changes), duals=headings, figures=figures, **context, **tally(runs, warnings)
    )


def breakeven_page(
    title: str,
    scenario: str,
    warnings: list[str],
    slopes: list[float],
    currency: str,
    measure: Measure,
    ranges: pd.DataFrame,
    sets: pd.DataFrame,
) -> str:
    counts, gross = np.array(list(map(len, ranges["plants"]))), ranges["gross_profit"].to_numpy()
    edges = np.array([*ranges["from"], 1.15 * ranges["from"].iloc[-1] or abs(gross[0]) or 1.0])
    best = measure.sign * (measure.sign * (gross[:, None] - np.outer(slopes, edges))).max(axis=0)
    lines = pd.DataFrame(
        gross - np.outer(edges[[0, -1]], slopes),
        edges[[0, -1]],
        [f"{count} plant{'s' * int(count != 1)}" for count in counts],
    )
    chart = charts.lines(
        lines, f"Fixed cost of each plant ({currency})", f"{measure.name} ({currency})", edges[1:-1].tolist()
    )
    for position, trace in enumerate(chart["data"][:]):
        trace |= {"mode": "lines", "line": trace["line"] | {"width": 1}}
        part = slice(position, position + 2)
        bold = {
            "x": edges[part].tolist(),
            "y": best[part].tolist(),
            "line": trace["line"] | {"width": 5},
            "showlegend": False,
        }
        chart["data"].append(trace | bold)
    room = 0.08 * (best.max() - best.min()) or 1.0
    chart["layout"]["yaxis"]["range"] = [best.min() - room, best.max() + room]
    chart["layout"]["height"] = 440
    tables = {"ranges": records(ranges), "sets": records(sets)}
    return render(
        "breakeven",
        title=title,
        scenario=scenario,
        notes=warnings,
        measure=measure.name,
        currency=currency,
        figures={"lines": chart},
        **tables,
    )
