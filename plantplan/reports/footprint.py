"""Where a plan makes, passes on and sells. It is small enough for a study to keep for every run."""

from dataclasses import dataclass

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.evaluation import Evaluation
from plantplan.model.tables import Markets, Plants


def _units(source: Ints, target: Ints, quantity: Floats, shape: tuple[int, int]) -> Floats:
    return total(source * shape[1] + target, quantity, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True, eq=False)
class Footprint:
    plants: Plants
    markets: Markets
    open: Mask
    supply: Floats
    """Plants × markets: the units that each plant or depot ships to each."""
    to_depots: Floats
    """Plants × plants."""
    passing: Floats

    @staticmethod
    def of(evaluation: Evaluation) -> "Footprint":
        network, quantity, via = evaluation.network, evaluation.plan.quantity, evaluation.network.through_depots
        plants, markets = len(network.plants.name), len(network.markets.name)
        return Footprint(
            plants=network.plants,
            markets=network.markets,
            open=evaluation.plan.open,
            supply=_units(network.lane_shipper, network.lanes.market, quantity, (plants, markets)),
            to_depots=_units(network.lane_plant[via], network.lanes.via[via], quantity[via], (plants, plants)),
            passing=network.passing(quantity),
        )
