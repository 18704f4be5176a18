"""The duties of one scenario, in the reporting currency, and what an analyst should know about them."""

from collections.abc import Iterator

import numpy as np

from plantplan.data.names import listing
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.routes import DAYS_A_YEAR
from plantplan.data.resolve.records import Shipments
from plantplan.data.resolve.sheets.quotas import quotas_of
from plantplan.model.network import Network
from plantplan.model.tables.border import Border
from plantplan.model.tables.customs import BOUGHT, UNNAMED, Customs, Parts
from plantplan.model.tables.network import Legs

NEARLY_ALL = 0.9


def _border(inputs: Inputs, shipments: Shipments, which: slice) -> Border | None:
    if not inputs.gives("carbon_above"):
        return None
    ends = shipments.origin[which], shipments.market[which]
    return Border(inputs.by_measure("carbon_above")[:, which], *ends, inputs.values["carbon_price"])


def _parts(inputs: Inputs, shipments: Shipments, legs: Legs | None) -> Parts:
    lanes, count, shape = len(inputs.lane_line), len(inputs.part), inputs.by_measure("tariff").shape
    quantity, freight, stock_rate, freight_currency = np.ones(count), np.zeros(count), np.zeros(count), 0 * inputs.part
    if legs is not None:
        cost, days = (np.append(values, 0.0)[inputs.part_leg] for values in (legs.cost, legs.days))  # DIRECT is last
        freight = inputs.money("part_freight") + cost * inputs.values["freight_units"][inputs.part_maker]
        quantity, freight_currency = inputs.values["quantity"], inputs.currency["part_freight"]
        stock_rate = inputs.values["holding_rate"][0] * days / DAYS_A_YEAR
    return Parts(
        names=tuple(inputs.names["part"].shown),
        part=inputs.part,
        line=inputs.part_line,
        origin=inputs.part_origin,
        importer=shipments.market[lanes:],
        maker=inputs.part_maker,
        live=inputs.live_sources(inputs.made),
        quantity=quantity,
        cost=np.nan_to_num(inputs.money("part_cost"), posinf=0.0),
        currency=inputs.currency["part_cost"],
        freight=freight,
        freight_currency=freight_currency,
        leg=inputs.part_leg,
        stock_rate=stock_rate,
        cif=inputs.cif[shipments.market[lanes:]],
        rate=inputs.by_measure("tariff")[:, lanes:],
        per_unit=inputs.money("duty_per_unit").reshape(shape)[:, lanes:] * ~shipments.is_part[lanes:],
        per_unit_currency=inputs.currency["duty_per_unit"].reshape(shape)[:, lanes:],
        waived_at=inputs.by_measure("waived_at_content")[:, lanes:],
        outside=(shipments.abroad & ~shipments.inside_bloc)[lanes:],
        dutiable=shipments.reached(inputs.charged[UNNAMED])[lanes:],
        abroad=shipments.abroad[lanes:],
        emissions=inputs.values.get("part_emissions", np.zeros(count)) * shipments.is_part[lanes:],
        border=_border(inputs, shipments, slice(lanes, None)),
    )


def assemble_customs(inputs: Inputs, legs: Legs | None) -> Customs:
    shipments, lanes, shape = inputs.shipments, len(inputs.lane_line), inputs.by_measure("tariff").shape
    rate, waived_at = inputs.by_measure("tariff"), inputs.by_measure("waived_at_content")
    quotas, quota = quotas_of(inputs)
    return Customs(
        measures=tuple(inputs.names["measure"].shown),
        lane_line=inputs.lane_line,
        leaves=(shipments.abroad & ~shipments.inside_bloc)[:lanes],
        rate=rate[:, :lanes],
        per_unit=inputs.money("duty_per_unit").reshape(shape)[:, :lanes],
        per_unit_currency=inputs.currency["duty_per_unit"].reshape(shape)[:, :lanes],
        waived_at=waived_at[:, :lanes],
        quotas=quotas,
        quota=quota,
        own_cost=np.nan_to_num(inputs.money("unit_cost"), posinf=0.0),  # a line that has ended has no lanes
        own_emissions=inputs.values.get("emissions", np.zeros(len(inputs.line_plant))),
        parts=_parts(inputs, shipments, legs),
        border=_border(inputs, shipments, slice(lanes)),
    )


def customs_warnings(inputs: Inputs, customs: Customs | None) -> tuple[str, ...]:
    return (*_skipped_partners(inputs), *(() if customs is None else _waivers_without_parts(inputs, customs)))


def _skipped_partners(inputs: Inputs) -> Iterator[str]:
    countries = inputs.names["country"].shown
    for place, _, skipped in inputs.skipped:
        shipments = inputs.shipments
        skipped = skipped & np.append(inputs.selling, np.ones(len(inputs.part), dtype=bool))
        if skipped.any():
            partners, markets = (
                listing([countries[code] for code in np.unique(end[skipped])])
                for end in (shipments.origin, shipments.market)
            )
            aside = ", other measures aside" * bool((inputs.charged & skipped).any())
            what, cure = f"the change at {place}", "add the same change with the market and, as origin, that bloc"
            if not place.cell:  # an option of the command line
                what, cure = "the sweep", "give them a small tariff in that measure, naming their origin and market"
            yield (
                f"Note: {what} skips goods from {partners} into {markets}, "
                f"which are duty-free inside their trade bloc{aside}. To include them, {cure}."
            )


def _waivers_without_parts(inputs: Inputs, customs: Customs) -> Iterator[str]:
    won = (
        np.isfinite(customs.waived_at) & customs.charges & inputs.selling & ~np.isin(inputs.lane_line, inputs.part_line)
    )
    if won.any():
        lines = np.unique(inputs.lane_line[won.any(axis=0)])
        measure, lane = np.argwhere(won)[0]
        place = inputs.place(measure * (len(inputs.lane_line) + len(inputs.part)) + lane, "waived_at_content")
        yield (
            f"{place}: this waiver is won by {listing([inputs.line_name(line) for line in lines[:5]], len(lines))}, "
            "which has no row in Parts and so counts as wholly local. If it buys parts abroad, list them there."
        )


def mere_assembly(inputs: Inputs, network: Network) -> Iterator[str]:
    """Goods originate where they were last made, which customs would not grant to one that is all but imported."""
    if (recipes := network.chosen_recipes) is None or network.customs is None:
        return
    share = recipes.quantity * recipes.items.adds / recipes.unit_cost[recipes.outer].clip(min=np.finfo(float).tiny)
    imported = (recipes.items.inner != BOUGHT) & network.customs.parts.abroad[recipes.items.source]
    for item in np.flatnonzero(imported & (share > NEARLY_ALL))[:1].tolist():
        source = recipes.items.source[item]
        yield (
            f"{inputs.place(source, 'part_cost')}: {inputs.line_name(inputs.part_maker[source])} would be "
            f"{share[item]:.0%} of the cost of {inputs.line_name(inputs.part_line[source])}. The goods count as "
            "made at the second plant, but customs would not agree. If it only passes them on, make it a depot."
        )
