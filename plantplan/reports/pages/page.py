"""Render a self-contained HTML page."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from plantplan.data.problems import ALARM, alarms, cites_a_cell
from plantplan.model.tables.nouns import Nouns
from plantplan.reports.outline import Finding
from plantplan.reports.tables.plan import records
from plantplan.reports.words import phrases as words

MOST_ROWS = 25


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("plantplan.reports.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": words.figure,
        "brief": words.brief,
        "amount": words.amount,
        "percent": words.percent,
        "gap": words.gap_words,
    }
    environment.globals |= {"version": version("plantplan"), "plotly": Markup(get_plotlyjs())}
    return environment


def load_templates() -> None:
    """Compiling them takes longer than filling them in."""
    for name in _environment().list_templates(["html"]):
        _environment().get_template(name)


def render(template: str, **context: Any) -> str:
    if notes := context.get("notes"):
        context["notes"] = [note for note in notes if not cites_a_cell(note)]
        context["end_notes"] = [*filter(cites_a_cell, notes), *context.get("end_notes", ())]
    return _environment().get_template(f"{template}.html").render({"nouns": Nouns(), "end_notes": []} | context)


def outline_page(title: str, findings: Sequence[Finding], warnings: list[str]) -> str:
    first, last = alarms(warnings), [warning for warning in warnings if ALARM not in warning]
    figures = {str(number): one.chart for number, one in enumerate(findings) if one.chart}
    return render("outline", title=title, findings=findings, figures=figures, notes=first, end_notes=last)


def largest(names: pd.Series, weights: pd.Series, most: int, noun: str) -> pd.Series:
    """`names`, with all but the weightiest replaced by one "others"; ordered by weight with the others last."""
    order = weights.abs().groupby(names, sort=False).sum().sort_values(ascending=False, kind="stable").index.tolist()
    if len(order) > most:
        others = f"{len(order) - most + 1:,} other {noun}"
        others += " (together)" * (others in order)
        order = [*order[: most - 1], others]
        names = names.where(names.isin(order), others)
    return pd.Series(pd.Categorical(names, categories=order), names.index)


def cut(table: pd.DataFrame, most: int = MOST_ROWS) -> dict[str, Any]:
    return {"rows": records(table.head(most)), "more": max(len(table) - most, 0)}


def sums(rows: pd.Series, columns: pd.Series, values: pd.Series) -> pd.DataFrame:
    return values.groupby([rows, columns], observed=False).sum().unstack()


def tally(runs: pd.DataFrame, warnings: list[str]) -> dict[str, Any]:
    failed = runs["reason"].dropna()
    notes = [f"{len(failed)} of the runs gave no plan. The first: {failed.iloc[0][:400]}"] if len(failed) else []
    return {"count": len(runs), "proved": int((runs["status"] == "optimal").sum()), "notes": notes + warnings}
