"""What a plan buys and makes for itself, as DataFrames. They are empty where there are no parts."""

import numpy as np
import pandas as pd

from plantplan.model.analysis.duties import parts_used
from plantplan.model.arrays import Floats, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.network import Network
from plantplan.model.tables.customs import BOUGHT, Parts
from plantplan.model.tables.network import DIRECT
from plantplan.reports.tables.plan import line_means, named


def _sums(keys: dict[str, np.ndarray], units: Floats, means: dict[str, Floats]) -> pd.DataFrame:
    """A row for each set of keys that has units, with the means of figures that are for one unit."""
    used = units > 0
    rows = pd.DataFrame({name: values[used] for name, values in keys.items()})
    group = rows.groupby(list(keys), sort=False).ngroup().to_numpy()
    table = rows.drop_duplicates().reset_index(drop=True)
    table["quantity"] = quantity = total(group, units[used], len(table))
    return table.assign(
        **{name: total(group, (units * values)[used], len(table)) / quantity for name, values in means.items()}
    )


def _names(network: Network, parts: Parts) -> dict[str, np.ndarray]:
    """By item."""
    source = network.recipes.items.source
    return {
        "part": named(parts.names, parts.part[source]),
        "product": named(network.products, network.lines.product[parts.line[source]]),
        "plant": named(network.plants.name, network.lines.plant[parts.line[source]]),
        "origin": named(network.countries.name, parts.origin[source]),
    }


def part_table(evaluation: Evaluation) -> pd.DataFrame:
    """The parts that the plan buys, by the product that they go into."""
    if (customs := (network := evaluation.network).customs) is None:
        return pd.DataFrame()
    items = network.recipes.items
    bought = parts_used(evaluation) * (items.inner == BOUGHT)
    table = _sums(_names(network, customs.parts), bought, {"part_cost": items.price, "duty": items.duty})
    return table.assign(duty_paid=table["duty"] * table["quantity"])


def purchase_table(evaluation: Evaluation) -> pd.DataFrame:
    """The same over all products. Money is in all, for a period."""
    if (customs := (network := evaluation.network).customs) is None or network.legs is None:
        return pd.DataFrame()
    items, names = network.recipes.items, _names(network, customs.parts)
    money = {"cost": items.price, "duty": items.duty, "freight": customs.parts.freight[items.source]}
    keys = {key: names[key] for key in ("part", "origin", "plant")}
    table = _sums(keys, parts_used(evaluation) * (items.inner == BOUGHT), money)
    return table.assign(**{name: table[name] * table["quantity"] for name in money})


def transfer_table(evaluation: Evaluation) -> pd.DataFrame:
    """Own components that go from one plant to another. Money is for one."""
    if (customs := (network := evaluation.network).customs) is None or network.legs is None:
        return pd.DataFrame()
    parts, items, lines = customs.parts, network.recipes.items, network.lines
    maker = parts.maker[items.source]
    keys = {
        "product": named(network.products, lines.product[maker]),
        "plant": named(network.plants.name, lines.plant[maker]),
        "to": _names(network, parts)["plant"],
    }
    figures = {"invoice": items.price, "transport": parts.freight[items.source], "duty": items.duty}
    figures |= {"stock": items.stock, "landed_cost": items.adds, "origin_content": items.content}
    return _sums(keys, parts_used(evaluation) * (parts.leg[items.source] != DIRECT), figures)


def origin_table(evaluation: Evaluation) -> pd.DataFrame:
    """Every line, made or not, if any has parts."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None or not len(customs.parts.line):
        return pd.DataFrame()
    recipes, items = network.recipes, network.recipes.items
    figures = {
        "part_cost": recipes.per_recipe(items.price + customs.parts.freight[items.source] + items.stock),
        "duty": recipes.per_recipe(items.duty),
        "unit_cost": recipes.unit_cost,
        "origin_content": recipes.content,
    }
    table = pd.DataFrame(
        {
            "product": named(network.products, network.lines.product),
            "plant": named(network.plants.name, network.lines.plant),
            "quantity": network.made(evaluation.plan.quantity),
            "own_cost": customs.own_cost,
            **{name: line_means(evaluation, values) for name, values in figures.items()},
        }
    )
    return table[~network.lines.ended & table["unit_cost"].notna()].reset_index(drop=True)
