"""The markets: each customer, and each country that has none. And a customer's share of its country's demand."""

import numpy as np

from plantplan.data.names import fold, listing
from plantplan.data.problems import Findings, Problem
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, PLACE
from plantplan.data.resolve.keys.cells import distinct_rows, numbers_in_range
from plantplan.data.resolve.keys.precedence import Axis, Resolver
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.resolve.records import Located
from plantplan.data.resolve.sheets.named import chosen
from plantplan.data.resolve.sheets.positions import country_is_typed, located
from plantplan.model.arrays import Floats, Ints, total

ADDS_UP = 5e-3
"""Customers' figures that are rounded to three digits miss their country's by less than this share."""


def markets(inputs: Inputs, findings: Findings) -> None:
    countries = np.arange(len(inputs.country_bloc))
    inputs.market_country, inputs.market_customer = countries, np.full(len(countries), -1)
    if "Customers" not in inputs.tables or not len(countries):
        return
    table, (rows, country) = inputs.tables["Customers"], _customers(inputs, findings)
    whole = np.setdiff1d(countries, country)
    inputs.market_country = np.append(whole, country)
    inputs.market_customer = np.append(np.full(len(whole), -1), np.arange(len(rows)))
    setting, weight = inputs.values["single_source"][0], numbers_in_range(table, table.sheet["weight"], findings)
    inputs.values["single_source"] = np.append(
        np.full(len(whole), setting, "U16"), chosen(table, rows, "single_source", findings, setting)
    )
    inputs.values["weight"] = np.append(np.full(len(whole), np.nan), weight[rows])
    inputs.row["single_source"] = inputs.row["weight"] = np.append(np.full(len(whole), -1), rows)
    inputs.market_places = _after_whole_countries(inputs, whole, located(inputs, table, rows, country, findings))


def _customers(inputs: Inputs, findings: Findings) -> tuple[Ints, Ints]:
    """The row and the country of each."""
    table, names = inputs.tables["Customers"], inputs.names
    rows, country, texts = (
        distinct_rows(table, findings),
        names.look_up(table, "country", findings),
        table.text("customer"),
    )
    for at in rows.tolist():
        names["customer"].add(texts[at])
        if kind := next((kind for kind in ("country", "bloc") if fold(texts[at]) in names[kind].codes), None):
            said = f'"{texts[at]}" is the name of a {kind} too. Rename the customer, as in "{texts[at]} city".'
            findings.error(table.place(at, "customer"), said)
        if country.level[at] == ALL and not findings.spoilt("Customers"):
            findings.error(table.place(at, "country"), f'customer "{texts[at]}" has no country. Give its country.')
    return rows, country.code[rows].clip(min=0)


def _after_whole_countries(inputs: Inputs, whole: Ints, customers: Located) -> Located:
    unplaced = {len(whole) + at: problem for at, problem in customers.unplaced.items()}
    for at in np.flatnonzero(~country_is_typed(inputs, whole)).tolist():
        name, row = inputs.names["country"].shown[whole[at]], inputs.row["tax_rate"][whole[at]]
        said = f'"{name}" is a whole country. List its cities in Customers, or give its latitude and longitude.'
        unplaced[at] = Problem(*inputs.tables["Countries"].place(row, "country"), said)
    return Located(
        position=np.vstack([inputs.country_position[whole], customers.position]),
        taken_for=[""] * len(whole) + customers.taken_for,
        unplaced=unplaced,
        will_do=np.append(np.ones(len(whole), dtype=bool), customers.will_do),
    )


def market_axis(inputs: Inputs) -> Axis:
    count = max(len(inputs.country_bloc), len(inputs.names["customer"]) + len(inputs.depot))
    return Axis(inputs.market_country, count, inputs.country_bloc, inputs.market_customer)


def shares(inputs: Inputs) -> Floats:
    """By pool: its part of its country. It is NaN for a customer with no weight, or if none there has any."""
    if not len(inputs.names["customer"]):
        return np.ones(len(inputs.pool_market))
    weight, country = inputs.values["weight"], inputs.market_country
    whole = total(country, np.nan_to_num(weight), len(inputs.country_bloc))[country]
    return np.where(inputs.market_customer < 0, 1.0, weight / np.where(whole > 0, whole, np.nan))[inputs.pool_market]


def shared_out(inputs: Inputs, demand: Floats, of_country: Floats) -> Floats:
    """`demand`, but for each customer's share where its country's figure holds."""
    return np.where(np.isnan(of_country), demand, np.where(of_country == 0, 0.0, of_country * shares(inputs)))


def split_demand(inputs: Inputs, sheet: Wildcards, axes: list[Axis]) -> None:
    """After Demand is settled, when each customer still has its country's whole figure."""
    figure, market = inputs.values["demand"], sheet.keys[-1]
    is_share = (inputs.market_customer[inputs.pool_market] >= 0) & (
        np.append(market.level, PLACE)[inputs.row["demand"]] != PLACE
    )
    inputs.country_demand = np.where(is_share, figure, np.nan)
    inputs.values["demand"] = shared_out(inputs, figure, inputs.country_demand)
    if (market.level == PLACE).any():
        _warn_unless_they_add_up(inputs, sheet, axes)


def _warn_unless_they_add_up(inputs: Inputs, sheet: Wildcards, axes: list[Axis]) -> None:
    figures = np.where(sheet.keys[-1].level == PLACE, np.nan, sheet.numbers["demand"])
    resolver = Resolver(sheet.table, sheet.keys, axes, inputs.pool_name, Findings())
    row, _ = resolver.winners(sheet.table.sheet["demand"], figures, 0 * sheet.currency, 0 * inputs.pool_market)
    country = inputs.market_country[inputs.pool_market]
    groups, first, group = np.unique(inputs.pool_product * len(inputs.country_bloc) + country, True, True)
    given, summed = np.append(figures, np.nan)[row[first]], total(group, inputs.values["demand"], len(groups))
    off = np.flatnonzero((np.abs(summed - given) > ADDS_UP * given) & (given > 0))
    for at in off[:1].tolist():
        what = (
            f"{inputs.names['product'].shown[inputs.pool_product[first[at]]]} in "
            f"{inputs.names['country'].shown[country[first[at]]]}"
        )
        sheet.findings.warn(
            sheet.table.place(row[first[at]], "demand"),
            f"the customers of {what} add up to {summed[at]:,.6g}, not {given[at]:,.6g}, since a customer's own "
            "demand replaces its share and the others' shares stay."
            + f" The same holds for {len(off) - 1:,} more."
            * (len(off) > 1),
        )


def check_weights(inputs: Inputs, findings: Findings) -> None:
    if not len(inputs.names["customer"]) or findings.spoilt("Customers", "Demand"):
        return
    lacking = np.flatnonzero(np.isnan(inputs.values["demand"]))
    markets, first = np.unique(inputs.pool_market[lacking], return_index=True)
    for market, pool in zip(markets[:1].tolist(), lacking[first].tolist(), strict=False):
        names = listing([inputs.market_names[one] for one in markets[:5]], len(markets))
        findings.error(
            inputs.place(market, "weight", "demand"),
            f"the demand in {inputs.place(pool, 'demand')} is a whole country's, and there is no weight to "
            f"share it by for {names}. Give each a weight in Customers, or name each in a row of Demand.",
        )
