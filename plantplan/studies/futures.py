"""The scenarios of an outlook, and the solves that a hedge asks of them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.resolve.scenarios.outlook import Outlook
from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Network
from plantplan.model.today import repriced
from plantplan.reports.hedging import AS_IS, HEDGED, OWN
from plantplan.reports.layout import Layout
from plantplan.solvers.hedge.hedger import Hedger, Tried
from plantplan.solvers.hedge.one_program import WITHIN_GAP
from plantplan.solvers.hedge.questions import conflicting, hedger_for, tipping_point
from plantplan.solvers.hedge.together import solve_all
from plantplan.solvers.options import NoPlan, Options
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch
from plantplan.studies.pools import Pool

LIKELIEST = 12
"""Only this many scenarios have their own plan tried in all the others, and a tipping point: time stays linear."""


class Held(NamedTuple):
    """Plants and investments, and a plain solve of each future with them held."""

    open: Mask
    investment: Floats
    solutions: list[Solution]

    @property
    def profits(self) -> Floats:
        return np.array([solution.profit for solution in self.solutions])


class Futures:
    """The scenarios of an outlook, each solved afresh. Raises NoPlan if one has no plan even so."""

    def __init__(self, futures: Outlook, options: Options, pool: Pool, watch: Watch) -> None:
        self.names, self.networks, self.pool, self.watch = futures.names, futures.networks, pool, watch
        self.options = Options("decomposition", options.gap * WITHIN_GAP, options.time_limit)
        even = np.full(len(self.names), 1 / len(self.names))
        self.weights = even if futures.probabilities is None else futures.probabilities
        self.likeliest = sorted(np.argsort(-self.weights, kind="stable")[:LIKELIEST].tolist())
        self.afresh, self._held = self.solve(self.networks), dict[bytes, Held]()
        for name, solution in zip(self.names, self.afresh, strict=True):
            if solution.plan is None:
                raise NoPlan(solution.status, f'The scenario "{name}" has no plan even by itself. {solution.reason}')
        self.own = [solution.plan for solution in self.afresh if solution.plan is not None]
        self.unproved = [name for name, own in zip(self.names, self.afresh, strict=True) if not own.gap <= options.gap]

    def solve(self, networks: list[Network], with_duals: bool = False) -> list[Solution]:
        return solve_all(networks, self.options, self.pool.run_all, with_duals)

    def held(self, is_open: Mask, investment: Floats, with_duals: bool = False) -> Held:
        """The hedged plan is asked for first, and alone needs duals."""
        key = is_open.tobytes() + investment.tobytes()
        if key not in self._held:
            solutions = self.solve([network.holding(is_open, investment) for network in self.networks], with_duals)
            self._held[key] = Held(is_open, investment, solutions)
        return self._held[key]

    def choose(self, criterion: str) -> tuple[Hedger, Tried, Held, float]:
        """The search, its best choice, that choice solved plainly, and what no choice can beat."""
        hedger = hedger_for(self.networks, self.afresh, self.pool.run_all, self.watch)
        first = self.own[int(self.weights.argmax())]
        self.watch.restart(self.options.time_limit)
        hedger.start_from(first.open, first.investment)
        best, bound = hedger.best(self.weights if criterion == "expected" else None, self.options.gap)
        if best is None and bound == -np.inf:
            names = " and ".join(f'"{self.names[at]}"' for at in conflicting(hedger, self.networks, self.afresh))
            raise NoPlan(
                "infeasible",
                f"No one choice of plants suits {names}, though each has a plan by itself. Ease a limit "
                "that holds in them, such as the budget or max_plants, or take one of them out of Outlook.",
            )
        if best is None:
            raise NoPlan(
                "failed", "No plants that suit every scenario were found. Check for figures of very different sizes."
            )
        held = self.held(best.open, best.investment, with_duals=True)
        for name, solution in zip(self.names, held.solutions, strict=True):
            if solution.plan is None:
                raise NoPlan("failed", f'The hedged plan could not be solved in "{name}". {solution.reason}')
        return hedger, best, self._without_idle_plants(held), bound

    def _without_idle_plants(self, held: Held) -> Held:
        """A new plant that costs nothing may have been opened for nothing."""
        base = self.networks[0]
        made = sum(
            network.at_work(one.plan.quantity)
            for network, one in zip(self.networks, held.solutions, strict=True)
            if one.plan
        )
        needed = (np.asarray(made) > 0) | base.plants.existing | (base.plants.status == "open") | (held.investment > 0)
        return self.held(held.open & needed, held.investment, with_duals=True)


def expected_duals(futures: Futures, held: Held) -> tuple[float, Floats]:
    """ψ and μ. One more unit of budget goes to the plant where capacity is expected to earn most beyond its cost."""
    base, unknown = futures.networks[0], np.full(len(held.open), np.nan)
    plans = [solution.plan for solution in held.solutions if solution.plan]
    mu = futures.weights @ np.array([plan.duals.mu if plan.duals else unknown for plan in plans])
    kept = futures.weights @ np.array([network.plant_kept for network in futures.networks])
    rules = Evaluation(base, replace(plans[0], quantity=np.zeros_like(plans[0].quantity))).rules
    can_grow = held.open & ~base.is_fixed & ~rules["max_investment"].binding & ~rules["max_capacity"].binding
    gain = float((mu * base.plants.capacity_per_investment - kept)[can_grow].max(initial=0.0))
    per_unit = base.annuity if rules["capital_budget"].binding.any() else float(rules["budget"].binding.any())
    return per_unit * gain if per_unit else 0.0, np.where(held.open, mu, np.nan)


def compared(futures: Futures, hedged: Held, base: Network) -> tuple[dict[str, Held], Held | None]:
    """The plans to show, by name, and the one for Base alone."""
    listed = dict(zip(futures.names, futures.own, strict=True))
    for_base = listed.get(BASE) or futures.solve([replace(base, by_capacity=True)])[0].plan
    own = {BASE: for_base} | {futures.names[at]: futures.own[at] for at in futures.likeliest}
    plans = {HEDGED: hedged} | {
        OWN + name: futures.held(plan.open, plan.investment) for name, plan in own.items() if plan
    }
    if base.plants.existing.any():
        as_they_are = futures.solve(list(map(repriced, futures.networks)))
        plans[AS_IS] = Held(base.plants.existing, np.zeros(len(base.plants.name)), as_they_are)
    return plans, plans.get(OWN + BASE)


def tipping_points(futures: Futures, hedger: Hedger, chosen: Tried, hedged: Held) -> list[tuple[Any, ...]]:
    base, rows = futures.networks[0], []
    for plan in (futures.own[at] for at in futures.likeliest):  # each is the best where its scenario is certain
        hedger.take_note(plan.open, plan.investment, futures.held(plan.open, plan.investment).profits)
    for at in futures.likeliest:
        for towards, when in ((0.0, "less"), (1.0, "more")):
            found = tipping_point(hedger, chosen, futures.weights, at, towards)
            if found and not futures.watch.stopped:
                change = Layout.of(base, hedged).moves_to(Layout.of(base, found))
                rows.append((futures.names[at], futures.weights[at], when, found.probability, change))
    return rows
