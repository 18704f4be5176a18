"""What a rule says of itself. The program, the evaluation, the reports and the further solves know no more of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from plantplan.model.arrays import Floats, Ints
from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS, Rows, Standing
from plantplan.model.sharing import shared

EASING = 0.1
"""The share by which a limit is eased to see what it is worth beyond the margin."""


class Setting(NamedTuple):
    """The input that sets a rule, by place, where a board could change it. A `floor` is eased by lowering it."""

    read: Callable[[Any], Floats]
    write: Callable[[Any, Floats], Any]
    floor: bool = False
    is_share: bool = False

    def eased(self, network: Any, place: int | Ints) -> Any:
        values = self.read(network).copy()
        values[place] *= 1 - EASING if self.floor else 1 + EASING
        return self.write(network, values)

    def room_gained(self, standing: Standing, place: int) -> float:
        """How far easing moves the row, in its own units."""
        return EASING * float((standing.used if self.floor else standing.allowed)[place])


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule:
    """In the texts, {c} is the currency and {p} the place. {gain} is "add 5 USD of profit", or "save 5 USD"; and {loss}
    the opposite. A rule on which plants open has no dual, and so no symbol.
    """

    name: str
    """Also that of its constraint in the Pyomo program."""
    title: str
    places: Places
    rows: Callable[[Any], Rows]
    phrase: str
    """Names one row within a sentence."""
    symbol: str = ""
    per: str = ""
    """The dual is the profit gained per this."""
    slack_unit: str = "units"
    sentence: str = ""
    """What the dual means where the rule binds."""
    when_slack: str = "Not binding: {spare}, so easing it adds nothing."
    """What is said where it does not; if nothing, the place is left out. {s} is the slack."""
    no_dual: str = "{p} makes nothing"
    """Why a place can lack a dual in the per-plant model."""
    limit: Setting | None = None
    shared_only: bool = False
    spans_years: bool = False
    """Whether its rows are of a Timeline, and not of each period's Network."""
    is_wish: bool = False
    """Whether it binds the plan alone, and not the company as it is."""
    part_of: str = ""
    """Another rule that spans years, and has the same limit. Its dual is added to that one's."""
    is_range: bool = False
    """Whether it only restates a pool's curve or a line's range of overhead, which a program holds as they are."""

    def unit(self, currency: str) -> str:
        return f"{currency} per {self.per.format(c=currency)}"

    def on(self, network: Any) -> Rows:
        """Its rows, made once for each network or timeline."""
        if self.name not in network.memo:
            applies = (network.shared or not self.shared_only) and not (self.is_wish and network.is_today)
            made = self.rows(network) if applies else NO_ROWS
            network.memo[self.name] = replace(made, used=shared(made.used), allowed=shared(made.allowed))
        rows: Rows = network.memo[self.name]
        return rows
