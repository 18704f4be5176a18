"""The Benders master: a small MILP, held by HiGHS, that proposes the next set of plants."""

import math
from collections.abc import Iterable

import highspy
import numpy as np

from plantplan.model.arrays import Mask, ranks
from plantplan.model.network import Network
from plantplan.model.survey import Sites
from plantplan.solvers.per_plant.selection.cuts import Cut

HIGHS: dict[str, float | bool] = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


class Master:
    """`first` must be finite: it sets the unit of money, and the most that any set can earn."""

    def __init__(self, network: Network, sites: Sites, gated: Mask, first: Cut) -> None:
        self.choice, self.always = sites.choice, sites.required | sites.free
        self.plants = sorted(np.flatnonzero(sites.choice).tolist(), key=ranks(network.plants.name).__getitem__)
        self.markets = sorted(np.flatnonzero(gated).tolist(), key=network.countries.name.__getitem__)
        self.ceiling = first.constant + first.gain[self.always].sum() + first.gain[self.choice].clip(min=0).sum()
        earned = np.abs(first.gain + network.plants.fixed_cost)[sites.possible].sum()
        self.unit = float(first.constant + earned) / 1000

        self.highs = highspy.Highs()
        for name, value in HIGHS.items():
            self.highs.setOptionValue(name, value)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.profit = self._column(-math.inf, self.ceiling / self.unit)
        self.highs.changeColCost(self.profit, 1.0)
        self.open = {plant: self._column() for plant in self.plants}
        for column in self.open.values():
            self.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        self.shut = {market: self._column() for market in self.markets}
        """No plant is open in this market."""
        self.loses = {(plant, market): self._column() for plant in self.plants for market in self.markets}
        """The plant is open and the market shut."""
        for market, shut in self.shut.items():
            local = [plant for plant in self.plants if network.plants.country[plant] == market]
            self._at_most(-1.0, [(-1.0, shut), *((-1.0, self.open[plant]) for plant in local)])
            for plant in self.plants:
                loses = [] if plant in local else [(-1.0, self.loses[plant, market])]
                self._at_most(1.0, [(1.0, shut), (1.0, self.open[plant]), *loses])
        self.add(first)

    def _column(self, low: float = 0.0, high: float = 1.0) -> int:
        self.highs.addVar(low, high)
        return self.highs.getNumCol() - 1

    def _at_most(self, limit: float, terms: Iterable[tuple[float, int]]) -> None:
        """Each term is a weight and a column."""
        weights, columns = np.array(list(terms)).reshape(-1, 2).T
        self.highs.addRow(-math.inf, limit, len(columns), columns.astype(np.int32), np.ascontiguousarray(weights))

    def add(self, cut: Cut) -> None:
        unit = self.unit
        constant = cut.constant + cut.gain[self.always].sum()
        if not math.isfinite(constant):
            return
        rent = cut.rent + cut.loss[self.always].sum(axis=0)
        # `void` lifts the cut above the ceiling whatever else is chosen; no coefficient needs to be larger.
        floor = constant + cut.gain[self.choice].clip(max=0).sum() - rent.sum() - cut.loss[self.choice].sum()
        void = max(self.ceiling - floor, 0.0)
        terms = [(min(cut.gain[plant], void), self.open[plant]) for plant in self.plants]
        for market, shut in self.shut.items():
            constant += void * cut.needs_shut[market]
            terms.append((-void if cut.needs_shut[market] else -rent[market], shut))
            terms += [(-cut.loss[plant, market], self.loses[plant, market]) for plant in self.plants]
        # HiGHS would drop tiny coefficients; moving them to the constant keeps the cut valid.
        constant += sum(weight for weight, _ in terms if 0 < weight < 1e-8 * unit)
        kept = [(-weight / unit, column) for weight, column in terms if abs(weight) >= 1e-8 * unit]
        self._at_most(constant / unit, [(1.0, self.profit), *kept])

    def exclude(self, chosen: Mask, with_subsets: bool = False) -> None:
        """Never propose `chosen` again, nor if asked any set within it."""
        closing = [(1.0, self.open[plant]) for plant in self.plants if chosen[plant] and not with_subsets]
        opening = [(-1.0, self.open[plant]) for plant in self.plants if not chosen[plant]]
        self._at_most(len(closing) - 1.0, closing + opening)

    def propose(self, seconds: float, forced: int | None = None) -> tuple[Mask | None, float]:
        """The most promising set left, with `forced` open, and a bound on all of them (−∞ if there are none)."""
        for plant, column in self.open.items():
            self.highs.changeColBounds(column, float(plant == forced), 1.0)
        self.highs.setOptionValue("time_limit", min(seconds, 1e9))
        self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, -math.inf
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None, float(self.ceiling)
        chosen, found = np.zeros(len(self.choice), dtype=bool), self.highs.getInfo()
        chosen[self.plants] = np.array(self.highs.getSolution().col_value)[list(self.open.values())] > 0.5
        return chosen, max(found.mip_dual_bound, found.objective_function_value) * self.unit
