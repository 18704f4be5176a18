"""The duty that a plan pays, by measure and on parts, and the waivers that it wins or misses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.exemptions import waived
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network
from plantplan.model.sources.ways import with_ways
from plantplan.model.tables.customs import Customs, wins
from plantplan.model.tables.recipes import dutiable_value

NARROW = 0.1
"""A waiver is narrowly won or missed within ten points of content, which a change of one supplier can make up."""


class Waiver(NamedTuple):
    """One measure's waiver for one line, on all the `lanes` that ask for the same content and all win it, or all miss
    it.

    Where they have several recipes, `content` is the nearest to what is required.
    """

    measure: int
    line: int
    required: float
    content: float
    won: bool
    lanes: Ints

    def key(self, network: Network) -> tuple[object, ...]:
        """What it goes by in every year."""
        return self.measure, *network.line_names(self.line), self.required, self.won

    @property
    def narrow(self) -> bool:
        return abs(self.content - self.required) <= NARROW


def by_measure(evaluation: Evaluation, customs: Customs) -> tuple[Floats, Mask]:
    """Measures × lanes: what each would charge on the plan's flows, and whether that is waived."""
    at = evaluation.network.lanes.customs_row
    due = customs.rate[:, at] * evaluation.customs_value + customs.per_unit[:, at] * evaluation.plan.quantity
    if (border := customs.border) is not None:
        embedded = evaluation.network.recipes.embedded[evaluation.network.lane_recipe]
        due += border.tonnes(at, embedded) * border.price(at) * evaluation.plan.quantity
    return due, waived(evaluation.network)


def parts_used(evaluation: Evaluation) -> Floats:
    """By item of the recipes: how many."""
    return evaluation.decisions[Decision.PARTS]


def on_parts_by_measure(network: Network, customs: Customs) -> tuple[Floats, Mask]:
    """Measures × items: what each would charge on one part, and whether that is waived."""
    parts, items = customs.parts, network.recipes.items
    due = (
        parts.rate[:, items.source] * dutiable_value(parts, items.source, items.price) + parts.per_unit[:, items.source]
    )
    if parts.border is not None:
        due += parts.border.tonnes(items.source, items.embedded) * parts.border.price(items.source)
    return due, wins(items.content, parts.waived_at[:, items.source])


def per_importer(network: Network, by_item: Floats) -> Floats:
    """Sum by the country of the plant that uses each part."""
    importer = network.plants.country[network.lines.plant[network.recipes.line[network.recipes.outer]]]
    return total(importer, by_item, len(network.countries.name))


def duty_on_parts(evaluation: Evaluation) -> Floats:
    """By country."""
    network = evaluation.network
    if network.customs is None:
        return np.zeros(len(network.countries.name))
    return per_importer(network, network.recipes.items.duty * parts_used(evaluation))


def waivers(network: Network) -> list[Waiver]:
    if (customs := network.customs) is None:
        return []
    at, line, found = network.lanes.customs_row, network.lanes.line, []
    content = network.recipes.content[network.lane_recipe]
    for measure, (required, won) in enumerate(zip(customs.waived_at[:, at], waived(network), strict=True)):
        lanes = np.flatnonzero(np.isfinite(required) & customs.charges[measure, at])
        keys = np.array([won, required, line])
        lanes = lanes[np.lexsort((np.abs(content - required)[lanes], *keys[:, lanes]))]
        starts = np.flatnonzero(np.diff(keys[:, lanes]).any(axis=0)) + 1
        for alike in np.split(lanes, starts) if len(lanes) else ():
            first = alike[0]
            found.append(
                Waiver(
                    measure, int(line[first]), float(required[first]), float(content[first]), bool(won[first]), alike
                )
            )
    return found


def reversed_waiver(network: Network, waiver: Waiver) -> Network:
    """The network as it would be, at the same costs, if a waiver that is won were missed, or the other way round."""
    assert network.customs is not None
    waived_at = network.customs.waived_at.copy()
    waived_at[waiver.measure, network.lanes.customs_row[waiver.lanes]] = np.inf if waiver.won else -np.inf
    return with_ways(replace(network, customs=replace(network.customs, waived_at=waived_at)))


def duty_in_parts(evaluation: Evaluation) -> Floats:
    """By lane: the duty that is hidden in its cost of production, before any is drawn back."""
    return evaluation.network.recipes.duty_within[evaluation.network.lane_recipe] * evaluation.plan.quantity
