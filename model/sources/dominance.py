"""The recipes that a lane could want where tax is no fixed share of their cost.

An invoice may rest on the price and not on the cost, and a taxpayer's marginal rate is known only once there is a plan.
So the ledger prices every candidate, and one is dropped only if another costs no more at any marginal rates.
"""

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.features.emission_limits import counts_tonnes
from plantplan.model.formulation.terms import Decision
from plantplan.model.ledger.rates import cost_with_room, deductions
from plantplan.model.ledger.tax import marginal_range, tax_rates
from plantplan.model.network import Network
from plantplan.model.sources.front import picks_on_the_front
from plantplan.model.sources.options import Offers, RecipeOptions, SourceCatalogue
from plantplan.model.tables.customs import BOUGHT

SAME = 1e-12
"""Costs that differ by less than this share are the same sums in another order."""


def tax_tells_recipes_apart(network: Network) -> bool:
    return network.tax is not None and bool(network.tax.resells.any() or not network.tax.is_proportional)


class Candidates(SourceCatalogue):
    """A line's bought parts are all booked by its plant. So unless waste could pay, a dearer choice of them is wanted
    only for its origin content, its tonnes or its drawback.
    """

    def all_options(self, line: int) -> RecipeOptions:
        network, customs = self.network, self.customs
        assert network.tax is not None
        waste_may_pay = network.tax.highest_rate * (1 + network.plants.transfer_markup.max()) >= 1
        has_waivers = np.isfinite(customs.waived_at).any() or np.isfinite(customs.parts.waived_at).any()
        if line in self.options_by_line or waste_may_pay or (line in self.components and has_waivers):
            return super().all_options(line)
        if not (offers := self.offers(line)):
            return super().all_options(line)
        contents = np.where(customs.charges, customs.waived_at, np.inf)[:, customs.lane_line == line]

        def criteria(part: Offers) -> Floats:
            items, refunded = part.items, -part.items.door_duty * network.plants.drawback.any()
            figures = [items.adds, part.direct_cost, items.embedded, refunded, *part.short_of(contents)]
            return np.asarray(part.quantity * figures)

        kinds = [np.cumsum(part.items.inner != BOUGHT) for part in offers]  # each own offer is a kind by itself
        picks = picks_on_the_front(kinds, list(map(criteria, offers)))
        return self.options_by_line.setdefault(line, RecipeOptions.of(self.own(line), offers, picks))


def undominated_ways(network: Network, group: Ints) -> Mask:
    """By lane. Only those of one `group` are compared: they differ in nothing but their bought parts."""
    cost, rate, (least, most) = cost_with_room(network), tax_rates(network), marginal_range(network)
    accounts = np.flatnonzero(most > least)
    each = deductions(network, (np.arange(len(rate)) == account for account in accounts))
    deducted = [rates[Decision.QUANTITY] for rates in each]
    tonnes = network.recipes.embedded[network.lane_recipe] * counts_tonnes(network)
    left, kept = np.lexsort((tonnes, cost, group)), np.zeros(len(cost), dtype=bool)
    while len(left):
        leads = np.diff(group[left], prepend=-1) > 0
        kept[left[leads]], leader = True, left[leads][np.cumsum(leads) - 1]
        at_worst = cost[leader] - cost[left]
        for account, amounts in zip(accounts, deducted, strict=True):
            more = amounts[leader] - amounts[left]
            at_worst += np.maximum((rate - least)[account] * more, (rate - most)[account] * more)
        left = left[(at_worst > SAME * np.abs(cost[left])) | (tonnes[left] < tonnes[leader] * (1 - SAME))]
    return kept
