"""Maps of plants, depots and flows, as the shapes of an SVG. They need no script, so they open offline and print."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.names import listing
from plantplan.model.arrays import Floats, Ints
from plantplan.reports.pages.charts import colour
from plantplan.reports.pages.map_frame import Frame, eastward, frame_for
from plantplan.reports.tables.footprint import Footprint
from plantplan.reports.words.phrases import brief

MOST_FLOWS, MOST_LABELS = 150, 16
"""Smaller flows are left out, but each market is still a dot in the colour of its largest supplier."""
BEND = 0.12
"""Each flow bows to its left by this share of its length, so that flows in opposite directions part."""
WIDEST_FLOW, LARGEST_PLANT, LARGEST_MARKET, TYPE_SIZE = 9, 13, 6, 13
"""The sizes of marks on the map, in pixels."""
CROWD = 25
"""With more flows or markets than this, all are drawn thinner, so that together they take no more ink."""


class Maps(NamedTuple):
    """Drawn to one frame and one scale, so that they can be compared. The `note` names what could not be drawn."""

    drawings: list[dict[str, Any]]
    note: str = ""


class _Flows(NamedTuple):
    """Between places, which are the plants and after them the markets."""

    source: Ints
    target: Ints
    units: Floats


class _Scale(NamedTuple):
    frame: Frame
    names: list[str]
    points: Floats
    longitude: Floats
    largest_flow: float
    largest_plant: float
    largest_market: float


def _flows(footprint: Footprint, longitude: Floats) -> _Flows:
    """Those whose ends are known: between plants first, and then the largest."""
    units = np.hstack([footprint.between, footprint.supply])
    source, target = np.nonzero(units * ~np.isnan(longitude[: len(units), None] + longitude))
    order = np.lexsort((-units[source, target], target >= len(units)))
    return _Flows(source[order], target[order], units[source, target][order])


def draw(titled: Sequence[tuple[str, Footprint]], pixels: int) -> Maps:
    """The footprints are of one workbook."""
    footprints = [footprint for _, footprint in titled]
    plants, markets = footprints[0].plants, footprints[0].markets
    names = [*plants.name, *markets.name]
    latitude, longitude = np.append(plants.latitude, markets.latitude), np.append(plants.longitude, markets.longitude)
    shown = np.any([np.append(one.open, one.supply.any(axis=0)) for one in footprints], axis=0)
    unplaced = listing(list(dict.fromkeys(names[at] for at in np.flatnonzero(shown & np.isnan(latitude)))))
    cure = f"it is not known where these are: {unplaced}. From format 2 on, give a latitude and a longitude."
    shown &= ~np.isnan(latitude)
    flows = [_flows(one, longitude) for one in footprints]
    source, target, units = map(np.concatenate, zip(*flows, strict=True))
    if not len(units):
        return Maps([], f"There is no map, since {cure}" * bool(unplaced))

    largest = np.argsort(-units)[: MOST_FLOWS * len(footprints)]
    ends = longitude[source[largest]], longitude[target[largest]], units[largest]
    frame = frame_for(latitude[shown], longitude[shown], ends, pixels)
    sizes = (
        units.max(),
        max(one.passing.max() for one in footprints),
        max(one.supply.sum(axis=0).max() for one in footprints),
    )
    scale = _Scale(frame, names, frame.points(latitude, longitude), longitude, *sizes)
    drawings = [
        {
            "title": title,
            "frame": frame,
            "flows": list(_flow_marks(own, scale, len(plants.name))),
            "more_flows": max(len(own.units) - MOST_FLOWS, 0),
            "markets": _market_marks(footprint, scale),
            "plants": _plant_marks(footprint, scale),
        }
        for (title, footprint), own in zip(titled, flows, strict=True)
    ]
    return Maps(drawings, f"Some places are not drawn, since {cure}" * bool(unplaced))


def _flow_marks(flows: _Flows, scale: _Scale, plants: int) -> Iterator[dict[str, Any]]:
    """One that leaves by an edge is drawn again, coming in by the other."""
    widest = WIDEST_FLOW * (CROWD / np.clip(len(flows.units), CROWD, MOST_FLOWS)) ** 0.75
    for source, target, units in zip(*(part[:MOST_FLOWS].tolist() for part in flows), strict=True):
        start, end = scale.points[source], scale.points[target]
        step = np.array(
            [eastward(scale.longitude[source], scale.longitude[target]) * scale.frame.across, end[1] - start[1]]
        )
        bow = step / 2 + BEND * step[::-1] * (1, -1)
        is_cut = abs(start[0] + step[0] - end[0]) > scale.frame.once_round / 2
        paths = (
            "M{:.0f} {:.0f}q{:.0f} {:.0f} {:.0f} {:.0f}".format(*at, *bow, *step)
            for at in [start, end - step][: 1 + is_cut]
        )
        yield {
            "path": "".join(paths),
            "width": round(max(widest * np.sqrt(units / scale.largest_flow), 0.6), 1),
            "colour": colour(source, 0.55),
            "inward": target < plants,
            "label": f"{scale.names[source]} to {scale.names[target]}: {brief(units)} units",
        }


def _market_marks(footprint: Footprint, scale: _Scale) -> list[dict[str, Any]]:
    bought, first = footprint.supply.sum(axis=0), len(footprint.open)
    served = np.flatnonzero((bought > 0) & ~np.isnan(footprint.markets.latitude))
    largest = LARGEST_MARKET * (CROWD / max(len(served), CROWD)) ** 0.15
    return [
        {
            "x": round(scale.points[first + market, 0], 1),
            "y": round(scale.points[first + market, 1], 1),
            "radius": round(max(largest * np.sqrt(bought[market] / scale.largest_market), 1.8), 1),
            "colour": colour(int(footprint.supply[:, market].argmax())),
            "label": f"{scale.names[first + market]}: {brief(bought[market])} units",
        }
        for market in sorted(served.tolist(), key=lambda market: -bought[market])
    ]


def _plant_marks(footprint: Footprint, scale: _Scale) -> list[dict[str, Any]]:
    """The largest first. A label that would run into an earlier one moves down a line."""
    made, marks = footprint.passing, []
    line, taken = 1.15 * TYPE_SIZE, list[tuple[float, float, float]]()
    shown = np.flatnonzero(footprint.open & ~np.isnan(footprint.plants.latitude)).tolist()
    for rank, plant in enumerate(sorted(shown, key=lambda plant: -made[plant])):
        (x, y), radius = scale.points[plant], max(LARGEST_PLANT * np.sqrt(made[plant] / scale.largest_plant), 4)
        label = f"{scale.names[plant][:30]} {brief(made[plant])}"
        half = 0.33 * TYPE_SIZE * len(label)  # a letter is about two thirds of the type size wide
        label_x, label_y = np.clip(x, half, scale.frame.width - half), y + radius + line * 0.85
        while any(
            abs(label_x - other_x) < half + other_half and abs(label_y - other_y) < line
            for other_x, other_y, other_half in taken
        ):
            label_y += line
        taken += [(label_x, label_y, half)] * (rank < MOST_LABELS)
        place = {"x": x, "y": y, "radius": radius, "label_x": label_x, "label_y": label_y}
        looks = {
            "colour": colour(plant),
            "label": label,
            "labelled": rank < MOST_LABELS,
            "depot": footprint.plants.depot[plant],
        }
        marks.append({key: round(value, 1) for key, value in place.items()} | looks)
    return marks
