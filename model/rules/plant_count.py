"""How many plants may open: one at each site, and `max_plants` in all."""

import numpy as np

from plantplan.model.network import Network
from plantplan.model.places import ALL_PLANTS, SITES
from plantplan.model.rules.rows import Rows
from plantplan.model.rules.rule import Rule
from plantplan.model.tables import NO_SITE
from plantplan.model.terms import Decision, Term, amount, sum_of


def _site_rows(network: Network) -> Rows:
    plants = np.flatnonzero(network.plants.site != NO_SITE)
    opened = Term(Decision.OPEN, network.plants.site[plants], only=plants)
    return Rows(sum_of(opened), amount(1.0), exists=np.ones(len(network.sites), dtype=bool))


def _count_rows(network: Network) -> Rows:
    opened = Term(Decision.OPEN, np.zeros(len(network.plants.name), dtype=np.intp))
    return Rows(sum_of(opened), amount(np.floor(network.max_plants)), exists=np.isfinite([network.max_plants]))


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
    rows=_count_rows,
    phrase="max_plants",
    slack_unit="plants",
    shared_only=True,
)
