"""Plotly figures as plain dictionaries. Every name in them goes through `label`, since Plotly reads tags in text."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from plantplan.reports.words.phrases import brief

Figure = dict[str, Any]
BLUE, GREEN, RED, GREY = "#1f4e79", "#2e7d5b", "#b5482f", "#8a94a0"
SERIES = (
    BLUE,
    "#e08e2b",
    GREEN,
    RED,
    "#7a5aa6",
    "#3aa0c4",
    "#8c6d46",
    "#c45f9d",
    "#7f8f2a",
    "#444c56",
    "#9db8d9",
    "#d9b38c",
)
WIDTH = 940


def label(name: object, longest: int = 60) -> str:
    text = str(name)
    return html.escape(text if len(text) <= longest else text[: longest - 1] + "…", quote=False)


def colour(position: int, alpha: float = 1.0) -> str:
    code = SERIES[position % len(SERIES)]
    return f"rgba({int(code[1:3], 16)},{int(code[3:5], 16)},{int(code[5:7], 16)},{alpha})"


def colour_of(name: object, plants: Sequence[str], alpha: float = 1.0) -> str:
    """A plant's colour follows from its row in Plants, so that it is the same in every chart."""
    return colour(plants.index(name), alpha) if name in plants else f"rgba(138,148,160,{alpha})"


def figure(data: list[Figure], height: int, **layout: Any) -> Figure:
    axis = {"automargin": True, "gridcolor": "#e6e9ed", "zerolinecolor": GREY, "exponentformat": "B"}
    axes = {name: axis | layout.pop(name, {}) for name in ("xaxis", "yaxis")}
    font = {"family": "system-ui, 'Segoe UI', Arial, sans-serif", "size": 13, "color": "#1c232b"}
    frame = {"width": WIDTH, "height": height, "margin": {"l": 20, "r": 20, "t": 20, "b": 20}, "showlegend": False}
    return {"data": data, "layout": frame | {"font": font} | axes | layout}


def title(text: str) -> Figure:
    return {"title": {"text": label(text, 110), "standoff": 12}}


def categories(names: Sequence[object]) -> Figure:
    """An axis by position, so that names that look like numbers or dates, or alike once shortened, stay apart."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name) for name in names],
        "showgrid": False,
        "zeroline": False,
    }


def signed_bars(names: Sequence[object], values: Sequence[float], unit: str, good: int = 1) -> Figure:
    """Bars in the order given: a tornado, if that is by size. Those with the sign of `good` are green."""
    low, high = min([0.0, *values]), max([0.0, *values])
    room = 0.16 * (high - low) or 1.0
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": list(values),
        "y": list(range(len(names))),
        "marker": {"color": [GREEN if good * value >= 0 else RED for value in values]},
        "text": [brief(value, signed=True) for value in values],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "x",
    }
    rows = categories(names) | {"range": [len(names) - 0.4, -0.6]}
    return figure([bars], 80 + 26 * len(names), xaxis=title(unit) | {"range": [low - room, high + room]}, yaxis=rows)


def bridge(
    items: Sequence[str], amounts: Sequence[float], currency: str, total: str = "Profit", good: int = 1
) -> Figure:
    up, down = (GREEN, RED)[::good]
    steps = {
        "type": "waterfall",
        "x": [*items, total],
        "y": [*amounts, 0],
        "measure": ["absolute", *["relative"] * (len(items) - 1), "total"],
        "text": [brief(amount) for amount in [*amounts, sum(amounts)]],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
        "connector": {"line": {"color": GREY, "width": 1}},
        **{
            kind: {"marker": {"color": shade}}
            for kind, shade in (("increasing", up), ("decreasing", down), ("totals", BLUE))
        },
    }
    return figure([steps], 340, yaxis=title(currency))


def changes(items: Sequence[str], amounts: Sequence[float], currency: str, total: str) -> Figure:
    """A bridge from nothing, in which every step is a gain or a loss."""
    chart = bridge(items, amounts, currency, total)
    chart["data"][0]["measure"][0] = "relative"
    chart["data"][0]["text"][:-1] = [brief(amount, signed=True) for amount in amounts]
    return chart


def steps_from(items: Sequence[str], amounts: Sequence[float], currency: str, total: str, good: int) -> Figure:
    """A bridge whose steps are small beside its ends, so that its axis starts just below the lowest level."""
    chart, levels = bridge(items, amounts, currency, total, good), np.cumsum(amounts)
    room = float(np.ptp(levels))
    chart["data"][0]["text"][1:-1] = [brief(amount, signed=True) for amount in amounts[1:]]
    if 0 < room < levels.min():
        chart["layout"]["yaxis"] |= {"range": [levels.min() - room, levels.max() + room / 4]} | title(
            f"{currency} (the axis does not start at 0)"
        )
    return chart


def sankey(revenue: pd.DataFrame, every_plant: Sequence[str]) -> Figure:
    """`revenue` is plants × markets. Nodes keep that order, and are labelled outside the flows."""
    plants, markets = revenue.shape
    links = [(plant, market) for plant in range(plants) for market in range(markets) if revenue.iat[plant, market] > 0]
    pad, height = 16, max(240, 34 * max(plants, markets))
    scale = (height - pad * (max(plants, markets) - 1)) / revenue.to_numpy().sum()
    names, middles, notes = [], [], []
    for side, totals in enumerate([revenue.sum(axis=1), revenue.sum(axis=0)]):
        space = (height - scale * totals.sum()) / (len(totals) - 1) if len(totals) > 1 else 0
        middle = (scale * (totals.cumsum() - totals / 2) + space * np.arange(len(totals))) / height
        for name, amount, at in zip(totals.index, totals, middle, strict=True):
            names.append(label(name))
            middles.append(at)
            where = {
                "x": side,
                "y": 1 - at,
                "xanchor": ("right", "left")[side],
                "yanchor": "middle",
                "xshift": (-12, 12)[side],
            }
            notes.append(where | {"text": f"{label(name, 22)}  {brief(amount)}", "showarrow": False})
    diagram = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ",.0f",
        "textfont": {"color": "rgba(0,0,0,0)", "shadow": "none"},
        "node": {
            "label": names,
            "x": [0.001] * plants + [0.999] * markets,
            "y": middles,
            "color": [*(colour_of(name, every_plant) for name in revenue.index), *[GREY] * markets],
            "pad": pad,
            "thickness": 16,
            "line": {"width": 0},
        },
        "link": {
            "source": [plant for plant, _ in links],
            "target": [plants + market for _, market in links],
            "value": [float(revenue.iat[link]) for link in links],
            "color": [colour_of(revenue.index[plant], every_plant, 0.28) for plant, _ in links],
        },
    }
    hidden, margin = {"visible": False}, {"l": 215, "r": 215, "t": 15, "b": 15}
    return figure(
        [diagram],
        height + 30,
        margin=margin,
        annotations=[note | {"xref": "paper", "yref": "paper"} for note in notes],
        xaxis=hidden,
        yaxis=hidden,
    )


def lines(table: pd.DataFrame, across: str, up: str, marks: Sequence[float] = (), plants: Sequence[str] = ()) -> Figure:
    """One line per column, over the index. `marks` are drawn as dotted verticals."""
    data = [
        {
            "type": "scatter",
            "mode": "lines+markers" if len(table) <= 40 else "lines",
            "name": label(name),
            "x": table.index.tolist(),
            "y": [None if pd.isna(value) else float(value) for value in table.iloc[:, position]],
            "line": {"color": colour_of(name, plants) if set(table) & set(plants) else colour(position), "width": 2},
            "marker": {"size": 5},
        }
        for position, name in enumerate(table)
    ]
    dotted = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": GREY, "width": 1, "dash": "dot"}}
    shapes = [dotted | {"x0": mark, "x1": mark} for mark in marks]
    return figure(data, 360, xaxis=title(across), yaxis=title(up), shapes=shapes, showlegend=len(data) > 1)


def points(names: Sequence[str], across: Sequence[float], up: Sequence[float], *titles: str) -> Figure:
    """The first stands out. A point that falls on an earlier one is not named again."""
    near = 0.03 * np.ptp(across), 0.03 * np.ptp(up)
    named = [
        not any(
            abs(x - other_x) <= 3 * near[0] and abs(y - other_y) <= near[1]
            for other_x, other_y in zip(across[:at], up[:at], strict=True)
        )
        for at, (x, y) in enumerate(zip(across, up, strict=True))
    ]
    dots = {
        "type": "scatter",
        "mode": "markers+text",
        "x": list(across),
        "y": list(up),
        "text": [label(name, 30) * shown for name, shown in zip(names, named, strict=True)],
        "hovertext": list(map(label, names)),
        "textposition": "top center",
        "cliponaxis": False,
        "marker": {"size": [16] + [10] * (len(names) - 1), "color": [GREEN] + [BLUE] * (len(names) - 1)},
    }
    return figure(
        [dots], 320, xaxis=title(titles[0]), yaxis=title(titles[1]), margin={"l": 20, "r": 70, "t": 30, "b": 20}
    )


def grouped_bars(table: pd.DataFrame, up: str) -> Figure:
    """A group for each row, with a bar for each column.

    Each bar has its figure, so that 0 and none can be told apart.
    """
    data = [
        {
            "type": "bar",
            "name": label(name),
            "x": list(range(len(table))),
            "y": table[name].fillna(0.0).tolist(),
            "text": ["no plan" if pd.isna(value) else brief(value) for value in table[name]],
            "textposition": "outside",
            "textangle": -90,
            "constraintext": "none",
            "cliponaxis": False,
            "marker": {"color": colour(position, 0.55 if position else 1.0)},
        }
        for position, name in enumerate(table)
    ]
    margin = {"l": 20, "r": 20, "t": 45, "b": 20}
    legend = {"orientation": "h", "y": -0.15}
    return figure(
        data, 440, xaxis=categories(list(table.index)), yaxis=title(up), showlegend=True, legend=legend, margin=margin
    )
