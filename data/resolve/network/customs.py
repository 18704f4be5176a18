"""The duties of one scenario, in the reporting currency, and what an analyst should know about them."""

from collections.abc import Iterator

import numpy as np

from plantplan.data.names import listing
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.sheets.quotas import quotas_of
from plantplan.model.customs import UNNAMED, Customs, Parts


def assemble_customs(inputs: Inputs) -> Customs:
    shipments, lanes, shape = inputs.shipments, len(inputs.lane_line), inputs.by_measure("tariff").shape
    rate, waived_at = inputs.by_measure("tariff"), inputs.by_measure("waived_at_content")
    never_waived = np.isinf(waived_at[:, lanes:])
    parts = Parts(
        names=tuple(inputs.names["part"].shown),
        part=inputs.part,
        line=inputs.part_line,
        origin=inputs.part_origin,
        cost=np.nan_to_num(inputs.money("part_cost"), posinf=0.0),
        currency=inputs.currency["part_cost"],
        rate=rate[:, lanes:] * never_waived,
        outside=(shipments.abroad & ~shipments.inside_bloc)[lanes:],
        dutiable=shipments.reached(inputs.charged[UNNAMED])[lanes:] & never_waived[UNNAMED],
        abroad=shipments.abroad[lanes:],
    )
    quotas, quota = quotas_of(inputs)
    return Customs(
        measures=tuple(inputs.names["measure"].shown),
        lane_line=inputs.lane_line,
        rate=rate[:, :lanes],
        per_unit=inputs.money("duty_per_unit").reshape(shape)[:, :lanes],
        per_unit_currency=inputs.currency["duty_per_unit"].reshape(shape)[:, :lanes],
        waived_at=waived_at[:, :lanes],
        quotas=quotas,
        quota=quota,
        own_cost=np.nan_to_num(inputs.money("unit_cost"), posinf=0.0),  # a line that has ended has no lanes
        parts=parts,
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
    won = customs.waived & customs.charges & inputs.selling & ~np.isin(inputs.lane_line, inputs.part_line)
    if won.any():
        lines = np.unique(inputs.lane_line[won.any(axis=0)])
        measure, lane = np.argwhere(won)[0]
        place = inputs.place(measure * (len(inputs.lane_line) + len(inputs.part)) + lane, "waived_at_content")
        yield (
            f"{place}: this waiver is won by {listing([inputs.line_name(line) for line in lines[:5]], len(lines))}, "
            "which has no row in Parts and so counts as wholly local. If it buys parts abroad, list them there."
        )
