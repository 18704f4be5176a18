"""Choose the plants by generalised Benders decomposition, proving each set that the master proposes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.evaluation.period import Evaluation, relative_gap
from plantplan.model.network import Network
from plantplan.model.plan import Prices
from plantplan.model.survey import Infeasible, Sites
from plantplan.solvers.per_plant.feasibility import unrecoverable
from plantplan.solvers.per_plant.proof import Proof, pricing_tolerance, to_beat
from plantplan.solvers.per_plant.selection.cuts import Cutter
from plantplan.solvers.per_plant.selection.master import Master
from plantplan.solvers.per_plant.subproblem import Engine, Subproblem
from plantplan.solvers.watch import Progress, Watch

MOST_FAILURES = 3
"""Sets on which the local solver may give no plan at all before it is given up on."""


@dataclass(frozen=True, eq=False)
class Tried:
    chosen: Mask
    bound: float
    best: Evaluation | None


class Selection:
    """The search over sets of plants. What it has learnt stays, so it can be asked again with a plant forced open."""

    def __init__(self, network: Network, sites: Sites, gap: float, watch: Watch) -> None:
        self.network, self.sites, self.gap, self.watch = network, sites, gap, watch
        self.everything = Subproblem(network, sites, sites.choice)
        self.tried: dict[bytes, Tried] = {}
        self.near: Prices | None = None

    def check_feasible(self) -> None:
        """Opening a plant never hurts feasibility, so there is a plan if there is one with every plant open."""
        countries = self.network.countries
        if np.isfinite(countries.market_size).any() or countries.local_content.any():
            blamed = unrecoverable(self.everything, self.everything.table.box)
            if blamed:
                names = ", ".join(f'"{self.network.plants.name[plant]}"' for plant in blamed)
                raise Infeasible(
                    f"Overhead recovery cannot be met at {names}: market_size and local_content allow too few sales to "
                    "recover the fixed investment within max_overhead_rate. Lower the investment or ease one of those."
                )

    @cached_property
    def cutter(self) -> Cutter:
        return Cutter(self.network, self.sites, pricing_tolerance(self.gap), self.watch)

    @cached_property
    def master(self) -> Master:
        self.near = self.everything.dual.prices(self.everything.opening.x)
        # With no subsidy for local production every u is positive, so this cut is finite.
        (first,) = self.cutter.cuts(replace(self.near, phi=0 * self.near.phi), self.sites.choice)
        return Master(self.network, self.sites, self.cutter.gated, first)

    def best(self, forced: int | None = None) -> Evaluation | None:
        plans = [tried.best for tried in self._among(forced) if tried.best is not None]
        return max(plans, key=lambda plan: plan.profit, default=None)

    def _among(self, forced: int | None) -> list[Tried]:
        return [tried for tried in self.tried.values() if forced is None or tried.chosen[forced]]

    def problem(self, chosen: Mask) -> Subproblem:
        whole = (chosen == self.sites.choice).all()
        return self.everything if whole else Subproblem(self.network, self.sites, chosen, self.near)

    def try_set(self, chosen: Mask, engine: Engine, forced: int | None = None) -> None:
        """Prove one set, or show that it is no better than the best so far, and tell the master."""
        problem = self.problem(chosen)
        proof = Proof(problem, engine, self.gap, self.watch, self.best(forced)).run()
        before = self.tried.get(chosen.tobytes())
        if before is not None:
            self.tried[chosen.tobytes()] = Tried(chosen, min(proof.bound, before.bound), proof.best or before.best)
            return
        self.tried[chosen.tobytes()] = Tried(chosen, proof.bound, proof.best)
        if self.sites.choice.any():
            self.master.exclude(chosen, with_subsets=proof.bound == -np.inf)
            if len(problem.table) and proof.bound > -np.inf and not self.watch.stopped:
                self.near = proof.prices
                for cut in self.cutter.cuts(proof.prices, chosen):
                    self.master.add(cut)

    def search(self, engine: Engine, forced: int | None = None, most_sets: float = np.inf) -> float:
        """Try sets until the best plan is proved. Returns the bound on all sets that have `forced` open."""
        if not self.sites.choice.any():
            if not self.tried:
                self.try_set(self.sites.choice, engine)
            return max(tried.bound for tried in self.tried.values())
        # A set that was dropped as no better than the overall best may yet be the best with `forced` open.
        unsolved = [tried for tried in self._among(forced) if forced is not None and tried.best is None]
        rest, count, progress = np.inf, 0, Progress(self.watch)
        while True:
            chosen, latest = self.master.propose(max(self.watch.remaining, 1.0), forced)
            rest, best = min(rest, latest), self.best(forced)
            bound = max([rest, *(tried.bound for tried in self._among(forced))])
            if forced is None and best is not None:
                gap = relative_gap(bound, best)
                self.watch.report(f"{len(self.tried)} sets of plants tried; profit {best.profit:,.0f}, gap {gap:.1e}")
            unsolved.sort(key=lambda tried: tried.bound)
            if unsolved and unsolved[-1].bound > latest:
                chosen, latest = unsolved[-1].chosen, unsolved.pop().bound
            failures = sum(
                tried.best is None and tried.bound > to_beat(best, self.gap) for tried in self.tried.values()
            )
            spent = self.watch.stopped or count >= most_sets or (forced is None and failures >= MOST_FAILURES)
            spent = spent or (best is not None and progress.stalls_at(relative_gap(bound, best)))
            if chosen is None or latest <= to_beat(best, self.gap) or spent:
                return bound
            self.try_set(chosen, engine, forced)
            count += 1

    def quick_plan(self, engine: Engine) -> None:
        """Get some plan after time has run out: one round on the most promising set, else on all plants."""
        known = [tried for tried in self.tried.values() if tried.bound > -np.inf]
        chosen = known[0].chosen if known else None
        if chosen is None and self.sites.choice.any():
            chosen = self.master.propose(1.0)[0]
        for attempt in (chosen, self.sites.choice):
            if attempt is not None and self.best() is None:
                self.try_set(attempt, engine)
