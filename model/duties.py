"""The duty that a plan pays, by measure and on parts, and the waivers that it wins or misses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.customs import Customs
from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Network
from plantplan.model.ways import waived, with_ways

NARROW = 0.1
"""A waiver is narrowly won or missed within ten points of content, which a change of one supplier can make up."""


class Waiver(NamedTuple):
    """One measure's waiver for one line, on all the `lanes` that ask for the same content."""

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
    return due, waived(evaluation.network)


def parts_bought(evaluation: Evaluation, customs: Customs) -> Floats:
    """By part of a line: how many sets."""
    return evaluation.network.per_line(evaluation.plan.quantity)[customs.parts.line]


def per_importer(network: Network, customs: Customs, by_part: Floats) -> Floats:
    """Sum by the country of the plant that buys each part."""
    importer = network.plants.country[network.lines.plant[customs.parts.line]]
    return total(importer, by_part, len(network.countries.name))


def duty_on_parts(evaluation: Evaluation) -> Floats:
    """By country."""
    network, customs = evaluation.network, evaluation.network.customs
    if customs is None:
        return np.zeros(len(network.countries.name))
    return per_importer(network, customs, customs.parts.duty * parts_bought(evaluation, customs))


def waivers(network: Network) -> list[Waiver]:
    if (customs := network.customs) is None:
        return []
    at, found = network.lanes.customs_row, []
    for measure, required in enumerate(customs.waived_at[:, at]):
        lanes = np.flatnonzero(np.isfinite(required) & customs.charges[measure, at])
        lanes = lanes[np.lexsort((required[lanes], network.lanes.line[lanes]))]
        starts = np.flatnonzero((np.diff(network.lanes.line[lanes]) != 0) | (np.diff(required[lanes]) != 0)) + 1
        for alike in np.split(lanes, starts) if len(lanes) else ():
            first, line = alike[0], int(network.lanes.line[alike[0]])
            won = bool(customs.waived[measure, at[first]])
            found.append(Waiver(measure, line, float(required[first]), float(customs.content[line]), won, alike))
    return found


def reversed_waiver(network: Network, waiver: Waiver) -> Network:
    """The network as it would be, at the same costs, if a waiver that is won were missed, or the other way round."""
    assert network.customs is not None
    waived_at = network.customs.waived_at.copy()
    waived_at[waiver.measure, network.lanes.customs_row[waiver.lanes]] = np.inf if waiver.won else -np.inf
    return with_ways(replace(network, customs=replace(network.customs, waived_at=waived_at)))
