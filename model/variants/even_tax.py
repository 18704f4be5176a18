"""The case with no differences in tax: every rate is the group's mean."""

import numpy as np

from plantplan.model.evaluation.years import AnyEvaluation
from plantplan.model.ledger.taxpayers import SAME_RATE, Taxpayers
from plantplan.model.network import Network
from plantplan.model.sources.audit import audited
from plantplan.model.sources.ways import with_ways
from plantplan.model.timeline import Case, Timeline


def mean_rate(evaluation: AnyEvaluation) -> float | None:
    """Weighted by the present value of the gains that are booked. None if the rates are all alike, or none is."""
    taxpayers = Taxpayers.of(evaluation.network)
    gains = taxpayers.discount[:, None] * evaluation.assessment.income.clip(min=0)
    if np.ptp(taxpayers.rate) <= SAME_RATE or not gains.any():
        return None
    return float(np.average(taxpayers.rate, weights=gains))


def at_one_rate(case: Case, rate: float) -> Case:
    """Recipes are chosen afresh, since tax has a part in that. Raises TooManyWays."""

    def evened(network: Network) -> Network:
        even = network.at_tax_rates(np.full(len(network.countries.name) + len(network.plants.name), rate))
        return with_ways(even) if even.chosen_recipes else even

    return audited(case.each_year(evened) if isinstance(case, Timeline) else evened(case))
