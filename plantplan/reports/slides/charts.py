"""The pages' charts as PowerPoint's own, which can be edited and take their colours from the theme."""

import html
import itertools
from collections.abc import Sequence
from typing import Any

from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LABEL_POSITION, XL_LEGEND_POSITION, XL_TICK_LABEL_POSITION
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.util import Pt

from plantplan.reports.pages.charts import Figure
from plantplan.reports.words.phrases import brief

Box = tuple[int, int, int, int]
"""Left, top, width and height."""
GAIN, LOSS, PLAIN = MSO_THEME_COLOR.ACCENT_3, MSO_THEME_COLOR.ACCENT_2, MSO_THEME_COLOR.ACCENT_1
SMALL = Pt(11)
GRID = RGBColor(0xE0, 0xE3, 0xE8)


def _in_brief(values: Sequence[float]) -> str:
    """An Excel format for an axis."""
    size = max(map(abs, values), default=0.0)
    return '#,##0,,"M"' if size >= 1e7 else '#,##0,"k"' if size >= 1e4 else "General"


def _label(point: Any, text: str, position: Any = None) -> None:
    if text:
        frame = point.data_label.text_frame
        frame.text = html.unescape(text)
        frame.paragraphs[0].runs[0].font.size = SMALL
        if position is not None:
            point.data_label.position = position


def _fill(shape: Any, colour: Any) -> None:
    shape.format.fill.solid()
    shape.format.fill.fore_color.theme_color = colour


def _title(axis: Any, layout: Figure) -> None:
    if text := layout.get("title", {}).get("text"):
        axis.axis_title.text_frame.text = html.unescape(text)
        font = axis.axis_title.text_frame.paragraphs[0].runs[0].font
        font.size, font.bold = SMALL, False


def _dressed(chart: Any, across: Figure, up: Figure, values: Sequence[float]) -> Any:
    chart.font.size, chart.has_title, chart.has_legend = SMALL, False, False
    _title(chart.category_axis, across)
    _title(chart.value_axis, up)
    chart.category_axis.tick_label_position = chart.value_axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    chart.value_axis.major_gridlines.format.line.color.rgb = GRID
    labels = chart.value_axis.tick_labels
    labels.number_format, labels.number_format_is_linked = _in_brief(values), False
    return chart


def _by_category(
    shapes: Any, box: Box, kind: Any, names: Sequence[Any], series: Sequence[tuple[str, Sequence[float]]]
) -> Any:
    data = CategoryChartData()
    data.categories = [_as_text(name) for name in names]
    for name, values in series:
        data.add_series(_as_text(name), values)
    chart = shapes.add_chart(kind, *box, data).chart
    chart.plots[0].gap_width = 50
    for one in chart.plots[0].series:
        one.invert_if_negative = False
    return chart


def _as_text(name: Any) -> str:
    """The chart's own workbook would take text that starts with = for a formula."""
    text = html.unescape(str(name))
    return f" {text}" if text.startswith(("=", "{=")) else text


def _waterfall(shapes: Any, box: Box, figure: Figure) -> None:
    """Stacked columns, whose first series is not drawn. A step that crosses 0 has a part on each side."""
    (steps,) = figure["data"]
    levels = [0.0, *itertools.accumulate(steps["y"][:-1])]
    spans = [sorted(pair) for pair in (*itertools.pairwise(levels), (0.0, levels[-1]))]
    hidden = [max(low, 0.0) + min(high, 0.0) for low, high in spans]
    above = [max(high, 0.0) - max(low, 0.0) for low, high in spans]
    below = [min(low, 0.0) - min(high, 0.0) for low, high in spans]
    names = [f"{name}\n{text}" for name, text in zip(steps["x"], steps["text"], strict=True)]
    chart = _by_category(
        shapes, box, XL_CHART_TYPE.COLUMN_STACKED, names, [("Base", hidden), ("Above 0", above), ("Below 0", below)]
    )
    base, *shown = _dressed(chart, {}, figure["layout"]["yaxis"], levels).plots[0].series
    base.format.fill.background()
    for series, (at, step) in itertools.product(shown, enumerate(steps["y"])):
        _fill(series.points[at], PLAIN if at == len(spans) - 1 else GAIN if step >= 0 else LOSS)


def _points(shapes: Any, box: Box, figure: Figure) -> None:
    (dots,), data = figure["data"], XyChartData()
    for name, across, up in zip(dots["hovertext"], dots["x"], dots["y"], strict=True):
        data.add_series(_as_text(name)).add_data_point(across, up)
    chart = shapes.add_chart(XL_CHART_TYPE.XY_SCATTER, *box, data).chart
    _dressed(chart, figure["layout"]["xaxis"], figure["layout"]["yaxis"], dots["y"])
    labels = chart.category_axis.tick_labels
    labels.number_format, labels.number_format_is_linked = _in_brief(dots["x"]), False
    chart.category_axis.has_major_gridlines = False
    for at, (series, text) in enumerate(zip(chart.plots[0].series, dots["text"], strict=True)):
        series.marker.style, series.marker.size = 8, 9 if at else 13  # a circle
        _fill(series.marker, PLAIN if at else GAIN)
        _label(series.points[0], text, XL_LABEL_POSITION.ABOVE)


def _bars(shapes: Any, box: Box, figure: Figure) -> None:
    traces, layout = figure["data"], figure["layout"]
    is_lying = traces[0].get("orientation") == "h"
    names, sizes = ("y", "x") if is_lying else ("x", "y")
    base = traces[0].get("base", 0.0)
    shown = layout[f"{names}axis"].get("ticktext") or [
        name if isinstance(name, int) else brief(name) for name in traces[0][names]
    ]
    series = [(trace.get("name", ""), [base + size for size in trace[sizes]]) for trace in traces]
    chart = _by_category(
        shapes, box, XL_CHART_TYPE.BAR_CLUSTERED if is_lying else XL_CHART_TYPE.COLUMN_CLUSTERED, shown, series
    )
    _dressed(chart, layout[f"{names}axis"], layout[f"{sizes}axis"], [value for _, values in series for value in values])
    chart.category_axis.reverse_order = is_lying
    if base:
        chart.value_axis.crosses_at = base
    if len(traces) > 1:
        chart.has_legend = True
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
    for one, trace in zip(chart.plots[0].series, traces, strict=True):
        for at, text in enumerate(trace.get("text", ())):
            _label(one.points[at], text, XL_LABEL_POSITION.OUTSIDE_END)


def add_chart(shapes: Any, box: Box, figure: Figure) -> None:
    {"waterfall": _waterfall, "scatter": _points, "bar": _bars}[figure["data"][0]["type"]](shapes, box, figure)
