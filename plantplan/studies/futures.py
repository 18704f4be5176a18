"""The scenarios of an outlook, and the solves that a hedge asks of them."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.resolve.scenarios.outlook import Outlook
from plantplan.model.arrays import Floats
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.evaluation.years import evaluate
from plantplan.model.features.capacity import available
from plantplan.model.ledger.rates import cost_of_investing
from plantplan.model.timeline import Case, Timeline, periods_of
from plantplan.model.variants.commitment import Commitment
from plantplan.model.variants.today import repriced
from plantplan.reports.words.hedging import AS_IS, HEDGED, OWN
from plantplan.solvers.hedge.hedger import WITHIN_GAP, Hedger, Outcome, Tried, conflicting
from plantplan.solvers.hedge.tipping import Range, ranges_of
from plantplan.solvers.hedge.together import solve_all
from plantplan.solvers.options import NoPlan, Options
from plantplan.solvers.solution import Solution
from plantplan.solvers.today import DoingNothing
from plantplan.solvers.watch import Watch
from plantplan.studies.pools import Pool

LIKELIEST = 12
"""Only this many scenarios have their own plan tried in all the others, and a tipping point: time stays linear."""
SHARE_OF_A_ROUND, SHARE_OF_A_SEARCH = 0.25, 0.6
"""Of the time that is left: for solving every future once, and for a search over them all, which matters most."""
SPARE_SECONDS = 2.0
"""With less time left, no plan that is only for comparison is begun."""
LEAST_SECONDS = 0.05
"""A solve with no time left still gives a simple plan."""


class Course(NamedTuple):
    """What is decided first, and a plain solve of each future with that held."""

    commitment: Commitment
    solutions: list[Solution]

    @property
    def profits(self) -> Floats:
        return np.array([solution.profit for solution in self.solutions])


class Futures:
    """The scenarios of an outlook, each solved afresh. Raises NoPlan if one has no plan even so.

    All its solves are to be over at `ends_at`, by the calendar's clock.
    """

    def __init__(self, futures: Outlook, options: Options, pool: Pool, watch: Watch, ends_at: float = math.inf) -> None:
        self.ends_at, self.left_some_out = ends_at, False
        self._for_base: Solution | None = None
        self.names, self.networks, self.pool, self.watch = futures.names, futures.networks, pool, watch
        self.options = Options("decomposition", options.gap * WITHIN_GAP, options.time_limit)
        even = np.full(len(self.names), 1 / len(self.names))
        self.weights = even if futures.probabilities is None else futures.probabilities
        self.likeliest = sorted(np.argsort(-self.weights, kind="stable")[:LIKELIEST].tolist())
        self.afresh, self._held, self._priced = self.solve(self.networks), dict[bytes, Course](), set[bytes]()
        for name, solution in zip(self.names, self.afresh, strict=True):
            if solution.plan is None:
                raise NoPlan(solution.status, f'The scenario "{name}" has no plan even by itself. {solution.reason}')
        self.own = [solution.plan for solution in self.afresh if solution.plan is not None]
        self.unproved = [name for name, own in zip(self.names, self.afresh, strict=True) if not own.gap <= options.gap]

    def solve(self, networks: Sequence[Case], with_duals: bool = False) -> list[Solution]:
        seconds = self.seconds_for(SHARE_OF_A_ROUND / math.ceil(len(networks) / self.pool.workers))
        return solve_all(networks, replace(self.options, time_limit=seconds), self.pool.run_all, with_duals)

    def seconds_for(self, share: float) -> float | None:
        """The time limit, or that share of the time that is left if it is less."""
        if math.isinf(self.ends_at):
            return self.options.time_limit
        return min(max(share * (self.ends_at - time.time()), LEAST_SECONDS), self.options.time_limit or math.inf)

    def has_time(self) -> bool:
        """For something that can be left out. It is noted if not."""
        self.left_some_out |= time.time() > self.ends_at - SPARE_SECONDS
        return not self.left_some_out

    def doing_nothing(self) -> list[Solution]:
        cases = [repriced(case) for case in self.networks]
        solutions, options = self.solve(cases), replace(self.options, with_duals=False)
        short = [at for at, solution in enumerate(solutions) if solution.status == "infeasible"]
        again = dict(zip(short, self.pool.run_all([DoingNothing(cases[at], options) for at in short]), strict=True))
        return [again.get(at, solution) for at, solution in enumerate(solutions)]

    def learn_from(self, hedged: Course) -> None:
        """A future's own plan that is not proved can be no worse than the hedged plan is there."""
        for at, (own, held) in enumerate(zip(self.afresh, hedged.solutions, strict=True)):
            if self.names[at] in self.unproved and held.profit > own.profit:
                self.afresh[at], self.own[at] = replace(own, plan=held.plan, profit=held.profit), held.plan

    def own_commitment(self, at: int) -> Commitment:
        return Commitment.of(self.networks[0], self.own[at])

    def held(self, commitment: Commitment, with_duals: bool = False, known: Sequence[Any] = ()) -> Course:
        """Only the hedged plan needs duals. A `known` plan for each future stands where a solve does no better."""
        key, cases = commitment.open.tobytes() + commitment.investment.tobytes(), map(commitment.held_in, self.networks)
        with_duals = with_duals and not isinstance(self.networks[0], Timeline)
        if key not in self._held or (with_duals and key not in self._priced):
            self._held[key] = Course(commitment, self.solve(list(cases), with_duals))
            self._priced |= {key} if with_duals else set()
        solutions = self._held[key].solutions
        for at, plan in enumerate(known):
            if solutions[at].status != "optimal":
                profit = evaluate(self.networks[at], plan).profit
                if not solutions[at].profit >= profit:
                    solutions[at] = replace(solutions[at], status="feasible", plan=plan, profit=profit)
        return self._held[key]

    def adopted(self, rival: Course) -> Course:
        """A rival's first steps as the hedged plan, with each future's later ones chosen afresh."""
        plans = [solution.plan for solution in rival.solutions]
        return self.held(Commitment.of(self.networks[0], plans[0]), with_duals=True, known=plans)

    def _search(self, networks: Sequence[Case], criterion: str) -> tuple[Hedger, Outcome]:
        hedger = Hedger(networks, self.afresh, self.pool.run_all, self.watch)
        self.watch.restart(self.seconds_for(SHARE_OF_A_SEARCH))
        hedger.start_from(self.own_commitment(int(self.weights.argmax())).open)
        return hedger, hedger.best(self.weights if criterion == "expected" else None, self.options.gap)

    def committing_to_all(self, criterion: str) -> tuple[Course | None, float]:
        """The best plan if nothing could be decided later, where there is one; and what no such plan can beat."""
        never = [replace(case, known_in=None) for case in self.networks if isinstance(case, Timeline)]
        best, bound = self._search(never, criterion)[1]
        return None if best is None else self.held(Commitment(best.open, best.investment), known=best.plans), bound

    @contextmanager
    def _meanwhile(self, base: Case | None) -> Iterator[None]:
        """The search uses no worker, so they go on with the plans that it will be compared with."""
        if base is None or self.pool.workers == 1 or math.isfinite(self.ends_at):
            yield
            return
        aside = ThreadPoolExecutor(1)
        ahead = aside.submit(self.own_courses, base)
        aside.shutdown(wait=False)
        yield
        ahead.result()

    def own_courses(self, base: Case) -> dict[str, Course]:
        """By name: the own plan of Base and of each of the likeliest futures, held in all of them."""
        if self._for_base is None and BASE not in self.names:
            self._for_base = self.solve([base if isinstance(base, Timeline) else replace(base, by_capacity=True)])[0]
        listed = dict(zip(self.names, self.own, strict=True))
        own = {BASE: self._for_base.plan if self._for_base else listed[BASE]}
        own |= {self.names[at]: self.own[at] for at in self.likeliest}
        return {
            OWN + name: self.held(Commitment.of(base, plan)) for name, plan in own.items() if plan and self.has_time()
        }

    def choose(self, criterion: str, base: Case | None = None) -> tuple[Hedger, Tried, Course, float]:
        """The search, its best choice, that choice solved plainly, and what no choice can beat.

        With a `base`, its `own_courses` will be asked for afterwards.
        """
        with self._meanwhile(base):
            hedger, (best, bound) = self._search(self.networks, criterion)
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
        held = self.held(Commitment(best.open, best.investment), with_duals=True, known=best.plans)
        for name, solution in zip(self.names, held.solutions, strict=True):
            if solution.plan is None:
                raise NoPlan("failed", f'The hedged plan could not be solved in "{name}". {solution.reason}')
        return hedger, best, self._without_idle_plants(held), bound

    def _without_idle_plants(self, held: Course) -> Course:
        """A new plant that costs nothing may have been opened for nothing."""
        base, (is_open, investment) = self.networks[0], held.commitment
        if isinstance(base, Timeline):
            return held  # its search has broken such ties
        made = sum(
            periods_of(case)[0].at_work(one.plan.quantity)
            for case, one in zip(self.networks, held.solutions, strict=True)
            if one.plan
        )
        needed = (np.asarray(made) > 0) | base.plants.existing | (base.plants.status == "open") | (investment > 0)
        leaner = self.held(Commitment(is_open & needed, investment), with_duals=True)
        return leaner if np.isfinite(leaner.profits).all() else held


def expected_duals(futures: Futures, held: Course) -> tuple[float, Floats]:
    """ψ and μ. One more unit of budget goes to the plant where capacity is expected to earn most beyond its cost.

    With years there is no one figure for either.
    """
    base, is_open = futures.networks[0], held.commitment.open
    unknown, plans = np.full(len(base.plants.name), np.nan), [solution.plan for solution in held.solutions]
    if isinstance(base, Timeline):
        return np.nan, unknown
    by_future = np.array([plan.duals.mu if plan.duals else unknown for plan in plans])
    mu = futures.weights @ by_future
    periods = [periods_of(case)[0] for case in futures.networks]
    usable_mu = futures.weights @ np.array([own * available(one) for own, one in zip(by_future, periods, strict=True)])
    kept = futures.weights @ np.array([cost_of_investing(one) for one in periods])
    rules = Evaluation(base, replace(plans[0], quantity=np.zeros_like(plans[0].quantity))).rules
    can_grow = is_open & ~base.is_fixed & ~rules["max_investment"].binding & ~rules["max_capacity"].binding
    gain = float((usable_mu * base.plants.capacity_per_investment - kept)[can_grow].max(initial=0.0))
    per_unit = base.annuity if rules["capital_budget"].binding.any() else float(rules["budget"].binding.any())
    return per_unit * gain if per_unit else 0.0, np.where(is_open, mu, np.nan)


def compared(futures: Futures, hedged: Course, base: Case) -> tuple[dict[str, Course], Course | None]:
    """The plans to show, by name, and the one for Base alone."""
    nothing = {AS_IS: Course(Commitment.nothing(base), futures.doing_nothing())} if base.plants.existing.any() else {}
    plans = {HEDGED: hedged} | futures.own_courses(base)
    return plans | nothing, plans.get(OWN + BASE)


def odds(futures: Futures, hedger: Hedger, chosen: Tried) -> dict[int, list[Range]]:
    """For each of the likeliest futures, as far as time allows: the best plants at each of its probabilities."""
    if not futures.has_time():
        return {}
    for commitment in map(futures.own_commitment, futures.likeliest):  # each is best where its future is certain
        hedger.take_note(*commitment, futures.held(commitment).profits)
    found = {}
    if math.isfinite(futures.ends_at) and not futures.watch.interrupted:
        futures.watch.restart(futures.seconds_for(1.0))
    for at in futures.likeliest:
        with futures.watch.stage(f"How likely {futures.names[at]} must be to change the plan"):
            ranges = ranges_of(hedger, chosen, futures.weights, at)
        if not futures.watch.stopped:
            found[at] = ranges
    return found
