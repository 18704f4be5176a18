"""Where a plan makes, passes on and sells. It is small enough for a study to keep for every run."""

from dataclasses import dataclass

from plantplan.model.analysis.duties import parts_used
from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.tables.network import Markets, Plants


def _units(source: Ints, target: Ints, quantity: Floats, shape: tuple[int, int]) -> Floats:
    return total(source * shape[1] + target, quantity, shape[0] * shape[1]).reshape(shape)


def _transfers(evaluation: Evaluation) -> Floats | float:
    network, plant = evaluation.network, evaluation.network.lines.plant
    if (recipes := network.chosen_recipes) is None:
        return 0.0
    maker, user = (plant[recipes.line[end[recipes.own]]] for end in (recipes.items.inner, recipes.outer))
    units = parts_used(evaluation)[recipes.own] * (maker != user)
    return _units(maker, user, units, (len(network.plants.name),) * 2)


@dataclass(frozen=True, eq=False)
class Footprint:
    plants: Plants
    markets: Markets
    open: Mask
    supply: Floats
    """Plants × markets: the units that each plant or depot ships to each."""
    between: Floats
    """Plants × plants: goods to depots, and components to the plants that use them."""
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
            between=_units(network.lane_plant[via], network.lanes.via[via], quantity[via], (plants, plants))
            + _transfers(evaluation),
            passing=network.passing(quantity),
        )
