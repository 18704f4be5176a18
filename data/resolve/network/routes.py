"""Format 3's legs with their costs, and the routes along each lane: direct, and through each depot."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import Problem
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.size import refuse_too_many_lanes
from plantplan.model.arrays import Ints, Mask, ranks
from plantplan.model.tables.network import DIRECT, Lanes, Legs

DAYS_A_YEAR = 365


def in_use(inputs: Inputs) -> Mask:
    """The legs that some sale or transfer could travel."""
    routed, lanes = inputs.routed, len(inputs.lane_line)
    used = np.zeros(len(routed), dtype=bool)
    used[:lanes] = routed[:lanes] & inputs.selling
    _, _, first, last = _through_depots(inputs, np.flatnonzero(inputs.selling))
    used[first] = used[last] = True
    moved = inputs.part_leg[(inputs.part_leg != DIRECT) & inputs.live_sources(inputs.made)]
    used[moved] = True
    return used


def is_measured(inputs: Inputs) -> Mask:
    """The legs whose cost, emissions or reach depend on a distance that is not typed."""
    depends = (inputs.values["cost_per_km"] > 0) | np.isfinite(inputs.values["max_distance"])
    depends |= inputs.values.get("emissions_per_km", 0.0) > 0
    measured: Mask = depends & np.isnan(inputs.values["distance"])
    return measured & in_use(inputs) if measured.any() else measured


def _has_unplaced_end(inputs: Inputs) -> Mask:
    """The legs with an end that has no position of its own."""
    legs, plants, markets = inputs.legs, list(inputs.plant_places.unplaced), list(inputs.market_places.unplaced)
    return np.isin(legs.plant, plants) | np.isin(legs.to, plants) | np.isin(legs.market, markets)


def unplaced_ends(inputs: Inputs) -> Iterator[tuple[str, Problem, bool]]:
    """Each place without a position of its own on which a distance depends, why, and whether its country's will do."""
    legs, measured = inputs.legs, is_measured(inputs)
    for names, places, ends in (
        (inputs.names["plant"].shown, inputs.plant_places, np.append(legs.plant[measured], legs.to[measured])),
        (inputs.market_names, inputs.market_places, legs.market[measured]),
    ):
        for at in np.intersect1d(ends, list(places.unplaced)).astype(int).tolist():
            yield names[at], places.unplaced[at], bool(places.will_do[at] and np.isfinite(places.position[at]).all())


def distance_warnings(inputs: Inputs) -> list[str]:
    rough = [(name, problem) for name, problem, _ in unplaced_ends(inputs)]
    names = listing([name for name, _ in rough])
    return [
        f"{problem} Until then, distances are measured from the country's position, which may be far off, for: {names}."
        for _, problem in rough[:1]
    ]


def assemble_legs(inputs: Inputs) -> Legs:
    known = ~_has_unplaced_end(inputs) | ~np.isnan(inputs.values["distance"]) | is_measured(inputs)
    distance = np.where(known, inputs.meant("distance"), np.nan)
    return Legs(
        flat_cost=np.nan_to_num(inputs.per_freight_unit("transport_cost"), posinf=0.0),
        flat_currency=inputs.currency["transport_cost"],
        distance_cost=inputs.per_freight_unit("cost_per_km") * np.nan_to_num(distance),
        distance_currency=inputs.currency["cost_per_km"],
        days=inputs.values["transit_days"],
        distance=distance,
        too_far=(distance > inputs.values["max_distance"]) & inputs.routed,
    )


def _through_depots(inputs: Inputs, lanes: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """For each such route of these lanes: its place among them, its depot, and its two legs. Raises InputError."""
    if not inputs.depot.any():
        return lanes[:0], lanes[:0], lanes[:0], lanes[:0]
    refuse_too_many_lanes(inputs, len(lanes) + int(inputs.by_depot[lanes].sum()))
    (inward, onward), line, pool = inputs.through_depots(), inputs.lane_line[lanes], inputs.lane_pool[lanes]
    inward = inward[inputs.line_product, inputs.line_plant]
    at, depot = np.nonzero((inward >= 0)[line] & (onward >= 0)[pool])
    return at, np.flatnonzero(inputs.depot)[depot], inward[line[at], depot], onward[pool[at], depot]


def assemble_routes(inputs: Inputs, lanes: Lanes, legs: Legs) -> Lanes:
    """Each lane's are together, with its depots in the order of their names."""
    direct = np.flatnonzero(inputs.routed[lanes.customs_row])
    at, depot, first, last = _through_depots(inputs, lanes.customs_row)
    lane, via = np.append(direct, at), np.append(np.full(len(direct), DIRECT), depot)
    first, last = np.append(np.full(len(direct), DIRECT), first), np.append(lanes.customs_row[direct], last)
    order = np.lexsort((np.append(ranks(tuple(inputs.names["plant"].shown)), -1)[via], lane))
    routes, via, first, last = lanes.take(lane[order]), via[order], first[order], last[order]

    cost, days = np.append(legs.cost, 0.0), np.append(legs.days, 0.0)  # DIRECT picks the last
    customs_area = np.where(inputs.country_bloc >= 0, inputs.country_bloc, -1 - np.arange(len(inputs.country_bloc)))
    same_area = customs_area[inputs.plant_country[via]] == customs_area[inputs.market_country[routes.market]]
    return replace(
        routes,
        via=via,
        first_leg=first,
        last_leg=last,
        cleared_at_depot=same_area & (via != DIRECT),
        transport_cost=(cost[first] + cost[last]) * inputs.values["freight_units"][routes.line],
        stock_rate=inputs.values["holding_rate"][0] * (days[first] + days[last]) / DAYS_A_YEAR,
    )
