"""A case in which one plant makes nothing for a period, while its fixed costs run on."""

from dataclasses import replace

import numpy as np

from plantplan.model.features.capacity import AVAILABILITY, available
from plantplan.model.network import Network
from plantplan.model.tables.network import Given
from plantplan.model.timeline import Case, Timeline


def _without(network: Network, plant: int | None) -> Network:
    count = len(network.plants.name)
    lifted = network.with_plants(min_output=np.zeros(count))
    if plant is None:
        return lifted
    share = np.where(np.arange(count) == plant, 0.0, available(network))
    return replace(lifted, figures={**network.figures, AVAILABILITY.name: Given(share, np.zeros(count, dtype=np.intp))})


def with_outage(case: Case, plant: int | None, year: int) -> Case:
    """Minimum outputs are lifted in that `year`, counted from 0. The plant must have a limit on its capacity."""
    if not isinstance(case, Timeline):
        return _without(case, plant)
    return replace(
        case, networks=tuple(_without(one, plant) if at == year else one for at, one in enumerate(case.networks))
    )
