"""How many plants may open: one at each site, and `max_plants` and `max_depots` in all."""

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.formulation.places import ALL_PLANTS, SITES
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Term, amount, sum_of
from plantplan.model.network import Network
from plantplan.model.tables.network import NO_SITE


def _site_rows(network: Network) -> Rows:
    plants = np.flatnonzero(network.plants.site != NO_SITE)
    opened = Term(Decision.OPEN, network.plants.site[plants], only=plants)
    return Rows(sum_of(opened), amount(1.0), exists=np.ones(len(network.sites), dtype=bool))


def _count_rows(counted: Mask, most: float) -> Rows:
    opened = Term(Decision.OPEN, np.zeros(len(counted), dtype=np.intp), counted.astype(np.float64))
    return Rows(sum_of(opened), amount(np.floor(most)), exists=np.isfinite([most]))


ONE_AT_A_SITE = Rule(
    name="site",
    title="Site",
    places=SITES,
    rows=_site_rows,
    phrase='the site "{p}"',
    slack_unit="plants",
    shared_only=True,
)
MAX_PLANTS = Rule(
    name="max_plants",
    title="Number of plants",
    places=ALL_PLANTS,
    rows=lambda network: _count_rows(~network.plants.depot, network.max_plants),
    phrase="max_plants",
    slack_unit="plants",
    shared_only=True,
)
MAX_DEPOTS = Rule(
    name="max_depots",
    title="Number of depots",
    places=ALL_PLANTS,
    rows=lambda network: _count_rows(network.plants.depot, network.max_depots),
    phrase="max_depots",
    slack_unit="depots",
    shared_only=True,
)
