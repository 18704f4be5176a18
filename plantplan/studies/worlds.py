"""A plan's actions held in other worlds: the tasks that `risks` gives to its workers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.problems import InputError
from plantplan.data.resolve.scenarios.named import Scenarios
from plantplan.data.resolve.scenarios.ranges import USUAL, Range
from plantplan.data.resolve.scenarios.selection import Change
from plantplan.model.annuity import worth_today
from plantplan.model.evaluation.years import evaluate
from plantplan.model.timeline import Case
from plantplan.model.variants.held import with_actions_of
from plantplan.model.variants.today import repriced
from plantplan.reports.tables.alternatives import plan_row
from plantplan.reports.tables.layout import SAME_PLANTS, Layout
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Solution
from plantplan.solvers.today import solve_doing_nothing
from plantplan.solvers.watch import Watch

FINE = 1e-4
"""The point at which the net present value is 0 is found to this share of the way to the range's end."""


@dataclass(eq=False)
class Answer(Solution):
    """What a task found, in the form in which a pool hands things back."""

    found: Any = None


def answer(found: Any) -> Answer:
    return Answer("optimal", [], found=found)


class World(NamedTuple):
    """The held plan's `value`, and its `npv` against doing nothing there. A `reason` says why either is NaN."""

    value: float = math.nan
    npv: float = math.nan
    reason: str = ""
    falls_short: bool = False


@dataclass(frozen=True, eq=False)
class HeldPlan:
    """A `plan` of the `case` that a scenario gives."""

    scenarios: Scenarios
    scenario: str
    case: Case
    plan: Any
    options: Options

    def case_in(self, changes: Sequence[Change]) -> Case:
        """Raises InputError."""
        return self.scenarios.figures(self.scenario, *changes).case()

    def solved(self, case: Case, even_unpriced: bool = False) -> Solution:
        """A case whose plants are given."""
        return solve_doing_nothing(case, self.options, Watch(self.options.time_limit), even_unpriced)

    def valued_in(self, case: Case) -> World:
        held_case = with_actions_of(case, self.case, self.plan)
        held = solve_network(held_case, self.options, Watch(self.options.time_limit))
        if falls_short := held.status == "infeasible":
            held = self.solved(held_case)
        if held.status != "optimal":
            return World(reason=f"The plan has no value there. {held.reason or 'It was not proved in time.'}")
        value = worth_today(held.profit, case.annuity)
        if not (case.shared and case.plants.existing.any()):
            reason = "There are no plants today, and no prices, so nothing to compare with." * case.least_cost
            return World(value, math.nan if reason else value, reason, falls_short)
        nothing = self.solved(repriced(case))
        if nothing.status != "optimal":
            reason = f"Doing nothing has no value there. {nothing.reason or 'It was not proved in time.'}"
            return World(value, math.nan, reason, falls_short)
        gain = held.profit - nothing.profit
        return World(
            value,
            0.0 if abs(gain) <= DEFAULT_GAP * abs(held.profit) else worth_today(gain, case.annuity),
            "",
            falls_short,
        )

    def world(self, changes: Sequence[Change]) -> World:
        try:
            return self.valued_in(self.case_in(changes))
        except InputError as error:
            return World(reason=str(error.problems[0]))


class End(NamedTuple):
    """One end of a range. `zero_at` is the position short of it at which the net present value is 0."""

    world: World
    loss: float = math.nan
    plan: str | None = None
    change: str | None = None
    zero_at: float = math.nan


@dataclass(frozen=True, eq=False)
class AtAnEnd:
    held: HeldPlan
    range: Range
    position: float

    def run(self) -> Solution:
        held = self.held
        try:
            case = held.case_in(self.range.at(self.position))
        except InputError as error:
            return answer(End(World(reason=str(error.problems[0]))))
        end = End(world := held.valued_in(case))
        best = solve_network(case, held.options, Watch(held.options.time_limit))
        if best.plan is not None:
            loss = worth_today(best.profit, case.annuity) - world.value
            moves = Layout.of(held.case, held.plan).moves_to(Layout.of(case, best.plan))
            is_a_tie = abs(loss) <= 2 * DEFAULT_GAP * abs(world.value)
            decision = plan_row(evaluate(case, best.plan), None)["decision"]
            end = End(world, 0.0 if is_a_tie else loss, decision, None if is_a_tie or moves == SAME_PLANTS else moves)
            if best.status != "optimal":
                unproved = f"{world.reason} Planning afresh was not proved in time, so the loss may be greater."
                end = end._replace(world=world._replace(reason=unproved.strip()))
        return answer(end._replace(zero_at=self._zero_at(world.npv)))

    def _zero_at(self, at_the_end: float) -> float:
        from scipy.optimize import brentq  # it is slow to import

        def npv(position: float) -> float:
            return at_the_end if position == self.position else self.held.world(self.range.at(position)).npv

        if math.isnan(at_the_end) or not (usual := npv(USUAL)) * at_the_end < 0:
            return math.nan
        try:
            return float(brentq(lambda at: usual if at == USUAL else npv(at), USUAL, self.position, xtol=FINE))
        except ValueError:  # some world on the way has no value
            return math.nan


@dataclass(frozen=True, eq=False)
class Draws:
    """Each row of `chances` is one draw, with a column for each range."""

    held: HeldPlan
    ranges: Sequence[Range]
    chances: np.ndarray = field(repr=False)

    def run(self) -> Solution:
        drawn = (
            [change for one, chance in zip(self.ranges, row, strict=True) for change in one.drawn(chance)]
            for row in self.chances
        )
        return answer([self.held.world(changes) for changes in drawn])
