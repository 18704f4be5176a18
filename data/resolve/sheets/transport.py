"""The legs that goods can travel, and the values of Transport for each."""

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.precedence import Axis
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.resolve.records import Stretches
from plantplan.data.resolve.sheets.customers import market_axis
from plantplan.data.resolve.size import refuse_too_many_lanes
from plantplan.data.schema import MOST_LANES
from plantplan.model.arrays import Ints
from plantplan.model.tables.customs import BOUGHT


def lay_out_legs(inputs: Inputs) -> None:
    """Raises InputError."""
    depots, sold = (
        np.flatnonzero(inputs.depot),
        np.unique(inputs.lane_line) if inputs.depot.any() else inputs.lane_line[:0],
    )
    # Which legs are routes is not known yet, so these are only held to what one period could have.
    if (legs := len(inputs.lane_line) + len(depots) * (len(inputs.pool_market) + len(sold))) > MOST_LANES:
        refuse_too_many_lanes(inputs, legs)
    pool, shipper = np.divmod(np.arange(len(inputs.pool_market) * len(depots)), max(len(depots), 1))
    line, receiver = np.repeat(sold, len(depots)), np.tile(depots, len(sold))

    def none(like: Ints) -> Ints:
        return np.full(len(like), -1)

    lanes = inputs.lane_line
    parts = [
        Stretches(inputs.line_product[lanes], inputs.line_plant[lanes], inputs.lane_market, none(lanes)),
        Stretches(inputs.pool_product[pool], depots[shipper], inputs.pool_market[pool], none(pool)),
        Stretches(inputs.line_product[line], inputs.line_plant[line], none(line), receiver),
    ]
    receiver = inputs.line_plant[inputs.part_line]
    moved = np.flatnonzero((inputs.part_maker != BOUGHT) & (inputs.line_plant[inputs.part_maker] != receiver))
    _, first, leg = np.unique(inputs.part_maker[moved] * len(inputs.depot) + receiver[moved], True, True)
    inputs.part_leg[moved], maker = sum(len(part.to) for part in parts) + leg, inputs.part_maker[moved[first]]
    parts.append(Stretches(inputs.line_product[maker], inputs.line_plant[maker], none(maker), receiver[moved[first]]))
    inputs.legs = Stretches(*map(np.concatenate, zip(*parts, strict=True))) if len(depots) or len(moved) else parts[0]


def leg_axes(inputs: Inputs) -> list[Axis]:
    """A leg to a plant takes its row as if that plant's country were the market."""
    legs, markets = inputs.legs, market_axis(inputs)
    place = np.where(legs.to < 0, inputs.market_customer[legs.market], len(inputs.names["customer"]) + legs.to)
    destination = Axis(inputs.leg_country, markets.count, markets.bloc, place)
    return [Axis(legs.product, len(inputs.names["product"])), Axis(legs.plant, len(inputs.depot)), destination]


def resolve_transport(inputs: Inputs, findings: Findings) -> None:
    legs, axes = inputs.legs, leg_axes(inputs)
    origin = inputs.plant_country[legs.plant]
    if len(inputs.tables.get("Distances", ())):
        distances = Wildcards(inputs, "Distances", findings)
        distances.settle(axes[1:], inputs.leg_name, origin)
    from_table = inputs.values.get("distance", np.nan)
    transport = Wildcards(inputs, "Transport", findings)
    transport.settle(axes, inputs.leg_name, inputs.country_currency[origin])
    cost, is_free = inputs.values["transport_cost"], (origin == axes[-1].code) | (not transport.table.exists)
    if "distance" in inputs.values:
        inputs.values["distance"] = np.where(np.isnan(inputs.values["distance"]), from_table, inputs.values["distance"])
        at_depot = inputs.depot[legs.plant] | (inputs.depot[legs.to] & (legs.to >= 0))
        is_free = (is_free & ~at_depot) | (inputs.row["cost_per_km"] >= 0)
        _warn_of_two_costs(inputs, transport)
    if "load_size" in transport.numbers:
        _settle_loads(inputs, transport)
    cost[np.isnan(cost) & is_free] = 0
    if inputs.depot.any():
        refuse_too_many_lanes(inputs, int((1 + inputs.by_depot[inputs.selling]).sum()))


def _settle_loads(inputs: Inputs, transport: Wildcards) -> None:
    """A load_size belongs to the costs of its own row, or over the years to those of the rows with the same keys."""
    table, size = transport.table, transport.numbers["load_size"]
    group = transport.groups if transport.dated.any else np.arange(len(table))
    giver, sized = np.full(len(table) + 1, -1), np.flatnonzero(~np.isnan(size))
    giver[group[sized]] = sized
    flat, by_km = (np.append(giver[group], -1)[inputs.row[name]] for name in ("transport_cost", "cost_per_km"))
    row, size = np.where(flat >= 0, flat, by_km), np.append(size, 1.0)
    inputs.values["load_size"], inputs.row["load_size"] = size[row], row
    inputs.has_load = {"transport_cost": flat >= 0, "cost_per_km": by_km >= 0}
    inputs.load_by_km_over_flat = np.where(by_km >= 0, size[by_km] / size[row], 1.0)

    costed = table.cells("transport_cost").notna() | table.cells("cost_per_km").notna()
    said = "load_size divides the costs of its own row, and this row has none. Type it beside each cost of a load."
    idle = sized[~np.isin(group[sized], group[costed.to_numpy()])]
    transport.findings.each(idle, lambda at: (table.place(at, "load_size"), said))


def _warn_of_two_costs(inputs: Inputs, transport: Wildcards) -> None:
    flat, by_km, table = inputs.row["transport_cost"], inputs.row["cost_per_km"], transport.table
    cost = inputs.values["transport_cost"]
    both = np.flatnonzero((flat >= 0) & np.isfinite(cost) & (inputs.values["cost_per_km"] > 0) & (flat != by_km))
    ours, theirs = (np.array([key.level[rows[both]] for key in transport.keys]) for rows in (flat, by_km))
    for leg in both[(ours >= theirs).all(axis=0) & (ours > theirs).any(axis=0)][:1].tolist():
        transport.findings.warn(
            table.place(flat[leg], "transport_cost"),
            f"{inputs.leg_name(leg)} pays this cost and the cost_per_km of "
            f"{table.place(by_km[leg], 'cost_per_km')} too. If it is the whole cost, type 0 as this row's cost_per_km.",
        )
