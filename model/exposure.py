"""How profit moves with the data, by the envelope theorem: no further solve is needed."""

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.costs import burden
from plantplan.model.costs.line_cost import LINE_RUNS
from plantplan.model.customs import UNNAMED
from plantplan.model.duties import per_importer
from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Network
from plantplan.model.plan import Duals
from plantplan.model.ways import exempt, inside_quota


def exposures(evaluation: Evaluation, duals: Duals) -> dict[str, Floats]:
    """The change in profit per point of a rate, and per 1% of exchange rate, unit cost and demand.

    Each is by country, but for the costs and `plant_tax_rate` (by plant), `exchange_rate` (by currency) and `measure`.
    """
    network, customs = evaluation.network, evaluation.network.customs
    per_cost = _per_unit_of_cost(evaluation, duals)
    own_cost = per_cost * (network.lines.unit_cost if customs is None else customs.own_cost)
    per_point = -network.kept * evaluation.customs_value
    abroad = network.lane_country != network.plants.country[network.lane_plant]
    if customs is not None:
        abroad &= ~inside_quota(network)[UNNAMED]
    slopes = {
        "tariff": network.per_destination(per_point * network.lanes.dutiable),
        "tax_rate": -evaluation.taxable_by_country * (not network.least_cost),
        "exchange_rate": -_from_currency(evaluation, duals, own_cost, per_cost),
        "unit_cost": total(network.lines.plant, own_cost, len(network.plants.name)),
        "demand": _from_demand(evaluation, duals),
        "new_tariff": network.per_destination(per_point * (abroad & ~network.lanes.dutiable)),
    }
    if network.format >= 3:
        slopes["plant_tax_rate"] = (
            -evaluation.own_earnings * ~np.isnan(network.plants.tax_rate) * (not network.least_cost)
        )
    if customs is not None:
        parts, at = customs.parts, network.lanes.customs_row
        part_per_point = per_cost[parts.line] * parts.cost
        slopes["parts_duty"] = per_importer(network, customs, part_per_point * parts.dutiable)
        bought = per_cost[parts.line] * (parts.cost + parts.duty)
        slopes["part_cost"] = total(network.lines.plant[parts.line], bought, len(network.plants.name))
        slopes["tariff"] += slopes["parts_duty"]
        slopes["new_tariff"] += per_importer(network, customs, part_per_point * (parts.abroad & ~parts.dutiable))
        slopes["measure"] = (customs.charges[:, at] & ~exempt(network)) @ per_point + (parts.rate != 0) @ part_per_point
        slopes["measure"][UNNAMED] *= len(customs.measures) > 1  # alone, it is the tariff
    return {kind: slope / 100 for kind, slope in slopes.items()}


def _per_unit_of_cost(evaluation: Evaluation, duals: Duals) -> Floats:
    """By line: what one more unit of money on v would add."""
    network = evaluation.network
    marked_up = (network.plant_kept * network.plants.transfer_markup)[network.lane_plant]
    # A cap is a share of the unit cost, so a higher cost also eases it; unless the standard overhead is above that.
    follows_cost = (network.overhead_range[1] > network.standard_overhead) | (not network.shared)
    rate = np.nan_to_num(network.plants.max_overhead_rate, posinf=0.0)[network.lines.plant]
    eased_cap = np.nan_to_num(duals.kappa) * rate * follows_cost
    return eased_cap - network.per_line((burden(network) - marked_up) * evaluation.plan.quantity)


def _from_currency(evaluation: Evaluation, duals: Duals, own_cost: Floats, per_cost: Floats) -> Floats:
    """By currency: what doubling all the money given in it would add, at the present rate."""
    network, kept_units = evaluation.network, evaluation.network.kept * evaluation.plan.quantity
    lanes, count = network.lanes, len(network.currencies)
    worth = (
        total(network.lines.currency, own_cost, count)
        + total(lanes.price_currency, network.kept * evaluation.revenue, count)
        - _from_freight(network, kept_units)
    )
    if (customs := network.customs) is not None:
        parts, at = customs.parts, lanes.customs_row
        worth += total(parts.currency, per_cost[parts.line] * (parts.cost + parts.duty), count)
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
    flat = total(legs.flat_currency, by_leg * legs.flat_cost, count)
    return flat + total(legs.distance_currency, by_leg * legs.distance_cost, count)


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
