"""Maps of plants and flows, as the shapes of an SVG. They need no script, so they open offline and print.

A point is in tenths of a degree east and south, as the outlines in `land.svg` are.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.names import listing
from plantplan.model.arrays import Floats
from plantplan.model.tables import Markets, Plants
from plantplan.reports.footprint import Footprint
from plantplan.reports.pages.charts import colour
from plantplan.reports.words import brief

ASPECT = 2.35
"""Width over height. The inhabited world fits it."""
NARROWEST, MARGIN = 450, 0.09
"""A map spans 45 degrees at least, below which the outlines look crude, and leaves this share for labels."""
MOST_FLOWS, MOST_LABELS = 150, 12
BEND = 0.16
"""Each flow bows to its left by this share of its length, so that flows in opposite directions part."""
WIDEST_FLOW, LARGEST_PLANT, LARGEST_MARKET, TYPE_SIZE = 9, 13, 2.5, 13
"""In pixels."""
CROWD = 25
"""With more flows or markets than this, all are drawn thinner, so that together they take no more ink."""


class Maps(NamedTuple):
    """Drawn to one frame and one scale, so that they can be compared; or none, and `why_not`."""

    drawings: list[dict[str, Any]]
    why_not: str = ""


def _points(places: Plants | Markets) -> Floats:
    return 10 * np.column_stack([places.longitude, -places.latitude])


def draw(titled: Sequence[tuple[str, Footprint]], pixels: int) -> Maps:
    """The footprints are of one workbook."""
    plants, markets, countries = titled[0][1].plants, titled[0][1].markets, titled[0][1].countries
    supplies = np.array([footprint.supply for _, footprint in titled])
    shown, served = np.any([footprint.open for _, footprint in titled], axis=0), supplies.any(axis=(0, 1))
    unplaced = np.union1d(
        markets.country[served & np.isnan(markets.latitude)], plants.country[shown & np.isnan(plants.latitude)]
    )
    if len(unplaced):
        names = listing([countries.name[country] for country in unplaced])
        return Maps(
            [],
            f"There is no map, since it is not known where these are: {names}. "
            "In format 2, Countries and Plants take a latitude and a longitude.",
        )
    if not served.any():
        return Maps([])

    points = np.vstack([_points(plants)[shown], _points(markets)[served]])
    span = np.ptp(points, axis=0) * (1, ASPECT)
    width = max(span.max() / (1 - 2 * MARGIN), NARROWEST)
    left, top = (points.min(axis=0) + points.max(axis=0)) / 2 - (width / 2, width / ASPECT / 2)
    scale = _Scale(width / pixels, supplies.max(), supplies.sum(axis=2).max(), (left, left + width))
    frame = {
        "view": f"{left:.0f} {top:.0f} {width:.0f} {width / ASPECT:.0f}",
        "pixel": round(scale.pixel, 3),
        "type_size": round(TYPE_SIZE * scale.pixel, 1),
    }
    return Maps([frame | {"title": title} | _shapes(footprint, scale) for title, footprint in titled])


class _Scale(NamedTuple):
    pixel: float
    largest_flow: float
    largest_plant: float
    edges: tuple[float, float]


def _shapes(footprint: Footprint, scale: _Scale) -> dict[str, Any]:
    plants, names, supply = footprint.plants, footprint.markets.name, footprint.supply
    sources, targets, flows = _points(plants), _points(footprint.markets), []
    drawn = min(MOST_FLOWS, int(np.count_nonzero(supply)))
    widest = WIDEST_FLOW * CROWD / max(drawn, CROWD)
    for cell in np.argsort(-supply, axis=None)[:drawn].tolist():
        plant, market = divmod(cell, supply.shape[1])
        start, end = sources[plant], targets[market]
        bow = (start + end) / 2 + BEND * (end - start)[::-1] * (1, -1)
        flows.append(
            {
                "path": "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*start, *bow, *end),
                "width": round(scale.pixel * max(widest * np.sqrt(supply[plant, market] / scale.largest_flow), 0.6), 1),
                "colour": colour(plant, 0.55),
                "label": f"{plants.name[plant]} to {names[market]}: {brief(supply[plant, market])} units",
            }
        )
    markets = np.unique(targets[supply.any(axis=0)].round(), axis=0).tolist()
    return {
        "flows": flows,
        "more_flows": np.count_nonzero(supply) - len(flows),
        "markets": markets,
        "market_radius": round(scale.pixel * max(LARGEST_MARKET * (CROWD / max(len(markets), CROWD)) ** 0.5, 1), 1),
        "plants": _plant_marks(footprint, scale),
    }


def _plant_marks(footprint: Footprint, scale: _Scale) -> list[dict[str, Any]]:
    """The largest first. A label that would run into an earlier one moves down a line."""
    made, points, marks = footprint.supply.sum(axis=1), _points(footprint.plants), []
    line, taken = 1.15 * TYPE_SIZE * scale.pixel, list[tuple[float, float, float]]()
    for rank, plant in enumerate(sorted(np.flatnonzero(footprint.open).tolist(), key=lambda plant: -made[plant])):
        (x, y), name = points[plant], footprint.plants.name[plant]
        radius = scale.pixel * max(LARGEST_PLANT * np.sqrt(made[plant] / scale.largest_plant), 3)
        label = f"{name[:30]} {brief(made[plant])}"
        half = 0.33 * TYPE_SIZE * scale.pixel * len(label)  # a letter is about two thirds of the type size wide
        label_x, label_y = np.clip(x, scale.edges[0] + half, scale.edges[1] - half), y + radius + line * 0.85
        while any(
            abs(label_x - other_x) < half + other_half and abs(label_y - other_y) < line
            for other_x, other_y, other_half in taken
        ):
            label_y += line
        taken += [(label_x, label_y, half)] * (rank < MOST_LABELS)
        place = {"x": x, "y": y, "radius": radius, "label_x": label_x, "label_y": label_y}
        marks.append(
            {key: round(value, 1) for key, value in place.items()}
            | {"colour": colour(plant), "label": label, "labelled": rank < MOST_LABELS}
        )
    return marks
