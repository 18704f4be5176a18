"""How far goods travel to the customers, and what each place was taken for."""

import numpy as np
import pandas as pd

from plantplan.model.arrays import Floats
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.network import Network
from plantplan.model.tables.network import Markets, Plants
from plantplan.reports.tables.plan import named

WITHIN_KM = (100, 250, 500, 1000, 2500)
KNOWN = 0.5
"""With a distance for no more than this share of the units, a mean would say little of the network."""


def _service(evaluation: Evaluation) -> dict[str, float] | None:
    network, quantity = evaluation.network, evaluation.plan.quantity
    if network.legs is None:
        return None
    distance: Floats = network.legs.distance[network.lanes.last_leg]
    units = np.where(np.isnan(distance), 0.0, quantity)
    if not units.sum() > KNOWN * quantity.sum():
        return None
    within = {f"within_{km}": units[distance <= km].sum() / units.sum() for km in WITHIN_KM}
    mean = units @ np.nan_to_num(distance) / units.sum()
    return {"quantity": units.sum(), "mean_distance": mean, "longest": distance[units > 0].max(), **within}


def service_table(evaluation: Evaluation, today: Evaluation | None) -> pd.DataFrame:
    """From the plant or depot that ships to the customer, over the units whose distance is known."""
    found = {"today": today and _service(today), "plan": _service(evaluation)}
    return pd.DataFrame([{"network": name} | figures for name, figures in found.items() if figures])


def place_table(network: Network) -> pd.DataFrame:
    """The plants, depots and customers that were found by name."""
    kinds: list[tuple[Plants | Markets, object]] = [
        (network.plants, np.where(network.plants.depot, "depot", "plant")),
        (network.markets, "customer"),
    ]
    tables = [
        pd.DataFrame(
            {
                "place": places.name,
                "kind": kind,
                "country": named(network.countries.name, places.country),
                "taken_for": places.taken_for,
                "latitude": places.latitude,
                "longitude": places.longitude,
            }
        )
        for places, kind in kinds
    ]
    return pd.concat(tables).query("taken_for != ''").reset_index(drop=True)
