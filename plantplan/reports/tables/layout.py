"""Which plants a plan has, and with years when; and how that differs from another plan's."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.tables.network import Plants
from plantplan.model.timeline import Case, Timeline

SAME_PLANTS = "same plants"


class Layout(NamedTuple):
    """`opens` and `closes` are years of the calendar, by plant: NaN for never, and throughout without years."""

    plants: Plants
    shared: bool
    open: Mask
    """The plants that are open; with years, in any of them."""
    opens: Floats
    closes: Floats

    @staticmethod
    def of(case: Case, plan: Any) -> "Layout":
        never = np.full(len(case.plants.name), np.nan)
        if not isinstance(case, Timeline):
            return Layout(case.plants, case.shared, plan.open, never, never)

        def year_of(happens: Mask) -> Floats:
            return np.where(happens.any(axis=0), case.first_year + happens.argmax(axis=0), never)

        schedule = plan.schedule
        is_open = np.asarray(case.is_open(schedule).any(axis=0))
        return Layout(case.plants, True, is_open, year_of(case.when_ready(schedule.builds)), year_of(schedule.closes))

    @property
    def stays_open(self) -> Mask:
        return self.open & np.isnan(self.closes)

    def spans(self) -> list[str]:
        """By plant, such as "from 2029". It is blank if the plant is open throughout, or never."""
        spans = (
            f" from {opens:g}" * (opens == opens) + f" until {closes - 1:g}" * (closes == closes)
            for opens, closes in zip(self.opens.tolist(), self.closes.tolist(), strict=True)
        )
        return [span.strip() * is_open for span, is_open in zip(spans, self.open.tolist(), strict=True)]

    def names(self) -> list[str]:
        """The open plants with their years, such as "Monterrey from 2029"."""
        named = (name + f" {span}" * bool(span) for name, span in zip(self.plants.name, self.spans(), strict=True))
        return list(compress(named, self.open))

    def moves_to(self, other: "Layout") -> str:
        """Only the shared model knows which plants exist today."""
        existing, unbuilt = self.plants.existing, ~self.plants.existing & self.shared
        added, dropped = other.open & ~self.open, self.open & ~other.open
        verbs = {
            "opens": added & ~existing,
            "keeps": added & existing,
            "closes": dropped & ~unbuilt,
            "does not build": dropped & unbuilt,
        }
        names = dict(zip(np.flatnonzero(other.open).tolist(), other.names(), strict=True))
        moves = [
            f"{verb} {', '.join(names.get(plant, self.plants.name[plant]) for plant in np.flatnonzero(which).tolist())}"
            for verb, which in verbs.items()
            if which.any()
        ]
        for plant in np.flatnonzero(self.open & other.open).tolist():
            name = self.plants.name[plant]
            moves += _retimed("opens", name, self.opens[plant], other.opens[plant])
            moves += _retimed("closes", name, self.closes[plant], other.closes[plant])
        return "; ".join(moves) or SAME_PLANTS


def _retimed(verb: str, name: str, before: float, after: float) -> list[str]:
    if np.isnan(after):
        return [f"keeps {name}"] * (not np.isnan(before))
    return [f"{verb} {name} in {after:g}" + f", not {before:g}" * (not np.isnan(before))] * bool(before != after)
