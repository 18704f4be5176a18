"""The page that compares the scenarios of a batch."""

from pathlib import Path
from typing import Any

import pandas as pd

from plantplan.data.resolve.scenarios.named import BASE
from plantplan.reports.pages import charts, world_map
from plantplan.reports.pages.page import largest, render, tally
from plantplan.reports.tables.dual_prices import ALL_RULES
from plantplan.reports.tables.footprint import Footprint
from plantplan.reports.tables.plan import records
from plantplan.reports.words.phrases import Measure, as_told, brief, figure, percent

MOST_RUNS = 60
MOST_COLUMNS = 9
MOST_MAPS = 24
MOST_MOVES = 3
Footprints = dict[tuple[str, str], Footprint | None]
"""By workbook and scenario."""


def _moved(run: dict[str, Any], plants: pd.DataFrame, duals: pd.DataFrame) -> str:
    """In words: the plants that open and close, the largest shifts of investment, and the price of the budget."""
    if run["scenario"] == BASE or run["plants_change"] is None:
        return f"Open: {run['open_plants'] or 'none'}." if len(run["open_plants"]) < 120 else ""
    shifts = plants[
        (plants["investment_change"].abs() > 1e-3 * plants["investment"])
        & (plants["investment_change"] != plants["investment"])
        & plants["open"]
    ]
    shifts = shifts.loc[shifts["investment_change"].abs().nlargest(2).index]
    parts = [run["plants_change"][0].upper() + run["plants_change"][1:]]
    if len(shifts):
        amounts = zip(shifts["plant"], shifts["investment_change"], strict=True)
        parts.append(
            "Charge for investment " + ", ".join(f"{brief(change, True)} at {plant}" for plant, change in amounts)
        )
    limits = duals[
        duals["symbol"].isin([rule.symbol for rule in ALL_RULES if rule.limit])
        & (duals["value_change"].abs() > 0.05 * duals["value"].abs())
    ]
    for row in limits.head(2).itertuples():
        title = next(rule.title for rule in ALL_RULES if rule.symbol == row.symbol)
        place = "" if row.symbol == "ψ" else f" ({row.place})"
        in_base = figure(row.value - row.value_change)
        parts.append(f"{title}{place} has a dual price of {figure(row.value)}, against {in_base} in Base")
    return ". ".join(parts) + "."


def _book(
    name: str, chart: str, runs: pd.DataFrame, plants: pd.DataFrame, duals: pd.DataFrame, moves: pd.DataFrame
) -> dict[str, Any]:
    rows = records(runs.head(MOST_RUNS))
    for row in rows:
        base = None if row["profit_change"] is None else row["profit"] - row["profit_change"]
        row["share"] = percent(row["profit_change"] / abs(base), True) if base and row["scenario"] != BASE else ""
        own = (table[table["scenario"] == row["scenario"]] for table in (plants, duals))
        row["moved"] = _moved(row, *own) if row["profit"] is not None else ""
        supply = records(moves[moves["scenario"] == row["scenario"]])
        row["supply"] = [
            f"{move['market']}: {brief(move['units'])} units from {move['from']} to {move['to']}"
            for move in supply[:MOST_MOVES]
        ]
        row["supply"] += [f"and {len(supply) - MOST_MOVES} more"] * (len(supply) > MOST_MOVES)
    shown = plants[plants["scenario"].isin(runs["scenario"].head(MOST_RUNS))]
    names = largest(shown["plant"], shown["investment"], MOST_COLUMNS, "plants")
    grid = (
        shown["investment"]
        .where(shown["open"])
        .groupby([shown["scenario"], names], observed=False)
        .sum(min_count=1)
        .unstack()
        .reindex(shown["scenario"].unique())
    )
    currency = runs["currency"].dropna()
    return {
        "name": name,
        "chart": chart,
        "unit": f" ({currency.iloc[0]})" if len(currency) else "",
        "runs": rows,
        "has_emissions": "emissions" in runs and bool(runs["emissions"].notna().any()),
        "has_capital": bool(runs["one_off"].notna().any()),
        "more": max(len(runs) - MOST_RUNS, 0),
        "plants": list(grid.columns),
        "grid": list(zip(grid.index, grid.to_numpy().tolist(), strict=True)),
        "spans": {(row["scenario"], row["plant"]): row.get("years") for row in records(shown)},
    }


def batch_page(
    runs: pd.DataFrame,
    plants: pd.DataFrame,
    duals: pd.DataFrame,
    moves: pd.DataFrame,
    footprints: Footprints,
    warnings: list[str],
    held: str | None,
) -> str:
    books: list[dict[str, Any]] = []
    figures, paths = dict[str, charts.Figure](), runs["workbook"].unique().tolist()
    short = [Path(path).name for path in paths]
    for number, path in enumerate(paths):
        measure, told = as_told(runs[runs["workbook"] == path])
        own = [told, *(measure.restated(table[table["workbook"] == path]) for table in (plants, duals, moves))]
        book = _book(short[number] if short.count(short[number]) == 1 else path, f"book{number}", *own)
        drawn = [
            (scenario, footprint)
            for (workbook, scenario), footprint in footprints.items()
            if workbook == path and footprint
        ]
        maps = world_map.draw(drawn[:MOST_MAPS], charts.WIDTH * 2 // 3) if drawn else world_map.Maps([])
        books.append(
            book
            | {"measure": measure.name, "maps": maps, "more_maps": max(len(drawn) - MOST_MAPS, 0) * bool(maps.drawings)}
        )
        figures |= _figures(own[0].head(MOST_RUNS), book, measure)
    has_map = any(book["maps"].drawings for book in books)
    return render(
        "batch",
        title="Scenarios compared",
        books=books,
        figures=figures,
        held=held,
        has_map=has_map,
        **tally(runs, warnings),
    )


def _figures(runs: pd.DataFrame, book: dict[str, Any], measure: Measure) -> dict[str, charts.Figure]:
    figures = {}
    others = runs[runs["profit_change"].notna() & (runs["scenario"] != BASE)].sort_values(
        "profit_change", ascending=False
    )
    if len(others):
        unit = f"Change in {measure.name.lower()}{book['unit']}"
        figures[book["chart"]] = charts.signed_bars(
            others["scenario"].tolist(), others["profit_change"].tolist(), unit, measure.sign
        )
    if "regret" in runs and len(known := runs.dropna(subset="regret").sort_values("regret", ascending=False)):
        figures[f"{book['chart']}-regret"] = charts.signed_bars(
            known["scenario"].tolist(), known["regret"].tolist(), f"Regret{book['unit']}", good=-1
        )
    return figures
