"""Who supplies each pool or market, today and in the plan; at what landed cost; and which plant comes next."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from plantplan.model.analysis.duties import duty_in_parts
from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import RELEASED_COSTS
from plantplan.model.network import Network
from plantplan.model.plan import Duals
from plantplan.reports.tables.plan import named

IN_LANDED_COST = {*RELEASED_COSTS, "handling", "stock", "drawback", "line_cost"}
"""The costs that the table's own columns account for. Any other on the goods gets a column, under its name."""
NAMED = 4
"""Suppliers named for one place, the largest first."""
LEAST_MOVE = 5e-3
"""Supply that moves by less than this share of its market is noise from the gap, or too small to tell a board."""


def _suppliers(network: Network, group: Ints, count: int, quantity: Floats) -> list[str]:
    """By group: "Suzhou 60%, Leipzig 40%"; or just the name, if there is one."""
    sold, names = np.flatnonzero(quantity > 0), network.plants.name
    cells, cell = np.unique(group[sold] * len(names) + network.lane_shipper[sold], return_inverse=True)
    place, plant = np.divmod(cells, len(names))
    share = total(cell, quantity[sold], len(cells)) / total(group, quantity, count)[place]
    order = np.lexsort((-share, place))
    texts: list[list[str]] = [[] for _ in range(count)]
    for at, one, part in zip(place[order].tolist(), plant[order].tolist(), share[order].tolist(), strict=True):
        texts[at].append(names[one] if part > 1 - 1e-9 else f"{names[one]} {min(max(part, 0.01), 0.99):.0%}")
    return ["; ".join(parts[:NAMED]) + f"; {len(parts) - NAMED} more" * (len(parts) > NAMED) for parts in texts]


def _cheapest_ways(network: Network, loss: Floats) -> Mask:
    """Of the ways from each plant or depot to each pool, the one that loses least."""
    cheapest = np.ones(len(loss), dtype=bool)
    if network.has_ways:
        offer = network.pools.of_lane * len(network.plants.name) + network.lane_shipper
        order = np.lexsort((loss, offer))
        cheapest[order] = np.diff(offer[order], prepend=-1) > 0
    return cheapest


def _next_best(evaluation: Evaluation, duals: Duals, group: Ints, count: int) -> tuple[np.ndarray, Floats]:
    """By group: the plant that does not supply it and loses least, an open one if there is any; and its loss a unit."""
    network, plan = evaluation.network, evaluation.plan
    names, loss = np.full(count, None, dtype=object), np.full(count, np.nan)
    if duals.lane_loss is None:
        return names, loss
    plants, weight = len(plan.open), network.per_pool(plan.quantity)[network.pools.of_lane]
    cells, cell = np.unique(group * plants + network.lane_shipper, return_inverse=True)
    place, plant = np.divmod(cells, plants)
    weight = weight * _cheapest_ways(network, duals.lane_loss)
    could_serve = total(cell, weight, len(cells))
    mean = total(cell, np.where(weight > 0, weight * duals.lane_loss, 0.0), len(cells)) / np.where(
        could_serve > 0, could_serve, np.nan
    )
    rivals = np.flatnonzero((could_serve > 0) & (total(cell, plan.quantity, len(cells)) == 0))
    rivals = rivals[np.lexsort((mean[rivals], ~plan.open[plant[rivals]], place[rivals]))]
    best = rivals[np.diff(place[rivals], prepend=-1) > 0]
    labels = [name + " (closed)" * (not is_open) for name, is_open in zip(network.plants.name, plan.open, strict=True)]
    names[place[best]], loss[place[best]] = named(labels, plant[best]), mean[best]
    return names, loss


def _in_the_same_groups(other: Evaluation, network: Network, group: Ints, by_market: bool) -> tuple[Ints, Floats]:
    """The group and the units of each of another plan's lanes. Today's may reach customers that the plan does not."""
    known = np.full((1 if by_market else len(network.products), len(network.markets.name)), -1)
    known[network.lane_product * (not by_market), network.lanes.market] = group
    theirs = known[other.network.lane_product * (not by_market), other.network.lanes.market]
    return theirs.clip(min=0), other.plan.quantity * (theirs >= 0)


def _others(evaluation: Evaluation) -> Iterator[tuple[str, Floats]]:
    """By lane: each cost of the goods that has no column of the landed cost, whoever pays it."""
    if {name for name, _ in evaluation.postings.by_account} - IN_LANDED_COST:
        paid: dict[str, Floats] = {}
        for (name, _), amounts in evaluation.attributed.by_lane.items():
            paid[name] = paid.get(name, 0.0) + amounts
        yield from ((name, amounts) for name, amounts in paid.items() if name not in IN_LANDED_COST)


def sourcing_table(
    evaluation: Evaluation, duals: Duals, today: Evaluation | None, by_market: bool = False
) -> pd.DataFrame:
    """One row for each pool of the shared model, or for each market. Money is per unit."""
    network, quantity = evaluation.network, evaluation.plan.quantity
    if not network.shared:
        return pd.DataFrame()
    if by_market:
        markets, group = np.unique(network.lanes.market, return_inverse=True)
        keys = {"market": named(network.markets.name, markets)}
    else:
        at, group = network.pools.lane, network.pools.of_lane
        keys = {
            "product": named(network.products, network.lane_product[at]),
            "market": named(network.markets.name, network.lanes.market[at]),
        }
    count = len(keys["market"])
    sold = total(group, quantity, count)
    parts = {
        "production": evaluation.markets_paid("production"),
        "overhead_and_markup": evaluation.invoiced - evaluation.markets_paid("production"),
        "transport": evaluation.markets_paid("freight"),
        "duty": evaluation.markets_paid("duty"),
    }
    parts["transport"] = parts["transport"] + evaluation.markets_paid("handling")
    costs = {name: total(group, amount, count) / np.where(sold > 0, sold, np.nan) for name, amount in parts.items()}
    stock = total(group, evaluation.markets_paid("stock"), count) / np.where(sold > 0, sold, np.nan)
    group_today, sold_today = _in_the_same_groups(today or evaluation, network, group, by_market)
    rival, loss = _next_best(evaluation, duals, group, count)
    return pd.DataFrame(
        {
            **keys,
            "suppliers_today": None if today is None else _suppliers(today.network, group_today, count, sold_today),
            "suppliers": _suppliers(network, group, count, quantity),
            "quantity_today": np.nan if today is None else total(group_today, sold_today, count),
            "quantity": sold,
            **costs,
            "landed_cost": total(group, evaluation.landed, count) / np.where(sold > 0, sold, np.nan),
            "next_best": rival,
            "next_best_loses": loss,
        }
        | (
            {
                "stock": stock,
                "duty_in_parts": total(group, duty_in_parts(evaluation), count) / np.where(sold > 0, sold, np.nan),
            }
            if network.format >= 3
            else {}
        )
        | {name: total(group, paid, count) / np.where(sold > 0, sold, np.nan) for name, paid in _others(evaluation)}
    )


def moved_supply(before: Floats, after: Floats) -> list[tuple[int, int, int, float]]:
    """(market, from, to, units), the largest first. What some plants lose in a market goes to those that gain there."""
    lost, gained = (before - after).clip(min=0), (after - before).clip(min=0)
    moves = []
    for market in np.flatnonzero(lost.any(axis=0) & gained.any(axis=0)).tolist():
        units = np.outer(lost[:, market], gained[:, market]) / max(lost[:, market].sum(), gained[:, market].sum())
        pairs = np.argwhere(units > LEAST_MOVE * before[:, market].sum()).tolist()
        moves += [(market, source, target, float(units[source, target])) for source, target in pairs]
    return sorted(moves, key=lambda move: -move[-1])
