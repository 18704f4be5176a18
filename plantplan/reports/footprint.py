"""Where a plan makes and sells. It is small enough for a study to keep for every run."""

from dataclasses import dataclass

from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation import Evaluation
from plantplan.model.tables import Countries, Markets, Plants
from plantplan.reports.sourcing import supply


@dataclass(frozen=True, eq=False)
class Footprint:
    plants: Plants
    countries: Countries
    markets: Markets
    open: Mask
    supply: Floats
    """Plants × markets, in units."""

    @staticmethod
    def of(evaluation: Evaluation) -> "Footprint":
        return Footprint(
            evaluation.network.plants,
            evaluation.network.countries,
            evaluation.network.markets,
            evaluation.plan.open,
            supply(evaluation),
        )
