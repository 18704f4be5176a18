"""Local content: a country's plants make at least a share of what is sold there. Equation (42)."""

import numpy as np

from plantplan.model.formulation.places import COUNTRIES
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Term, sum_of
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    share = network.countries.local_content
    market, origin = network.lane_country, network.plants.country[network.lane_plant]
    sold_there, made_there = np.flatnonzero((share > 0)[market]), np.flatnonzero((share > 0)[origin])
    required = Term(Decision.QUANTITY, market[sold_there], share[market[sold_there]], only=sold_there)
    made = Term(Decision.QUANTITY, origin[made_there], only=made_there)
    return Rows(sum_of(required), sum_of(made), exists=share > 0)


LOCAL_CONTENT = Rule(
    name="local_content",
    title="Local content",
    places=COUNTRIES,
    rows=_rows,
    phrase="local_content in {p}",
    symbol="φ",
    per="unit",
    slack_unit="units",
    sentence="Being excused one unit of local production in {p} would {gain}.",
    no_dual="With these plants, local content keeps all imports out of {p}",
    limit=Setting(
        lambda network: network.countries.local_content,
        lambda network, new: network.with_countries(local_content=new),
        floor=True,
        is_share=True,
    ),
)
