"""Warn of what is legal but likely wrong."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from plantplan.data.names import fold, listing, squash
from plantplan.data.places import usual_rates
from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.checks.carbon import warn_of_idle_carbon, warn_of_kg_for_tonnes
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.tax import warn_of_idle_tax_rules
from plantplan.data.units import SYMBOLS
from plantplan.model.tables.network import DIRECT, NO_SITE

FAR_FROM_USUAL, NEARER = 0.12, 1.5
"""A rate is doubted if its logarithm is this far from the usual one, and its reciprocal's is this many times nearer."""
FAR_FROM_BASE = 1.25
"""A scenario may well move a rate by a fifth, which near parity looks just like turning it over."""
CALENDAR_YEARS = range(2000, 2101)
KIND_OF_SITE = re.compile(
    r"((green|brown)[ -]?field|new|existing|candidate|current|planned|proposed|own(ed)?|leased?|rented|urban|rural"
    r"|coastal|inland|onshore|offshore|nearshore|yes|tbd|tbc)( (site|build))?"
)
SCALE_OF_A_CURVE = 1e5
"""The paper gives no prices, and a demand curve's scale in their place, which is far above this."""


def warn_of_implausible_figures(years: Sequence[Inputs], findings: Findings) -> None:
    """With years, what is unused is told only if it is so in all of them."""
    for warn in (
        _unused_names,
        _twin_products,
        _repeated_parts,
        _horizon_is_a_year,
        _sites_that_describe,
        _lists_of_blocs,
        _taxes_without_prices,
        _limits_on_fixed_prices,
        _idle_limits,
        _floors_that_open_plants,
        _transit_is_free,
        _no_room_to_grow,
        _reached_free,
        _idle_depots,
        _rates_upside_down,
        _missing_prices,
        _other_spellings,
        warn_of_kg_for_tonnes,
        warn_of_idle_carbon,
        warn_of_idle_tax_rules,
    ):
        said = [Findings() for _ in years]
        for inputs, own in zip(years, said, strict=True):
            warn(inputs, own)
        for warning in dict.fromkeys(warning for own in said for warning in own.warnings):
            if warn not in OF_ALL_YEARS or all(warning in own.warnings for own in said):
                findings.add(warning)


def _unused_names(inputs: Inputs, findings: Findings) -> None:
    selling = inputs.selling
    lines = np.unique(inputs.lane_line[selling])
    # Format 1 has always named countries that only make; in format 2 they are ordinary.
    making = (
        np.append(inputs.plant_country, inputs.part_origin) if inputs.schema.format > 1 else inputs.plant_country[:0]
    )
    for kind, sheet, used, what in (
        (
            "plant",
            "Plants",
            np.append(inputs.line_plant, np.flatnonzero(inputs.depot)),
            "makes nothing: no unit_cost applies to it",
        ),
        (
            "country",
            "Countries",
            np.append(inputs.lane_country[selling], making),
            "has no demand, so nothing is sold there",
        ),
        (
            "product",
            "Production",
            np.append(inputs.line_product[lines], inputs.part_goods),
            "is sold nowhere: it needs a unit_cost and a demand",
        ),
    ):
        table, names = inputs.tables[sheet], inputs.names[kind]
        unused = np.setdiff1d(np.arange(len(names)), used)
        if len(unused):
            first = table.text(kind).index(names.shown[unused[0]])
            others = f" The same holds for {listing([names.shown[code] for code in unused[1:]])}." * (len(unused) > 1)
            findings.warn(table.place(first, kind), f'{kind} "{names.shown[unused[0]]}" {what}.{others}')


def _twin_products(inputs: Inputs, findings: Findings) -> None:
    """Production defines the products, so a slip there makes a new one and no error."""
    table, first = inputs.tables["Production"], dict[str, str]()
    for name in inputs.names["product"].shown:
        if (other := first.setdefault(squash(name), name)) != name:
            place = table.place(table.text("product").index(name), "product")
            findings.warn(place, f'"{name}" and "{other}" count as two products. If they are one, spell them alike.')
            return


def _repeated_parts(inputs: Inputs, findings: Findings) -> None:
    """A bill of materials lists a part once for each place in which it is used."""
    if (table := inputs.tables.get("Parts")) is None or not len(table):
        return
    cells = zip(*(map(fold, table.text(column.name)) for column in table.sheet.columns), strict=True)
    first: dict[tuple[str, ...], int] = {}
    for at, row in enumerate(cells):
        if (earlier := first.setdefault(row, at)) != at:
            findings.alarm(
                table.place(at, "part"),
                f"this row repeats {table.place(earlier, 'part')}, and the part counts once. If it is used twice, keep "
                "one row and add up their quantity. If not, delete this one.",
            )
            return


def _horizon_is_a_year(inputs: Inputs, findings: Findings) -> None:
    if inputs.schema.shared and (horizon := inputs.values["horizon"][0]) in CALENDAR_YEARS:
        findings.alarm(
            inputs.place(0, "horizon"),
            f"the horizon {horizon:g} looks like a calendar year, but is taken as {horizon:,g} periods. Type a "
            "count of "
            "periods, such as 10. To plan by calendar years, also set format to 3, and give a first_year.",
        )


def _sites_that_describe(inputs: Inputs, findings: Findings) -> None:
    """A true site is seldom in two countries, or given to every plant; a description often is both."""
    for site, name in enumerate(inputs.sites.shown):
        plants = np.flatnonzero(inputs.plant_site == site)
        is_scattered = len(set(inputs.plant_country[plants])) > 1 and (inputs.plant_site != NO_SITE).all()
        if len(plants) > 1 and (KIND_OF_SITE.fullmatch(fold(name)) or (is_scattered and inputs.existing.any())):
            table = inputs.tables["Plants"]
            findings.alarm(
                table.place([fold(text) for text in table.text("site")].index(fold(name)), "site"),
                f'{listing([inputs.names["plant"].shown[plant] for plant in plants])} share the site "{name}", so at '
                'most one of them opens. If that only describes them, head the column "note". If they are '
                "alternatives, name the site after the choice, and leave it blank for other plants.",
            )


def _lists_of_blocs(inputs: Inputs, findings: Findings) -> None:
    table = inputs.tables["Countries"]
    typed = table.text("trade_bloc")
    blocs = [fold(name) for name in typed]
    for at, bloc in enumerate(blocs):
        parts = re.split(r" ?[,;/+&|] ?| and ", bloc)
        is_a_list = set(filter(None, parts)) & set(blocs) or (blocs.count(bloc) == 1 and re.search("[,;]", bloc))
        if len(parts) > 1 and is_a_list and blocs.index(bloc) == at:
            findings.alarm(
                table.place(at, "trade_bloc"),
                f'"{typed[at]}" is read as the name of one bloc, since a country has only one. Keep one, and give '
                "the other's duties as rows of Tariffs, with origin and market.",
            )


def _taxes_without_prices(inputs: Inputs, findings: Findings) -> None:
    taxed = np.flatnonzero(inputs.values["tax_rate"] > 0)
    if inputs.least_cost and len(taxed):
        findings.warn(
            inputs.place(taxed[0], "tax_rate"),
            "nothing in Demand has a reference_price, so the plan is the one of least cost, and tax rates are ignored.",
        )


def _limits_on_fixed_prices(inputs: Inputs, findings: Findings) -> None:
    if not inputs.schema.shared:
        return
    price, fixed = inputs.money("reference_price"), (inputs.values["elasticity"] == 0) & (inputs.values["demand"] > 0)
    for limit, outside in (
        ("min_price", price < inputs.money("min_price")),
        ("max_price", price > inputs.money("max_price")),
    ):
        for pool in np.flatnonzero(fixed & outside)[:1]:
            said = (
                f"{inputs.pool_name(pool)} has no elasticity, "
                f"so its price is its reference_price, whatever {limit} says"
            )
            findings.warn(inputs.place(pool, limit), f"{said}.")


def _idle_limits(inputs: Inputs, findings: Findings) -> None:
    product, plant = inputs.line_product[inputs.lane_line], inputs.line_plant[inputs.lane_line]
    for at, limit in enumerate(inputs.limits()):
        place = inputs.tables["Limits"].place(inputs.row["min_units"][at], "limit")
        if not (
            inputs.selling & limit.products[product] & limit.plants[plant] & limit.markets[inputs.lane_market]
        ).any():
            findings.warn(place, f'the limit "{limit.name}" picks no lane. Check its keys.')


def _floors_that_open_plants(inputs: Inputs, findings: Findings) -> None:
    for at, limit in enumerate(inputs.limits()):
        plants = np.flatnonzero(limit.plants) if limit.via == DIRECT else np.array([limit.via])
        is_a_choice = (
            len(plants) == 1 and not inputs.existing[plants[0]] and inputs.values["status"][plants[0]] == "optional"
        )
        if limit.min_units > 0 and is_a_choice and not limit.plan_only:
            findings.warn(
                inputs.place(at, "min_units"),
                f'this min_units forces "{inputs.names["plant"].shown[plants[0]]}" to be built. For the least '
                "that it must make if it is built, use min_output in "
                f"Plants{', with format set to 3' * (inputs.schema.format < 3)}. If it must be built, set its "
                "status to open.",
            )


def _transit_is_free(inputs: Inputs, findings: Findings) -> None:
    if inputs.has("transit_days") and inputs.row["holding_rate"][0] < 0:
        findings.warn(
            inputs.place(int(inputs.values["transit_days"].argmax()), "transit_days"),
            "transit_days cost nothing, since there is no holding_rate. Add it to Settings: the yearly cost of stock, "
            "such as 15%.",
        )


def _reached_free(inputs: Inputs, findings: Findings) -> None:
    if not len(inputs.names["customer"]):
        return
    at_home, lanes = inputs.selling & (inputs.lane_origin == inputs.lane_country), len(inputs.lane_line)
    costed = ((inputs.row["transport_cost"] >= 0) | (inputs.row["cost_per_km"] >= 0))[:lanes]
    free = np.flatnonzero(at_home & ~costed & (inputs.market_customer[inputs.lane_market] >= 0))
    charged = (np.nan_to_num(inputs.values["transport_cost"], posinf=0.0) > 0) | (inputs.values["cost_per_km"] > 0)
    if len(free) and (charged & (inputs.plant_country[inputs.legs.plant] == inputs.leg_country)).any():
        names = listing([inputs.lane_name(lane) for lane in free[:5]], len(free))
        findings.alarm(
            inputs.tables["Transport"].heading("transport_cost"),
            f"no row gives a cost for {names}, so that is free, while other lanes at home have one. Give it a "
            'cost, or type "no route".',
        )


def _idle_depots(inputs: Inputs, findings: Findings) -> None:
    if not inputs.depot.any():
        return
    inward, onward = inputs.through_depots()
    idle = np.flatnonzero(inputs.depot)[~((inward >= 0).any(axis=(0, 1)) & (onward >= 0).any(axis=0))]
    for depot in idle[:1].tolist():
        names = listing([inputs.names["plant"].shown[one] for one in idle])
        findings.warn(
            inputs.tables["Plants"].place(inputs.row["status"][depot], "plant"),
            f"nothing can pass through {names}. In Transport, a depot needs a cost to it, with it under to, and "
            "a cost from it, with it under plant.",
        )


def _no_room_to_grow(inputs: Inputs, findings: Findings) -> None:
    if not inputs.has("max_capacity"):
        return
    most, own = inputs.values["max_capacity"], inputs.meant("capacity")
    cannot_buy = np.isnan(inputs.meant("capacity_per_investment")) & np.isfinite(most) & (most > own)
    for wrong, said in (
        (most < own, "is below its capacity, all of which it may still use. To limit that, lower the capacity"),
        (cannot_buy, "adds nothing, since it has no capacity_cost. Give it one, if it can grow"),
    ):
        for plant in np.flatnonzero(wrong)[:1].tolist():
            name = inputs.names["plant"].shown[plant]
            findings.warn(inputs.place(plant, "max_capacity"), f'the max_capacity of "{name}" {said}.')


def _rates_upside_down(inputs: Inputs, findings: Findings) -> None:
    codes, rates = [SYMBOLS.get(fold(name), name).upper() for name in inputs.names["currency"].shown], usual_rates()
    for at, rate, place in _rates_typed(inputs):
        code = codes[at]
        if code in rates and codes[0] in rates and rate > 0:
            usual = rates[code][0] / rates[codes[0]][0]
            if abs(np.log(rate / usual)) > max(FAR_FROM_USUAL, NEARER * abs(np.log(rate * usual))):
                findings.alarm(
                    place,
                    f"{rate:g} {code} per {codes[0]} looks upside down: it was about {usual:.3g} in {rates[code][1]}. "
                    f"If {rate:g} is {codes[0]} per {code}, type {1 / rate:.6g}.",
                )


def _rates_typed(inputs: Inputs) -> Iterator[tuple[int, float, Place]]:
    """Each rate of Currencies, and each that a scenario sets too far from Base's to be a move of the market."""
    base, table = inputs.values["exchange_rate"], inputs.tables["Scenarios"]
    yield from ((at, rate, inputs.place(at, "exchange_rate")) for at, rate in enumerate(base))
    changes = zip(table.text("parameter"), table.text("operation"), table.text("currency"), strict=True)
    for row, (parameter, operation, currency) in enumerate(changes):
        if (squash(parameter), squash(operation)) == ("exchangerate", "set"):
            at, rate = inputs.names.find(currency, ("currency",))[1], table.numbers("value")[row]
            if at > 0 and not 1 / FAR_FROM_BASE < rate / base[at] < FAR_FROM_BASE:
                yield at, rate, table.place(row, "value")


def _missing_prices(inputs: Inputs, findings: Findings) -> None:
    if inputs.schema.shared:
        return
    unpriced = np.flatnonzero(inputs.selling & (inputs.row["reference_price"] < 0))
    if len(unpriced) and (
        len(unpriced) < inputs.selling.sum() or np.median(inputs.values["demand"][unpriced]) < SCALE_OF_A_CURVE
    ):
        lanes = listing([inputs.lane_name(lane) for lane in unpriced[:5]], len(unpriced))
        findings.alarm(
            inputs.place(unpriced[0], "demand"),
            f"there is no reference_price for {lanes}, so a price of 1 was assumed, "
            "and little or nothing sells at a real one. Give the price at which that demand was seen. "
            "For the least cost of meeting it, set demand_model to shared in Settings.",
        )


def _other_spellings(inputs: Inputs, findings: Findings) -> None:
    for name in (*inputs.tables["Scenarios"].text("origin"), *inputs.tables["Scenarios"].text("market")):
        inputs.names.find(name, ("country", "bloc"))
    if taken := [f'"{typed}" for {name}' for typed, name in inputs.names.understood.items()]:
        findings.warnings.append(f"Note: these were taken as countries' other names: {listing(taken)}.")


OF_ALL_YEARS = (
    _unused_names,
    _taxes_without_prices,
    _idle_limits,
    _idle_depots,
    warn_of_idle_carbon,
    warn_of_idle_tax_rules,
)
"""These are told only if they hold in every year."""
