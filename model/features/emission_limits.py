"""The limits on emissions: one for each period, and one for all the years of the horizon together."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.features.carbon import tonnes_by_lane
from plantplan.model.features.plant_life import OVER_THE_HORIZON
from plantplan.model.formulation.columns import TONNES, of_format_4
from plantplan.model.formulation.declarations import Figure
from plantplan.model.formulation.places import ALL_PLANTS
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Term, amount, sum_of
from plantplan.model.network import Network
from plantplan.model.tables.network import Given
from plantplan.model.timeline import Timeline

# fmt: off
MOST_IN_A_PERIOD = Figure("Settings", of_format_4(
    "max_emissions", "number", "The most that is emitted in a period, by what is sold and its freight. It does not "
    "bind doing nothing.", "no limit", TONNES, math.inf, aliases=("emissions cap", "carbon cap")))
MOST_IN_ALL = Figure("Settings", of_format_4(
    "emissions_budget", "number", "The most in all the years of the horizon together. With terminal_growth, the last "
    "year also emits no more than this over the horizon.", "no limit", TONNES, math.inf, aliases=("carbon budget",),
    needs_years=True, takes_no_year=True))
# fmt: on


def counts_tonnes(network: Network) -> bool:
    """Whether a tonne may be worth something beyond what is paid for it."""
    return MOST_IN_A_PERIOD.name in network.figures or MOST_IN_ALL.name in network.figures


def _emitted(network: Network, times: float = 1.0) -> Term:
    return Term(
        Decision.QUANTITY, np.zeros(len(network.lanes.line), dtype=np.intp), times * tonnes_by_lane(network).total
    )


def _in_a_period(network: Network) -> Rows:
    most = MOST_IN_A_PERIOD.of(network)
    return NO_ROWS if most is None else Rows(sum_of(_emitted(network)), amount(most), np.isfinite(most))


def _budget(timeline: Timeline) -> Floats:
    return np.array([MOST_IN_ALL.setting(timeline.networks[0])])


def _in_all_years(timeline: Timeline) -> Rows:
    if np.isinf(most := _budget(timeline)):
        return NO_ROWS
    times = np.bincount(np.arange(timeline.horizon).clip(max=len(timeline.networks) - 1))
    years = (_emitted(network, times[at]).in_year(at) for at, network in enumerate(timeline.networks))
    return Rows(sum_of(*years), amount(most), np.isfinite(most))


def _for_ever(timeline: Timeline) -> Rows:
    if np.isinf(most := _budget(timeline)) or timeline.terminal_growth is None:
        return NO_ROWS
    last = _emitted(timeline.networks[-1], timeline.horizon).in_year(len(timeline.networks) - 1)
    return Rows(sum_of(last), amount(most), np.isfinite(most))


def _with(figure: Figure, network: Network, most: Floats) -> Network:
    return replace(network, figures={**network.figures, figure.name: Given(most, np.zeros(1, dtype=np.intp))})


_limit = partial(Rule, places=ALL_PLANTS, per="tonne", slack_unit="tonnes", shared_only=True, is_wish=True)
MAX_EMISSIONS = _limit(
    name="max_emissions",
    title="max_emissions",
    rows=_in_a_period,
    phrase="max_emissions",
    symbol="E",
    sentence="Being allowed one more tonne would {gain}.",
    limit=Setting(lambda network: np.array([MOST_IN_A_PERIOD.setting(network)]), partial(_with, MOST_IN_A_PERIOD)),
)
EMISSIONS_BUDGET = _limit(
    name="emissions_budget",
    title="emissions_budget",
    rows=_in_all_years,
    spans_years=True,
    phrase="emissions_budget",
    symbol="ΣE",
    sentence="One more tonne in the budget would {gain}" + f"{OVER_THE_HORIZON}.",
    limit=Setting(_budget, lambda timeline, most: timeline.each_year(lambda year: _with(MOST_IN_ALL, year, most))),
)
LASTING_EMISSIONS = _limit(
    name="lasting_emissions",
    title="Emissions that go on for ever",
    rows=_for_ever,
    spans_years=True,
    phrase="the last year's share of emissions_budget",
    part_of=EMISSIONS_BUDGET.name,
)
LIMITS_ON_EMISSIONS = (MAX_EMISSIONS, EMISSIONS_BUDGET, LASTING_EMISSIONS)
