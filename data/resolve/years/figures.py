"""The figures that each year ended up with, so that an analyst can see that a forecast was read as it was meant."""

import numpy as np
import pandas as pd

from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.scenarios.named import Figures
from plantplan.data.resolve.scenarios.selection import axes_of
from plantplan.model.formulation.columns import NUMERIC


def figures_by_year(figures: Figures) -> pd.DataFrame:
    """A row for each figure that is not the same in every year: its parameter, what it is `of`, and its `unit`."""
    assert figures.calendar is not None
    first, tables = figures.years[0], []
    alike = all(_have_the_same_keys(first, inputs) for inputs in figures.years)
    for parameter in first.schema.parameters:
        if all(_is_unchanged(parameter, first, inputs, alike) for inputs in figures.years):
            continue
        by_year = dict(
            zip(figures.calendar.years, (keyed_values(one, parameter) for one in figures.years), strict=True)
        )
        by_year = {year: values[~values.index.duplicated()] for year, values in by_year.items()}
        wide = pd.concat(by_year, axis=1)
        # That a line or a pool comes or goes is shown by its cost or its demand alone.
        comes_and_goes = (
            parameter in ("unit_cost", "part_cost", "demand") or first.schema.parameters[parameter][0] == "Plants"
        )
        if len(wide := wide[wide.nunique(axis=1, dropna=not comes_and_goes) > 1]):
            tables.append(_labelled(first, parameter, wide))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _have_the_same_keys(one: Inputs, other: Inputs) -> bool:
    """Whether the two have the same lines, pools, lanes and sources, so that their values can be compared in place."""
    keys = ("line_product", "line_plant", "pool_product", "pool_market", "lane_line", "lane_market")
    keys_of_parts = ("part", "part_line", "part_origin", "part_maker")
    return all(np.array_equal(getattr(one, key), getattr(other, key)) for key in (*keys, *keys_of_parts))


def _is_unchanged(parameter: str, one: Inputs, other: Inputs, has_the_same_keys: bool) -> bool:
    ours, theirs = one.values[parameter], other.values[parameter]
    return ours is theirs or (
        has_the_same_keys
        and np.array_equal(ours, theirs, equal_nan=ours.dtype.kind == "f")
        and np.array_equal(one.currency.get(parameter, 0), other.currency.get(parameter, 0))
    )


def keyed_values(inputs: Inputs, parameter: str) -> pd.Series:
    """By the names of its keys, which some values may share."""
    sheet, values = inputs.schema.parameters[parameter][0], inputs.values[parameter]
    axes, names = axes_of(inputs, parameter, np.arange(len(values))), inputs.names
    axes.pop("plant" if sheet == "Tariffs" else "origin" if sheet != "Parts" else "", None)  # the other says the same
    shown = {key: names[key].shown for key in ("plant", "currency", "measure", "limit", "part")}
    shown["product"] = [*names["product"].shown, *names["part"].shown]
    shown["origin"] = names["country"].shown
    shown["market"] = [*names["country"].shown, *names["customer"].shown, *names["plant"].shown]
    for kind, before in (("customer", len(names["country"])), ("to", len(names["country"]) + len(names["customer"]))):
        if (within := axes.pop(kind, None)) is not None:
            axes["market"] = np.where(within >= 0, before + within, axes["market"])
    if sheet == "Parts":
        axes["part"] = inputs.part
    keys = {key: np.array(shown[key], dtype=object)[codes] for key, codes in axes.items()}
    if sheet == "Limits":
        keys["limit"] = np.array([limit.name for limit in inputs.limits()], dtype=object)
    return pd.Series(values, pd.MultiIndex.from_frame(pd.DataFrame(keys or {"setting": np.array([""])})))


def _labelled(inputs: Inputs, parameter: str, wide: pd.DataFrame) -> pd.DataFrame:
    column, keys = inputs.schema.parameters[parameter][1], wide.index.to_frame(index=False)
    unit = keys.pop("currency") if column.kind == "money" else "rate" if column.kind == "rate" else column.unit
    words = {
        "origin": "from ",
        "market": "to " if "plant" in keys or "origin" in keys else "in ",
        "plant": "at " if "product" in keys and "market" not in keys else "from " * ("market" in keys),
    }
    order = [
        key for key in ("measure", "limit", "currency", "part", "product", "plant", "origin", "market") if key in keys
    ]
    of = [
        " ".join(words.get(key, "") + name for key, name in zip(order, row, strict=True) if name)
        for row in keys[order].to_numpy().tolist()
    ]
    values = wide.reset_index(drop=True).astype(object)
    if column.kind in NUMERIC:
        values = values.mask(values == np.inf, column.word or "no limit")
    return pd.concat([pd.DataFrame({"parameter": parameter, "of": of, "unit": unit}), values], axis=1)
