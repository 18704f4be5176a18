"""How profit moves with the data, by the envelope theorem: no further solve is needed."""

import numpy as np

from plantplan.model.analysis.duties import per_importer
from plantplan.model.analysis.part_slopes import Slopes, slopes_of
from plantplan.model.arrays import Floats, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.exemptions import exempt, inside_quota
from plantplan.model.features.line_cost import LINE_RUNS
from plantplan.model.ledger.rates import burden
from plantplan.model.network import Network
from plantplan.model.plan import Duals
from plantplan.model.tables.customs import UNNAMED, Customs, wins
from plantplan.model.tables.network import DIRECT, Legs
from plantplan.model.tables.recipes import charged_on, dutiable_value


def exposures(evaluation: Evaluation, duals: Duals) -> dict[str, Floats]:
    """The change in profit per point of a rate, and per 1% of exchange rate, unit cost and demand.

    Each is by country, but for the costs and `plant_tax_rate` (by plant), `exchange_rate` (by currency) and `measure`.
    """
    network, customs = evaluation.network, evaluation.network.customs
    per_cost = _per_unit_of_cost(evaluation, duals)
    if customs is None:
        own_cost, on_parts = per_cost * network.lines.unit_cost, None
    else:
        on_parts, line = slopes_of(evaluation, per_cost), network.recipes.line
        own_cost = total(line, on_parts.unit_cost, len(customs.own_cost)) * customs.own_cost
    per_point = -network.kept * evaluation.customs_value
    abroad = network.lane_country != network.plants.country[network.lane_plant]
    if customs is not None:
        abroad &= ~inside_quota(network)[UNNAMED]
    slopes = {
        "tariff": network.per_destination(per_point * network.lanes.dutiable),
        "tax_rate": -evaluation.taxable_by_country * (not network.least_cost),
        "exchange_rate": -_from_currency(evaluation, duals, own_cost, on_parts),
        "unit_cost": total(network.lines.plant, own_cost, len(network.plants.name)),
        "demand": _from_demand(evaluation, duals),
        "new_tariff": network.per_destination(per_point * (abroad & ~network.lanes.dutiable)),
    }
    if network.format >= 3:
        slopes["plant_tax_rate"] = (
            -evaluation.own_earnings * ~np.isnan(network.plants.tax_rate) * (not network.least_cost)
        )
    if customs is not None and on_parts is not None:
        parts, at, items = customs.parts, network.lanes.customs_row, network.recipes.items
        part_per_point = on_parts.duty * dutiable_value(parts, items.source, items.price)
        paid = ~wins(items.content, parts.waived_at[:, items.source])
        dutiable, buyer = parts.dutiable[items.source] & paid[UNNAMED], network.lines.plant[parts.line[items.source]]
        slopes["parts_duty"] = per_importer(network, part_per_point * dutiable)
        slopes["part_cost"] = total(buyer, _on_part_costs(network, customs, on_parts), len(network.plants.name))
        slopes["tariff"] += slopes["parts_duty"]
        slopes["new_tariff"] += per_importer(network, part_per_point * (parts.abroad[items.source] & ~dutiable))
        charges = ((parts.rate != 0) | (parts.per_unit != 0))[:, items.source] & paid
        slopes["measure"] = (customs.charges[:, at] & ~exempt(network)) @ per_point + charges @ part_per_point
        slopes["measure"][UNNAMED] *= len(customs.measures) > 1  # alone, it is the tariff
    return {kind: slope / 100 for kind, slope in slopes.items()}


def part_exposures(evaluation: Evaluation, duals: Duals) -> Floats:
    """By part: the change in profit per 1% on its price, at all the plants that buy it."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None:
        return np.zeros(0)
    by_item = _on_part_costs(network, customs, slopes_of(evaluation, _per_unit_of_cost(evaluation, duals)))
    return total(customs.parts.part[network.recipes.items.source], by_item, len(customs.parts.names)) / 100


def _per_unit_of_cost(evaluation: Evaluation, duals: Duals) -> Floats:
    """By line, or by recipe where there is a choice: what one more unit of money on v would add, on its own sales."""
    network = evaluation.network
    marked_up = (network.plant_kept * network.plants.transfer_markup)[network.lane_plant]
    if network.chosen_recipes is not None:  # overhead then has no caps
        return -total(
            network.lanes.recipe, (burden(network) - marked_up) * evaluation.plan.quantity, len(network.recipes.line)
        )
    # A cap is a share of the unit cost, so a higher cost also eases it; unless the standard overhead is above that.
    follows_cost = (network.overhead_range[1] > network.standard_overhead) | (not network.shared)
    rate = np.nan_to_num(network.plants.max_overhead_rate, posinf=0.0)[network.lines.plant]
    eased_cap = np.nan_to_num(duals.kappa) * rate * follows_cost
    return eased_cap - network.per_line((burden(network) - marked_up) * evaluation.plan.quantity)


def _on_part_costs(network: Network, customs: Customs, slopes: Slopes) -> Floats:
    """By item: what doubling its part_cost would add."""
    items = network.recipes.items
    rate = charged_on(customs.parts, items.source, items.content)[0]
    return (slopes.adds + slopes.duty * rate) * customs.parts.cost[items.source]


def _from_parts(network: Network, customs: Customs, slopes: Slopes) -> Floats:
    """By currency: what doubling the costs, freight and duties per unit of parts would add."""
    parts, items, count = customs.parts, network.recipes.items, len(network.currencies)
    source, rate = items.source, charged_on(parts, items.source, items.content)[0]
    on_freight, moved = slopes.adds + slopes.duty * rate * parts.cif[source], parts.leg[source] != DIRECT
    per_unit = parts.per_unit[:, source] * ~wins(items.content, parts.waived_at[:, source]) * slopes.duty
    worth = (
        total(parts.currency[source], _on_part_costs(network, customs, slopes), count)
        + total(parts.freight_currency[source], on_freight * parts.freight[source] * ~moved, count)
        + total(parts.per_unit_currency[:, source].ravel(), per_unit.ravel(), count)
    )
    if network.legs is None:
        return worth
    carried = (on_freight * network.lines.freight_units[parts.maker[source]])[moved]
    return worth + _by_currency(network.legs, total(parts.leg[source[moved]], carried, len(network.legs.days)), count)


def _by_currency(legs: Legs, by_leg: Floats, count: int) -> Floats:
    flat = total(legs.flat_currency, by_leg * legs.flat_cost, count)
    return flat + total(legs.distance_currency, by_leg * legs.distance_cost, count)


def _from_currency(evaluation: Evaluation, duals: Duals, own_cost: Floats, on_parts: Slopes | None) -> Floats:
    """By currency: what doubling all the money given in it would add, at the present rate."""
    network, kept_units = evaluation.network, evaluation.network.kept * evaluation.plan.quantity
    lanes, count = network.lanes, len(network.currencies)
    worth = (
        total(network.lines.currency, own_cost, count)
        + total(lanes.price_currency, network.kept * evaluation.revenue, count)
        - _from_freight(network, kept_units)
    )
    if (customs := network.customs) is not None and on_parts is not None:
        at = lanes.customs_row
        worth += _from_parts(network, customs, on_parts)
        paid = customs.per_unit[:, at] * ~exempt(network) * kept_units
        worth -= total(customs.per_unit_currency[:, at].ravel(), paid.ravel(), count)
    if network.lines.line_cost.any():
        paid = network.plant_kept[network.lines.plant] * network.lines.line_cost * evaluation.decisions[LINE_RUNS]
        worth -= total(network.lines.line_cost_currency, paid, count)
    if network.shared:
        # What a price limit holds in place follows that limit's currency, and not the reference price's.
        at = network.pools.lane
        for name, sign in (("min_price", -1), ("max_price", 1)):
            held = sign * np.nan_to_num(duals[name]) * np.nan_to_num(getattr(lanes, name)[at], posinf=0.0)
            worth += total(getattr(lanes, f"{name}_currency")[at], held, count) - total(
                lanes.price_currency[at], held, count
            )
    worth[0] = 0
    return worth


def _from_freight(network: Network, kept_units: Floats) -> Floats:
    """By currency: what freight costs after tax, with the duty that falls on it."""
    lanes, legs, count = network.lanes, network.legs, len(network.currencies)
    duty = lanes.tariff * network.countries.cif[network.lane_country]
    if legs is None:
        return total(lanes.transport_currency, kept_units * lanes.transport_cost * (1 + duty), count)
    carried, via = kept_units * network.lines.freight_units[lanes.line], network.through_depots
    by_leg = total(lanes.last_leg, carried * (1 + duty * ~lanes.cleared_at_depot), len(legs.days))
    by_leg += total(lanes.first_leg[via], (carried * (1 + duty))[via], len(legs.days))
    return _by_currency(legs, by_leg, count)


def _from_demand(evaluation: Evaluation, duals: Duals) -> Floats:
    network = evaluation.network
    if duals.marginal_cost is None:
        return -network.per_destination(
            network.kept * evaluation.revenue / np.where(network.shared, np.nan, network.lanes.elasticity)
        )
    # A pool's worth is in proportion to its size, at its cost to serve. That is NaN where a floor already takes all
    # that can be made, so that more demand could not be met.
    quantity, to_serve = evaluation.plan.quantity, duals.marginal_cost[network.pools.of_lane]
    surplus = network.kept * (evaluation.revenue - to_serve * quantity)
    return network.per_destination(np.where(quantity > 0, surplus, 0.0))
