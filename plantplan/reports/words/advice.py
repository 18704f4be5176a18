"""Warnings about a plan that is optimal but probably not what the analyst meant."""

import itertools
from collections.abc import Sequence

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import ALARM
from plantplan.data.resolve.checks.plausibility import SCALE_OF_A_CURVE
from plantplan.model.arrays import Floats
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.formulation.invoicing import uplift
from plantplan.model.ledger.tax import loss_years
from plantplan.model.network import Network
from plantplan.reports.words.phrases import figure, percent
from plantplan.solvers.solution import ROUNDING

FAR = 5.0
"""A price this many times above or below its reference is far from it."""
REPRICED = 0.1
"""An invoice that rests on the reference price is off once the plan's price differs from that by this share."""
OVERSOLD = 1.5
"""Selling this many times the demand given is more than a lower price explains."""


def plan_warnings(periods: Sequence[tuple[int | None, Evaluation]]) -> list[str]:
    """Each period has its year, if there are years."""
    warnings: list[str] = []
    for warn in (
        _oversold,
        _nothing_sells_at_1,
        _heavy_loads,
        _far_prices,
        _losses_at_own_rates,
        _invoices_off_the_price,
    ):
        found = (f"In {year}: " * bool(year) + said for year, evaluation in periods if (said := warn(evaluation)))
        warnings += itertools.islice(found, 1)
    return warnings


def _oversold(evaluation: Evaluation) -> str:
    return counted_per_plant(evaluation.network, evaluation.plan.quantity)


def counted_per_plant(network: Network, sold: Floats | None = None) -> str:
    """Demand given once for all plants is each plant's own. With no plan yet, only the plainest case is told."""
    lanes = network.lanes
    chosen = np.flatnonzero(lanes.plant_unnamed & lanes.has_price)
    pools = network.lane_product[chosen] * len(network.markets.name) + lanes.market[chosen]
    given = float(lanes.demand[chosen][np.unique(pools, return_index=True)[1]].sum())
    counted = float(lanes.demand[chosen] @ (np.ones(len(chosen)) if sold is None else sold[chosen] > 0))
    sized = np.isfinite(network.countries.market_size).any()  # so the analyst tells demand from the whole market
    if sold is None:
        plain = lanes.plant_unnamed.all() and not sized
        matters, outcome = plain and counted > OVERSOLD**2 * given, ""
    else:
        matters = min(counted, sold[chosen].sum()) > OVERSOLD * (1 + sized) * given
        outcome = f", and {figure(sold[chosen].sum())} are sold"
    return bool(matters) * (
        f"{ALARM}Demand of {figure(given)} units names no plant, so it is counted once for each plant: "
        f"{figure(counted)} in all{outcome}. If it is the whole market's, set demand_model to shared in Settings. "
        "If each plant has such customers of its own, set it to per_plant."
    )


def _nothing_sells_at_1(evaluation: Evaluation) -> str:
    """Large demands with no price look like the paper's form of the curve, until nothing comes of them."""
    network, lanes = evaluation.network, evaluation.network.lanes
    if network.shared or not len(lanes.line) or lanes.has_price.any() or evaluation.plan.quantity.any():
        return ""
    return bool(np.median(lanes.demand) >= SCALE_OF_A_CURVE) * (  # smaller ones were warned of as they were read
        f"{ALARM}Nothing is sold, and Demand has no reference_price, so a price of 1 was assumed. "
        "Unless its figures are the paper's a, give the price at which each demand was seen."
    )


def _heavy_loads(evaluation: Evaluation) -> str:
    network = evaluation.network
    lines = network.lines
    rate = evaluation.plan.overhead / np.where(network.lines.unit_cost > 0, network.lines.unit_cost, np.nan)
    uncapped = np.isinf(network.overhead_range[1]) & (network.per_line(evaluation.plan.quantity) > 0)
    heavy = np.flatnonzero(uncapped & (rate > 1))
    if not len(heavy):
        return ""
    named = [
        f"{network.products[lines.product[at]]} at {network.plants.name[lines.plant[at]]} ({100 * rate[at]:,.0f}%)"
        for at in heavy[np.argsort(-rate[heavy])][:5]
    ]
    return (
        f"Overhead is more than the product's own unit cost for {listing(named, len(heavy))}. "
        "Customs may not accept that: set max_overhead_rate in Plants."
    )


def _losses_at_own_rates(evaluation: Evaluation) -> str:
    network = evaluation.network
    losing = ~np.isnan(network.plants.tax_rate) & evaluation.plan.open & (not network.least_cost)
    losing &= np.isnan(loss_years(network))[-len(losing) :]
    if not losing.any() or not (losing := losing & (evaluation.own_earnings < -ROUNDING * evaluation.scale)).any():
        return ""
    return (
        f"{listing(network.plant_names(losing))}: a plant with a tax_rate of its own shows a loss, which is "
        f"credited at "
        "that rate. A tax holiday then lowers the plan's value. Check its transfer_markup, which sets what it earns, "
        "or give its country loss_years, in format 4."
    )


def _far_prices(evaluation: Evaluation) -> str:
    network = evaluation.network
    lanes = network.lanes
    ratio = evaluation.price / np.where(network.lanes.has_price, network.lanes.reference_price, np.nan)
    far = np.flatnonzero(lanes.has_price & ((ratio > FAR) | (ratio < 1 / FAR)))
    if not len(far):
        return ""
    at = far[np.argmax(np.abs(np.log(ratio[far])))]
    product = network.products[network.lines.product[lanes.line[at]]]
    plant = network.plants.name[network.lane_plant[at]]
    source = "in" if network.shared else f"from {plant} to"
    return (
        f"On {len(far):,} lane{'s' * (len(far) > 1)} the optimal price is far from the reference price: "
        f"{product} {source} {network.markets.name[lanes.market[at]]} sells at {figure(ratio[at])} times it. "
        "The demand curve may not hold that far. Check the units, and that no exchange rate is upside down."
    )


def _invoices_off_the_price(evaluation: Evaluation) -> str:
    network = evaluation.network
    if (beyond_cost := uplift(network)) is None:
        return ""
    ratio = evaluation.price / np.where(beyond_cost.amount > 0, network.lanes.reference_price, np.nan)
    if not len(off := np.flatnonzero(np.abs(ratio - 1) > REPRICED)):
        return ""
    lane = off[np.abs(ratio[off] - 1).argmax()]
    return (
        f"Invoices rest on the reference_price, but {' in '.join(network.pool_names(network.pools.of_lane[lane]))} "
        f"sells at {percent(ratio[lane] - 1, signed=True)} against it. Its invoice, and the duty on that, would be "
        "reset. Set reference_price near the plan's price, with the demand at that price, and solve again."
    )
