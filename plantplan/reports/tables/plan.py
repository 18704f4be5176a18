"""A plan as DataFrames. Their columns are the keys of the JSON output."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from plantplan.model.analysis.duties import duty_in_parts, duty_on_parts
from plantplan.model.analysis.exposure import exposures
from plantplan.model.arrays import Floats, Ints, total
from plantplan.model.demand import pool_curves
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import COSTS, EXPOSURES
from plantplan.model.formulation.cost import Heading
from plantplan.model.plan import Duals
from plantplan.solvers.solution import OpeningLoss

ROUNDING = 1e-12
"""An amount this small, beside the sums that it is the difference of, is 0."""
RELEASED_EXPOSURES = (
    ("tariff", "tax_rate", "exchange_rate", "unit_cost", "demand"),
    ("new_tariff", "plant_tax_rate", "parts_duty", "part_cost", "measure"),
)
"""Each group follows the one before, and any other kind the last, so that rows of the Dual prices sheet stay put."""


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows for JSON, with null for what is not available."""
    names, columns = list(frame), []
    for _, column in frame.items():
        known = np.isfinite(column.to_numpy()) if column.dtype.kind == "f" else column.notna().to_numpy()
        columns.append(np.where(known, column.to_numpy(dtype=object), np.array(None)).tolist())
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def named(names: Sequence[str | None], codes: Ints) -> np.ndarray:
    return np.array(names, dtype=object)[codes]


def plant_table(evaluation: Evaluation, duals: Duals, opening_loss: dict[int, OpeningLoss]) -> pd.DataFrame:
    network, plan, capacity = evaluation.network, evaluation.plan, evaluation.rules["capacity"]
    losses = [opening_loss.get(plant) for plant in range(len(plan.open))]
    return pd.DataFrame(
        {
            "plant": network.plants.name,
            "country": named(network.countries.name, network.plants.country),
            "open": plan.open,
            "investment": plan.investment,
            "capacity": np.where(plan.open, np.nan_to_num(capacity.allowed, posinf=np.nan), 0.0),
            "capacity_used": capacity.used,
            "fixed_cost": evaluation.plants_paid(Heading.FIXED),
            "profit": evaluation.profit_by_plant,
            "lambda": duals.lam,
            "mu": duals.mu,
            "nu": duals.nu,
            "quantity": network.passing(plan.quantity),
            "revenue": network.per_plant(evaluation.revenue),
            "opening_loss": [loss.amount if loss else np.nan for loss in losses],
            "opening_loss_is": [loss and ("exact" if loss.exact else "lower bound") for loss in losses],
            "existing": network.plants.existing.copy(),
            "capacity_added": network.plants.capacity_per_investment * plan.investment,
            "one_off": evaluation.one_off,
        }
        | {"booked": evaluation.own_earnings + 0.0 if network.shared else np.nan}
        | ({"depot": network.plants.depot.copy()} if network.format >= 3 else {})
        | {"opening_loss_at_most": [loss.at_most if loss else np.nan for loss in losses]}
    )


def market_table(evaluation: Evaluation, duals: Duals) -> pd.DataFrame:
    network = evaluation.network
    return pd.DataFrame(
        {
            "market": network.countries.name,
            "quantity": network.per_destination(evaluation.plan.quantity),
            "revenue": network.per_destination(evaluation.revenue),
            "tariff_paid": network.per_destination(evaluation.markets_paid("duty")),
            "tax_paid": evaluation.tax_by_country,
            "rho": duals.rho,
            "phi": duals.phi,
            "parts_duty": duty_on_parts(evaluation),
        }
    )


def line_means(evaluation: Evaluation, by_recipe: Floats) -> Floats:
    """By line, over what it makes; or if it makes nothing, for its cheapest recipe. NaN if it has none."""
    network = evaluation.network
    if (recipes := network.chosen_recipes) is None:
        return by_recipe
    weight, count = network.made_by_recipe(evaluation.plan.quantity), len(network.lines.plant)
    order = np.lexsort((recipes.unit_cost, recipes.line))
    cheapest = order[np.diff(recipes.line[order], prepend=-1) > 0]
    weight[cheapest] += total(recipes.line, weight, count)[recipes.line[cheapest]] == 0
    whole = total(recipes.line, weight, count)
    return total(recipes.line, weight * by_recipe, count) / np.where(whole > 0, whole, np.nan)


def overhead_table(evaluation: Evaluation, duals: Duals) -> pd.DataFrame:
    network, overhead = evaluation.network, evaluation.plan.overhead
    lines, made = network.lines, network.made(evaluation.plan.quantity)
    at, unit_cost = np.flatnonzero(made > 0), line_means(evaluation, (network.chosen_recipes or lines).unit_cost)
    return pd.DataFrame(
        {
            "product": named(network.products, lines.product[at]),
            "plant": named(network.plants.name, lines.plant[at]),
            "unit_cost": unit_cost[at],
            "overhead": overhead[at],
            "loaded_cost": unit_cost[at] + overhead[at],
            "quantity": made[at],
            "delta": duals.delta[at],
            "kappa": duals.kappa[at],
        }
    )


def flow_table(evaluation: Evaluation) -> pd.DataFrame:
    """One row for each lane that sells, and each depot on it. Figures per unit are means over recipes and quotas."""
    network, used = evaluation.network, np.flatnonzero(evaluation.plan.quantity > 0)
    lanes, at, row = network.lanes, used, np.arange(len(used))
    if network.has_ways:
        _, first, row = np.unique(
            lanes.customs_row[used] * (len(network.plants.name) + 1) + lanes.via[used] + 1,
            return_index=True,
            return_inverse=True,
        )
        at = used[first]

    def summed(by_lane: Floats) -> Floats:
        return total(row, by_lane[used], len(at))

    currency, quantity = network.countries.currency[network.lane_country[at]], summed(evaluation.plan.quantity)
    price = np.where(evaluation.price[at] > 0, evaluation.price[at], np.nan)
    columns = {
        "product": named(network.products, network.lane_product[at]),
        "plant": named(network.plants.name, network.lane_plant[at]),
        "market": named(network.markets.name, lanes.market[at]),
        "quantity": quantity,
        "price": price,
        "local_price": price * network.exchange_rate[currency],
        "local_currency": named(network.currencies, currency),
        "revenue": summed(evaluation.revenue),
        "profit": summed(evaluation.earned),
        "duty": summed(evaluation.markets_paid("duty")) / quantity,
        "transport": lanes.transport_cost[at],
        "landed_cost": summed(evaluation.landed) / quantity,
    }
    if network.format >= 3:
        columns["stock"] = summed(evaluation.markets_paid("stock")) / quantity
        columns["in_quota"] = summed(evaluation.plan.quantity * (lanes.in_quota != 0))
    if network.legs is not None:
        distance = np.append(network.legs.distance, 0.0)  # DIRECT picks the last
        columns["via"] = named([*network.plants.name, None], lanes.via[at])
        columns["distance"] = distance[lanes.first_leg[at]] + distance[lanes.last_leg[at]]
        columns["handling"] = network.handling[at]
        columns["duty_in_parts"] = summed(duty_in_parts(evaluation)) / quantity
    return pd.DataFrame(columns)


def price_table(evaluation: Evaluation, duals: Duals) -> pd.DataFrame:
    """One row for each pool of the shared model. In the other, each lane has its own price, which `flows` gives."""
    network = evaluation.network
    if not network.shared:
        return pd.DataFrame()
    lanes, at, sold = network.lanes, network.pools.lane, network.per_pool(evaluation.plan.quantity)
    currency, priced = network.countries.currency[network.lane_country[at]], lanes.has_price[at]
    price = np.where(priced & (sold > 0), pool_curves(network).price(sold), np.nan)
    return pd.DataFrame(
        {
            "product": named(network.products, network.lane_product[at]),
            "market": named(network.markets.name, lanes.market[at]),
            "quantity": sold,
            "price": price,
            "local_price": price * network.exchange_rate[currency],
            "local_currency": named(network.currencies, currency),
            "reference_price": np.where(priced, lanes.reference_price[at], np.nan),
            "elasticity": np.where(lanes.elasticity[at] < 0, lanes.elasticity[at], np.nan),
            "share_served": sold / lanes.demand[at],
            "marginal_cost": np.nan if duals.marginal_cost is None else duals.marginal_cost,
        }
    )


def heading_of(item: str) -> str:
    """The row of the Summary that a step of the bridge is counted in."""
    return next((cost.heading.value for cost in COSTS.values() if cost.title == item), item)


def bridge_table(evaluation: Evaluation) -> pd.DataFrame:
    """From revenue to profit: the amounts add up to it."""
    costs = dict.fromkeys((heading.value for heading in Heading), 0.0)
    costs[Heading.TAX.value] = float(evaluation.tax_by_country.sum())
    for (name, line), paid in evaluation.postings.by_account.items():
        item = COSTS[name].title or COSTS[name].heading.value
        costs[item] = costs.get(item, 0.0) + float(paid.sum()) * line.cash_cost(evaluation.network.discount_rate)
    order = [heading.value for heading in Heading]
    costs = {item: costs[item] for item in sorted(costs, key=lambda item: order.index(heading_of(item)))}
    amounts = 0.0 - np.array(list(costs.values()))
    amounts[np.abs(amounts) < ROUNDING * evaluation.invoiced.sum()] = 0
    return pd.DataFrame({"item": list(costs), "amount": amounts})


def every_exposure(evaluation: Evaluation, duals: Duals) -> pd.DataFrame:
    """The change in profit for each small change in the data, the largest first within each group."""
    network, found = evaluation.network, exposures(evaluation, duals) if duals.known else {}
    words = {kind: exposure.change for kind, exposure in EXPOSURES.items()}
    if network.customs is not None and len(network.customs.parts.line):
        words["unit_cost"] = "Costs at {}, other than parts, +1%"
    group = {kind: at for at, kinds in enumerate(RELEASED_EXPOSURES) for kind in kinds}
    rows = [
        (kind, place, words[kind].format(place), change)
        for kind in (kind for kind in {**group, **found} if kind in found)
        for place, change in zip(EXPOSURES[kind].places(network), found[kind], strict=True)
        if abs(change) > ROUNDING * evaluation.scale
    ]
    rows.sort(key=lambda row: (group.get(row[0], len(group)), -abs(row[3])))
    return pd.DataFrame(rows, columns=["kind", "place", "change", "profit_change"]).astype({"profit_change": float})


def by_value(table: pd.DataFrame, place: str, measure: str) -> pd.DataFrame:
    """Values × places, the places in their own order."""
    wide = table.drop_duplicates(["value", place]).pivot(index="value", columns=place, values=measure)
    return wide[table[place].unique()].rename_axis(columns=None)
