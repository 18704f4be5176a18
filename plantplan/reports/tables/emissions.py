"""What a plan emits, by plant and in all, against doing nothing and the limits; and what a tonne is worth."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from plantplan.model.evaluation.period import Evaluation
from plantplan.model.evaluation.years import AnyEvaluation, YearsEvaluation, periods_in
from plantplan.model.features.carbon import CARBON_PRICE, Tonnes, has_emissions, tonnes_by_lane
from plantplan.model.features.emission_limits import EMISSIONS_BUDGET, MAX_EMISSIONS, MOST_IN_A_PERIOD, MOST_IN_ALL
from plantplan.model.ledger.value import planned_year

COLUMNS = ["plant", *Tonnes._fields, "total_as_is"]


def emitted(evaluation: Evaluation) -> float:
    network = evaluation.network
    return float(tonnes_by_lane(network).total @ evaluation.plan.quantity) if has_emissions(network) else 0.0


def emission_table(evaluation: Evaluation, doing_nothing: Evaluation | None) -> pd.DataFrame:
    """Tonnes count at the plant that sells the goods."""
    network = evaluation.network
    if not has_emissions(network):
        return pd.DataFrame(columns=COLUMNS)
    tonnes = [network.per_plant(each * evaluation.plan.quantity) for each in tonnes_by_lane(network)]
    as_is = np.full(len(network.plants.name), np.nan)
    if doing_nothing is not None:
        today = doing_nothing.network
        as_is = today.per_plant(tonnes_by_lane(today).total * doing_nothing.plan.quantity)
    return pd.DataFrame(dict(zip(COLUMNS, [network.plants.name, *tonnes, as_is], strict=True)))


def _worth_of_a_tonne(evaluation: Evaluation) -> float:
    """The dual of max_emissions: 0 with no limit, and NaN if it is not known."""
    if not MAX_EMISSIONS.on(evaluation.network).has_a_limit:
        return 0.0
    return np.nan if evaluation.plan.duals is None else float(evaluation.plan.duals[MAX_EMISSIONS.name][0])


class Carbon(NamedTuple):
    """`by_year` has, for each planned year or the one period: `total`, `total_as_is`, `limit`, and `tonne_cost`, what
    one tonne less in it would cost in its own money. `repeats` says how many years of the horizon each stands for.
    """

    by_year: pd.DataFrame
    repeats: np.ndarray
    budget: float
    tonne_of_budget: float
    highest_price: float
    """The highest carbon_price of any country, in the last of those years."""

    @staticmethod
    def of(evaluation: AnyEvaluation, doing_nothing: AnyEvaluation | None) -> "Carbon | None":
        periods = periods_in(evaluation)
        if not any(has_emissions(period.network) for period in periods):
            return None
        years: list[int | None] = [None]
        repeats, in_budget = np.ones(1, dtype=np.intp), 0.0
        budget, prices = MOST_IN_ALL.setting(periods[0].network), CARBON_PRICE.of(periods[-1].network)
        if isinstance(evaluation, YearsEvaluation):
            timeline, in_budget = evaluation.network, _worth_in_the_budget(evaluation)
            years, repeats = list(timeline.years), np.bincount(planned_year(timeline, np.arange(timeline.horizon)))
        table = {
            "year": years,
            "total": list(map(emitted, periods)),
            "total_as_is": np.nan if doing_nothing is None else list(map(emitted, periods_in(doing_nothing))),
            "limit": [MOST_IN_A_PERIOD.setting(period.network) for period in periods],
            "tonne_cost": list(map(_worth_of_a_tonne, periods)),
        }
        by_year = pd.DataFrame(table).replace(np.inf, np.nan)
        return Carbon(by_year, repeats, budget, in_budget, 0.0 if prices is None else float(prices.max()))

    def in_all(self, column: str = "total") -> float:
        """Over the horizon."""
        return float(self.repeats @ self.by_year[column].to_numpy())

    @property
    def figures(self) -> dict[str, float]:
        """What a study compares: the mean tonnes of a period, and the dearest tonne beside the carbon price."""
        return {
            "emissions": self.in_all() / float(self.repeats.sum()),
            "tonne_cost": float(np.max([*self.by_year["tonne_cost"], self.tonne_of_budget])),
            "carbon_price": self.highest_price,
        }


def _worth_in_the_budget(evaluation: YearsEvaluation) -> float:
    """In present value: what one more tonne of emissions_budget would add. NaN if that is not known."""
    timeline, duals = evaluation.network, evaluation.plan.duals
    return np.nan if duals is None else float(duals[EMISSIONS_BUDGET.name].sum()) / timeline.annuity
