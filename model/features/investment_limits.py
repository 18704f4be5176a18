"""Investment limit: a plant whose investment is not given stays within its maximum."""

import numpy as np

from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, amount, each, sum_of
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    most = network.plants.max_investment
    invested = each(Decision.INVESTMENT, len(most))
    return Rows(sum_of(invested), amount(most), exists=np.isfinite(most) & ~network.is_fixed)


MAX_INVESTMENT = Rule(
    name="max_investment",
    title="Investment limit",
    places=PLANTS,
    rows=_rows,
    phrase="max_investment at {p}",
    symbol="ν",
    per="{c} of limit",
    slack_unit="{c}",
    sentence="Allowing one more {c} of investment at {p} would {gain}.",
    limit=Setting(
        lambda network: network.plants.max_investment, lambda network, new: network.with_plants(max_investment=new)
    ),
)
