"""Market size: a country buys no more than its limit. Equation (41)."""

import numpy as np

from plantplan.model.formulation.places import COUNTRIES
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Term, amount, sum_of
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    size = network.countries.market_size
    sold = Term(Decision.QUANTITY, network.lane_country)
    return Rows(sum_of(sold), amount(size), exists=np.isfinite(size))


MARKET_SIZE = Rule(
    name="market_size",
    title="Market size",
    places=COUNTRIES,
    rows=_rows,
    phrase="market_size in {p}",
    symbol="ρ",
    per="unit",
    slack_unit="units",
    sentence="One more unit of market size in {p} would {gain}.",
    no_dual="A market size of 0 shuts {p}",
    limit=Setting(
        lambda network: network.countries.market_size, lambda network, new: network.with_countries(market_size=new)
    ),
)
