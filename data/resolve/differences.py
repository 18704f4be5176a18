"""How two sets of figures differ once they are read, and the figures that lie between them.

Values are matched by the names of their keys, so the order of rows and the layout make no difference.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.names import fold
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.scenarios.named import Figures
from plantplan.data.resolve.years.calendar import calendar_of
from plantplan.data.resolve.years.figures import keyed_values

KEYS = ["product", "part", "plant", "origin", "market", "currency", "measure", "limit"]
COLUMNS = ["parameter", *KEYS, "year", "until", "old", "new", "count", "factor"]
SAME = 1e-11
"""A spreadsheet that saves a file again keeps 15 digits, and sums of them fewer."""
ALIKE, MOST_ROWS = 4, 25
"""So many changes by one factor are told as one; and of one parameter, no more than so many are told apart."""
COMES_AND_GOES = ("unit_cost", "part_cost", "demand", "country", "barred")
"""These say that a plant, a line, a source or a market has come or gone. Its other figures would only repeat it."""
GROUPS = {
    "Demand": ("demand", "weight", "market_size", "min_sales", "elasticity", "shortage_cost"),
    "Prices": ("reference_price", "min_price", "max_price"),
    "Exchange rates": ("exchange_rate",),
    "Capital costs": (
        "opening_cost",
        "closing_cost",
        "capacity_cost",
        "capacity_per_investment",
        "grant",
        "sale_value",
    ),
    "Tax": ("principal", "sales_margin", "transfer_markup", "depreciation_years", "loss_years"),
}
BY_SHEET = {
    "Tariffs": "Tariffs",
    "Production": "Production costs",
    "Parts": "Parts",
    "Transport": "Freight",
    "Plants": "Plants",
    "Limits": "Limits",
    "Settings": "Settings",
}


def group_of(inputs: Inputs, parameter: str) -> str:
    """The step of a bridge that its changes belong to."""
    by_word = (
        "Tax"
        if "tax" in parameter or "loss" in parameter
        else "Carbon"
        if "carbon" in parameter or "emission" in parameter
        else ""
    )
    by_name = next((group for group, names in GROUPS.items() if parameter in names), by_word)
    return by_name or BY_SHEET.get(inputs.schema.parameters[parameter][0], "Rules of the markets")


def _folded(values: pd.Series) -> pd.Series:
    """Indexed by one text for each value, in which the case of a name does not count."""
    levels = [
        np.array([fold(name) for name in level], dtype=object)[codes]
        for level, codes in zip(values.index.levels, values.index.codes, strict=True)
    ]
    named = sorted(zip(values.index.names, levels, strict=True), key=lambda pair: str(pair[0]))
    return values.set_axis(sum((level + "\t" for _, level in named), np.full(len(values), "", dtype=object)))


def _once(values: pd.Series) -> pd.Series:
    return values[~values.index.duplicated()]


def _differ(old: pd.Series, new: pd.Series) -> np.ndarray:
    if old.dtype.kind == new.dtype.kind == "f":
        return ~np.isclose(old, new, rtol=SAME, atol=0, equal_nan=True)
    return np.asarray((old != new) & ~(old.isna() & new.isna()))


def _described(inputs: Inputs) -> Iterator[tuple[str, pd.Series]]:
    """Each parameter, and what else a plant, a country or a lane is."""
    for parameter in inputs.schema.parameters:
        yield parameter, _once(keyed_values(inputs, parameter))
    names = inputs.names
    plants, countries, markets = (
        names["plant"].shown,
        np.array(names["country"].shown, dtype=object),
        inputs.market_names,
    )

    def by(key: str, shown: Any, values: Any) -> pd.Series:
        return pd.Series(values, pd.MultiIndex.from_arrays([list(shown)], names=[key]))

    yield "country", by("plant", plants, countries[inputs.plant_country])
    for name, flags in (("existing", inputs.existing), ("depot", inputs.depot)):
        yield name, by("plant", plants, np.where(flags, "yes", "no").astype(object) if len(flags) else "no")
    yield (
        "trade_bloc",
        by("market", countries, np.array([*names["bloc"].shown, None], dtype=object)[inputs.country_bloc]),
    )
    for key, shown, places in (("plant", plants, inputs.plant_places), ("market", markets, inputs.market_places)):
        if len(places.position) == len(shown) and inputs.has("cost_per_km"):
            yield (
                f"position of a {key}",
                by(key, shown, [f"{north:.4f}, {east:.4f}" for north, east in places.position]),
            )
    if inputs.barred.any():
        yield "barred", by("product", map(inputs.leg_name, np.flatnonzero(inputs.barred).tolist()), "yes")


def _one_year(old: Inputs, new: Inputs) -> Iterator[pd.DataFrame]:
    before, after = dict(_described(old)), dict(_described(new))
    for parameter in dict.fromkeys([*after, *before]):
        sides = [side[parameter] for side in (after, before) if parameter in side]
        keys = _once(pd.concat([side.index.to_frame(index=False).set_axis(_folded(side).index) for side in sides]))
        column = (new.schema.parameters.get(parameter) or old.schema.parameters.get(parameter) or (None, None))[1]
        blank = pd.Series(column.default if column else None, keys.index)
        was, now = (
            _once(_folded(side[parameter])).reindex(keys.index) if parameter in side else blank
            for side in (before, after)
        )
        changed = _differ(was, now)
        if len(sides) == 2 and parameter not in COMES_AND_GOES and _has_other_names(old, new):
            changed = changed & np.all([keys.index.isin(_folded(side).index) for side in sides], axis=0)
        if changed.any():
            yield keys[changed].assign(
                parameter=parameter, old=was[changed].astype(object), new=now[changed].astype(object)
            )


def _has_other_names(old: Inputs, new: Inputs) -> bool:
    return any(
        old.names[kind].codes.keys() != new.names[kind].codes.keys()
        for kind in ("plant", "product", "country", "customer")
    )


def _summed(rows: pd.DataFrame, years: list[int | None]) -> dict[str, Any]:
    """Several changes as one. A key that they do not share is blank; figures that they do not share are means."""
    row: dict[str, Any] = {
        key: rows[key].iloc[0] if rows[key].nunique(dropna=False) == 1 else None for key in ("parameter", *KEYS)
    }
    for side in ("old", "new"):
        numbers = pd.to_numeric(rows[side], errors="coerce")
        row[side] = (
            rows[side].iloc[0] if rows[side].nunique(dropna=False) == 1 else numbers[np.isfinite(numbers)].mean()
        )
    first, last = (None, None) if years == [None] else (int(rows["year"].min()), int(rows["year"].max()))
    factor = rows["factor"].iloc[0] if rows["factor"].nunique(dropna=False) == 1 else np.nan
    when = {"year": None if first == years[0] else first, "until": None if last == years[-1] else last}
    return row | when | {"count": len(rows[KEYS].drop_duplicates()), "factor": factor}


def _told(rows: pd.DataFrame, years: list[int | None]) -> Iterator[dict[str, Any]]:
    """One parameter's changes, with those that are alike summed up."""
    exact = rows["old"].map(repr) + rows["new"].map(repr)
    kinds = exact.groupby(rows["factor"]).transform("nunique").reindex(rows.index).fillna(0)
    groups = rows.groupby(exact.where(kinds < ALIKE, rows["factor"].map(repr)), sort=False)
    told = groups.ngroup().clip(upper=MOST_ROWS - 1)
    for _, alike in rows.groupby(told):
        apart = alike.groupby(KEYS, dropna=False, sort=False)
        yield from (
            _summed(part, years) for part in ([one for _, one in apart] if apart.ngroups < ALIKE - 1 else [alike])
        )


def changes_between(old: Figures, new: Figures) -> pd.DataFrame:
    """With years, those that both plan are compared; if there are none, the first of each."""
    dated = [dict(zip(one.calendar.years, one.years, strict=True)) if one.calendar else {} for one in (old, new)]
    pairs: dict[int | None, tuple[Inputs, Inputs]] = {
        year: (dated[0][year], now) for year, now in dated[1].items() if year in dated[0]
    }
    pairs = pairs or {None: (old.years[0], new.years[0])}
    found = {pair: list(_one_year(*pair)) for pair in dict.fromkeys(pairs.values())}
    tables = [table.assign(year=year) for year, pair in pairs.items() for table in found[pair]]
    if not tables:
        return pd.DataFrame(columns=COLUMNS)
    rows = pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS).astype(dict.fromkeys(KEYS, object))
    with np.errstate(all="ignore"):
        ratio = pd.to_numeric(rows["new"], errors="coerce") / pd.to_numeric(rows["old"], errors="coerce")
    rows["factor"] = ratio.where(np.isfinite(ratio)).round(9)
    told = [row for _, own in rows.groupby("parameter", sort=False) for row in _told(own, list(pairs))]
    table = pd.DataFrame(told, columns=COLUMNS, dtype=object).astype({"count": int, "factor": float})
    return table.assign(
        **{
            side: table[side].map(lambda value: "no limit" if value == np.inf else value).astype(object)
            for side in ("old", "new")
        }
    )


def between(old: Figures, new: Figures, as_of_old: Collection[str]) -> Figures:
    """The new figures, but with these parameters as they were, wherever the old figures have the same keys."""

    def mixed(was: Inputs, now: Inputs) -> Inputs:
        values = dict(now.values)
        for parameter in as_of_old:
            ours = _folded(keyed_values(now, parameter))
            if parameter in was.schema.parameters:
                theirs = _once(_folded(keyed_values(was, parameter)))
                at = theirs.index.get_indexer(ours.index)
                values[parameter] = (
                    np.where(at >= 0, theirs.to_numpy()[at], ours.to_numpy()) if len(theirs) else values[parameter]
                )
            else:
                values[parameter] = np.full(len(ours), now.schema.parameters[parameter][1].default)
        return replace(now, values=values)

    pairs = list(zip(old.years, new.years, strict=True))
    found = {pair: mixed(*pair) for pair in dict.fromkeys(pairs)}
    years = [found[pair] for pair in pairs]
    return Figures(years, calendar_of(years[0]))
