"""The tables of one period: the one that repeats, or a planned year."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from plantplan.model.analysis.duals import reported_duals
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import TABLES
from plantplan.model.features.production import PART_PRICES, PARTS_BY_PLANT
from plantplan.model.plan import Duals
from plantplan.reports.tables import duties as duty_tables
from plantplan.reports.tables import plan as tables
from plantplan.reports.tables.dual_prices import dual_table
from plantplan.reports.tables.emissions import emission_table
from plantplan.reports.tables.parts import origin_table, part_table, purchase_table, transfer_table
from plantplan.reports.tables.service import service_table
from plantplan.reports.tables.sourcing import sourcing_table
from plantplan.reports.tables.statements import plant_statement_table
from plantplan.reports.tables.taxes import tax_table
from plantplan.reports.tables.unserved import unserved_table
from plantplan.solvers.solution import OpeningLoss, WhatIf


@dataclass(eq=False)
class Period:
    """`today` is the same period with the company as it is, and `doing_nothing` that with prices set afresh."""

    evaluation: Evaluation
    today: Evaluation | None
    what_if: WhatIf
    opening_loss: dict[int, OpeningLoss]
    year: int | None = None
    doing_nothing: Evaluation | None = None
    price_level: float = 1.0

    def table(self, name: str) -> pd.DataFrame:
        """One of those below, or one that a feature declares."""
        if name not in TABLES:
            own: pd.DataFrame = getattr(self, name)
            return own
        return pd.DataFrame(TABLES[name].columns(self.evaluation), columns=list(TABLES[name].headers))

    @cached_property
    def plant_statement(self) -> pd.DataFrame:
        return plant_statement_table(self.evaluation, self.price_level)

    @cached_property
    def unserved(self) -> pd.DataFrame:
        return unserved_table(self.evaluation, self.doing_nothing)

    @cached_property
    def emissions(self) -> pd.DataFrame:
        return emission_table(self.evaluation, self.doing_nothing)

    @cached_property
    def prices_of_rules(self) -> Duals:
        return reported_duals(self.evaluation)

    @cached_property
    def plants(self) -> pd.DataFrame:
        return tables.plant_table(self.evaluation, self.prices_of_rules, self.opening_loss)

    @cached_property
    def markets(self) -> pd.DataFrame:
        return tables.market_table(self.evaluation, self.prices_of_rules)

    @cached_property
    def overhead(self) -> pd.DataFrame:
        return tables.overhead_table(self.evaluation, self.prices_of_rules)

    @cached_property
    def flows(self) -> pd.DataFrame:
        return tables.flow_table(self.evaluation)

    @cached_property
    def prices(self) -> pd.DataFrame:
        return tables.price_table(self.evaluation, self.prices_of_rules)

    @cached_property
    def sourcing(self) -> pd.DataFrame:
        return sourcing_table(self.evaluation, self.prices_of_rules, self.today)

    @cached_property
    def taxes(self) -> pd.DataFrame:
        return tax_table(self.evaluation)

    @cached_property
    def service(self) -> pd.DataFrame:
        return service_table(self.evaluation, self.today)

    @cached_property
    def duals(self) -> pd.DataFrame:
        return dual_table(self.evaluation, self.prices_of_rules, self.what_if)

    @cached_property
    def bridge(self) -> pd.DataFrame:
        return tables.bridge_table(self.evaluation)

    @cached_property
    def _exposures(self) -> pd.DataFrame:
        return tables.every_exposure(self.evaluation, self.prices_of_rules)

    @cached_property
    def exposure(self) -> pd.DataFrame:
        """With parts by the plant that buys them."""
        return self._exposures[self._exposures["kind"] != PART_PRICES.name].reset_index(drop=True)

    @cached_property
    def risks(self) -> pd.DataFrame:
        """The exposures with each part's price as one, since it moves for all plants at once."""
        return self._exposures[self._exposures["kind"] != PARTS_BY_PLANT.name].reset_index(drop=True)

    @cached_property
    def duties(self) -> pd.DataFrame:
        return duty_tables.duty_table(self.evaluation)

    @cached_property
    def parts(self) -> pd.DataFrame:
        return part_table(self.evaluation)

    @cached_property
    def purchases(self) -> pd.DataFrame:
        return purchase_table(self.evaluation)

    @cached_property
    def transfers(self) -> pd.DataFrame:
        return transfer_table(self.evaluation)

    @cached_property
    def origin(self) -> pd.DataFrame:
        return origin_table(self.evaluation)

    @cached_property
    def waivers(self) -> pd.DataFrame:
        return duty_tables.waiver_table(self.evaluation, self.what_if)
