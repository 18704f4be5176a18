"""What a feature can declare besides its rules and costs: its columns, its checks on them, and its result table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from plantplan.model.arrays import Floats, Mask
from plantplan.model.formulation.columns import Column
from plantplan.model.money import Money
from plantplan.model.network import Network


@dataclass(frozen=True, eq=False)
class Figure:
    """A column of numbers on a sheet. It is read, checked, changed by scenarios and put in the manual from this alone.

    Its values are by country, plant, line, source of a part, entry of `demands` or leg, as its sheet's are. A setting
    has one. On Tariffs they are measures × shipments: the rows of Customs, and then the sources.
    """

    sheet: str
    column: Column
    name: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.column.parameter)

    def of(self, network: Network) -> Floats | None:
        """Its values, money being in the reporting currency. None where the workbook leaves them all blank."""
        given = network.figures.get(self.name)
        return None if given is None else given.values

    def money(self, network: Network) -> Money | None:
        """The same, exposed to the currencies that they were typed in."""
        given = network.figures.get(self.name)
        return None if given is None else Money.typed(given.values, given.currency)

    def setting(self, network: Network) -> float:
        """The one value of a setting, or its default."""
        values = self.of(network)
        return float(self.column.default if values is None else values[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """A mistake in a figure that only shows beside others. It is looked for wherever the figure is given."""

    name: str
    figure: Figure
    wrong: Callable[[Network, Floats], Mask]
    """Which of its values are at fault."""
    message: Callable[[Network, int], str]
    """What is wrong with one of them, and the cure."""
    also_blames: tuple[str, ...] = ()
    """Other parameters: if a scenario has changed one, its cell is the one named."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultTable:
    """A table of each period's results. It is an attribute of a Result, a key of the JSON output, and a sheet."""

    name: str
    title: str
    headers: Mapping[str, str]
    """For each of its columns. {c} is the currency."""
    columns: Callable[[Any], Mapping[str, Any] | None]
    """From a period's Evaluation. None if there is nothing to show."""
