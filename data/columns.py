"""What a schema is made of: sheets of columns."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import cached_property

from plantplan.data.names import squash
from plantplan.model.formulation.columns import NUMERIC, Column


@dataclass(frozen=True, eq=False)
class Sheet:
    """`matrix` names the value that may instead be laid out with one column per market."""

    name: str
    description: str
    columns: tuple[Column, ...]
    required: bool = False
    has_wildcards: bool = False
    matrix: str = ""
    by_year: str = ""
    """The value that a column headed by a year alone holds."""
    since: int = 1
    shared_only: bool = False
    in_shared: str = ""
    """The sheet's description in the shared model, if that differs."""

    beyond_scenarios: bool = False
    """Whether no scenario can change it, since it records what has happened, or asks a question."""
    asks: bool = False
    """Whether its rows are changes or actions, whose `year` dates no figure of the forecast."""

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def keys(self) -> list[str]:
        return [column.name for column in self.columns if column.key]

    @property
    def numbers(self) -> list[Column]:
        return [column for column in self.columns if column.kind in NUMERIC and not column.is_year]


@dataclass(frozen=True, eq=False)
class Schema:
    """The workbook as one format and one model have it."""

    format: int
    shared: bool
    settings: tuple[Column, ...]
    sheets: Mapping[str, Sheet]
    parameters: Mapping[str, tuple[str, Column]]
    """What a scenario can change, with the sheet that it comes from."""

    def requires(self, sheet: str, present: Container[str]) -> bool:
        """Whether a workbook that has these sheets needs that one. Shipments can stand in for Demand."""
        return self.sheets[sheet].required and not (sheet == "Demand" and "Shipments" in present)

    def parameter_named(self, text: object) -> Column | None:
        return self._by_squashed_name.get(squash(text))

    @cached_property
    def _by_squashed_name(self) -> dict[str, Column]:
        return {squash(name): column for name, (_, column) in self.parameters.items()}
