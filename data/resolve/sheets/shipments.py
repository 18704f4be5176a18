"""The Shipments sheet: order lines added up, and the demand and prices that follow from them."""

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, PLACE, UNKNOWN
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.resolve.records import Shipped
from plantplan.data.workbook import Table
from plantplan.model.arrays import Floats, Ints, Mask, positions_in, total
from plantplan.model.tables.network import DIRECT

CANCELLED = 1e-12
"""Sales and returns that differ by less than this share of them have cancelled, as 0.1 + 0.2 − 0.3 does."""


def add_up_shipments(inputs: Inputs, findings: Findings) -> Shipped | None:
    """None if there are none. Rows with a mistake are reported, and left out."""
    table = inputs.tables.get("Shipments")
    if table is None or not len(table) or not inputs.schema.shared:
        return None
    quantity, revenue = (numbers_in_range(table, table.sheet[name], findings) for name in ("quantity", "revenue"))
    (product, plant, market, via, currency), sound = _keys(inputs, table, findings)
    if not findings.spoilt("Shipments"):
        said = "this row has no quantity. Type one, or 0 for a credit note that returned nothing."
        findings.each(np.flatnonzero(np.isnan(quantity)), lambda at: (table.place(at, "quantity"), said))
    rows, plants = np.flatnonzero(sound & ~np.isnan(quantity)), len(inputs.depot)
    lane_key = (product * plants + plant) * len(inputs.market_country) + market
    _, first, way = np.unique((lane_key * (plants + 1) + via + 1)[rows], return_index=True, return_inverse=True)
    first, count, quantity, revenue = rows[first], len(first), quantity[rows], revenue[rows]

    rates, has_revenue = inputs.values["exchange_rate"], ~np.isnan(revenue)
    currency = np.where(currency >= 0, currency, inputs.country_currency[inputs.market_country[market]])[rows]
    earned = total(way * len(rates) + currency, np.nan_to_num(revenue), count * len(rates)).reshape(count, len(rates))
    units, moved, priced = (total(way, each, count) for each in (quantity, np.abs(quantity), quantity * has_revenue))
    summed = Shipped(product[first], plant[first], market[first], via[first], units, first, earned, priced, rates)
    return _net_of_returns(inputs, summed, np.unique(lane_key[first], return_inverse=True)[1], moved, findings)


def _keys(inputs: Inputs, table: Table, findings: Findings) -> tuple[list[Ints], Mask]:
    """By row: its product, plant, market, depot and currency; and whether they are all sound."""
    names = ("product", "plant", "market", "via", "currency")
    keys = {name: inputs.names.look_up(table, name, findings) for name in names}
    sound = np.all([key.level != UNKNOWN for key in keys.values()], axis=0)

    def refuse(wrong: Mask, column: str, message: str) -> None:
        rows = np.flatnonzero(wrong & sound)
        findings.each(rows, lambda at: (table.place(at, column), message.format(table.cells(column).iloc[at])))
        sound[rows] = False

    for name in names[:3]:
        refuse(keys[name].level == ALL, name, f"this shipment has no {name}. Name one, or clear the row.")
    product, plant, named, via, currency = (keys[name].code for name in names)
    whole = np.where(inputs.market_customer < 0, inputs.market_country, -2 - np.arange(len(inputs.market_country)))
    is_customer = keys["market"].level == PLACE
    market = np.where(
        is_customer,
        positions_in(np.where(whole < 0, inputs.market_customer, -2 - whole), named),
        positions_in(whole, named),
    )
    refuse(market < 0, "market", '"{}" has customers, and so is no market itself. Name the customer.')
    refuse(
        inputs.depot[plant],
        "plant",
        '"{}" is a depot. Name the plant that made the goods, and put the depot under via.',
    )
    refuse((via >= 0) & ~inputs.depot[via], "via", '"{}" is no depot. Clear this, or set its depot to yes in Plants.')
    return [product, plant, market.clip(min=0), np.where(via >= 0, via, DIRECT), currency], sound


def _net_of_returns(inputs: Inputs, summed: Shipped, lane: Ints, moved: Floats, findings: Findings) -> Shipped:
    """Without the lanes that add up to nothing. A return by another way is set against its lane's others."""
    count, goes = lane.max(initial=-1) + 1, summed.quantity > CANCELLED * moved
    net, gross = total(lane, summed.quantity, count), total(lane, summed.quantity * goes, count)
    sells = net > CANCELLED * total(lane, moved, count)
    if len(idle := np.unique(lane, return_index=True)[1][~sells]):
        products, plants = inputs.names["product"].shown, inputs.names["plant"].shown
        names = [
            f"{products[summed.product[at]]} from {plants[summed.plant[at]]} to "
            f"{inputs.market_names[summed.market[at]]}"
            for at in idle[:5]
        ]
        findings.add(
            f"Note: the rows of Shipments add up to 0 or less for {listing(names, len(idle))}, which "
            f"{'are' if len(idle) > 1 else 'is'} left out: {net[~sells].sum() + 0.0:,.10g} units in all, first at "
            f"{inputs.tables['Shipments'].place(summed.row[idle].min(), 'quantity')}."
        )
    kept = np.flatnonzero(goes & sells[lane])
    share = summed.quantity[kept] / gross[lane[kept]]
    revenue = np.column_stack([total(lane, column, count) for column in summed.revenue.T])[lane[kept]] * share[:, None]
    quantity, priced = (total(lane, values, count)[lane[kept]] * share for values in (summed.quantity, summed.priced))
    product, plant, market, via = (keys[kept] for keys in summed[:4])
    return Shipped(product, plant, market, via, quantity, summed.row[kept], revenue, priced, summed.exchange_rate)


def shipped_pools(inputs: Inputs) -> Ints:
    """Those that were shipped anything, each as product × the number of markets + market."""
    shipped = inputs.shipped
    return (
        np.zeros(0, dtype=np.intp) if shipped is None else shipped.product * len(inputs.market_country) + shipped.market
    )


def fill_in_demand(inputs: Inputs, findings: Findings) -> None:
    """A pool for which Demand gives no demand, or no price, takes it from what it was shipped."""
    if (shipped := inputs.shipped) is None:
        return
    count, rates = len(inputs.pool_market), shipped.exchange_rate
    pool = np.searchsorted(inputs.pool_product * len(inputs.market_country) + inputs.pool_market, shipped_pools(inputs))
    takes_demand = inputs.row["demand"] < 0
    inputs.values["demand"][takes_demand] = total(pool, shipped.quantity, count)[takes_demand]

    revenue, priced = (
        np.column_stack([total(pool, one, count) for one in shipped.revenue.T]),
        total(pool, shipped.priced, count),
    )
    in_one = np.count_nonzero(revenue, axis=1) == 1
    home = inputs.country_currency[inputs.market_country[inputs.pool_market]]
    currency = np.where(in_one, (revenue != 0).argmax(axis=1), home)
    earned = np.where(in_one, revenue.sum(axis=1), revenue @ (1 / rates) * rates[home])
    asks = (inputs.row["reference_price"] < 0) & (revenue.any(axis=1) | (priced != 0))
    sound = asks & (earned > 0) & (priced > 0)
    inputs.values["reference_price"][sound] = earned[sound] / priced[sound]
    inputs.currency["reference_price"] = np.where(sound, currency, inputs.currency["reference_price"])
    findings.each(
        np.flatnonzero(asks & ~sound),
        lambda at: (
            inputs.place(at, "reference_price"),
            f"the shipments of {inputs.pool_name(at)} that give a revenue come to {priced[at]:,.10g} units for "
            f"{earned[at] + 0.0:,.10g}, which is no price. Mend them, or give it a reference_price in Demand.",
        ),
    )
