"""Somebody's own plan: a case in which some actions are dictated, and the others are ruled out or left free."""

from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from plantplan.model.evaluation.years import AnyEvaluation, periods_in
from plantplan.model.network import Network
from plantplan.model.survey import Infeasible
from plantplan.model.timeline import Case, Choices, Timeline


class Action(Enum):
    """The last two come from `why` alone."""

    BUILD = "build"
    ADD = "add capacity"
    CLOSE = "close"
    KEEP = "keep"
    FORGO = "do without"


class Step(NamedTuple):
    """`year` is of the calendar. With none, or no `capacity`, that is as is best."""

    plant: str
    action: Action
    year: int | None = None
    capacity: float | None = None


class Proposal(NamedTuple):
    name: str
    steps: tuple[Step, ...]
    others_are_free: bool = False
    mistake: str = ""
    """What is wrong with its rows, if anything."""

    def does(self, action: Action, plant: str) -> bool:
        return any(step.action is action and step.plant == plant for step in self.steps)

    def sizes_freely(self, plant: str) -> bool:
        """Whether what is added there is as is best, apart from the steps."""
        return self.others_are_free or (self.does(Action.BUILD, plant) and not self.does(Action.ADD, plant))


def proposed(case: Case, proposal: Proposal) -> Case:
    """The case with only the plans that do as proposed. Raises Infeasible where the conflict is plain."""
    for step in proposal.steps:
        exists = case.plants.existing[case.plants.name.index(step.plant)]
        if step.action is Action.BUILD and exists:
            raise Infeasible(f"It builds {step.plant}, which exists already. To enlarge it, use add capacity.")
        is_there = exists or proposal.does(Action.BUILD, step.plant)
        if not is_there and (
            step.action is Action.CLOSE or (step.action is Action.ADD and not proposal.others_are_free)
        ):
            raise Infeasible(
                f"It would {step.action.value} {'at ' * (step.action is Action.ADD)}{step.plant}, which it does not "
                f"build."
            )
    return _over_years(case, proposal) if isinstance(case, Timeline) else _in_one_period(case, proposal)


def _in_one_period(network: Network, proposal: Proposal) -> Network:
    plants = network.plants
    status, investment = plants.status.astype(object), plants.investment.copy()
    for at, name in enumerate(plants.name):
        opens = any(proposal.does(action, name) for action in (Action.BUILD, Action.ADD, Action.KEEP))
        shuts = any(proposal.does(action, name) for action in (Action.CLOSE, Action.FORGO))
        if opens and shuts:
            raise Infeasible(f"It both closes {name} and has it open, which takes years. Keep one of those rows.")
        if (opens and status[at] == "closed") or (shuts and status[at] == "open"):
            raise Infeasible(f"The status of {name} is {status[at]}.")
        if shuts and investment[at] > 0:
            raise Infeasible(f"The workbook gives {name} an investment, so it must be open.")
        if opens or shuts:
            status[at] = "open" if opens else "closed"
        elif not proposal.others_are_free and status[at] == "optional" and not investment[at] > 0:
            status[at] = "open" if plants.existing[at] else "closed"
        sizes = [step.capacity for step in proposal.steps if step.plant == name and step.action is Action.ADD]
        if sizes and network.is_fixed[at]:
            raise Infeasible(f"No capacity can be added at {name}: it has no capacity_cost, or a given investment.")
        if sizes and None not in sizes:
            added = sum(filter(None, sizes))
            if plants.capacity[at] + added > plants.max_capacity[at]:
                raise Infeasible(f"It would take {name} beyond its max_capacity.")
            investment[at] = added / plants.capacity_per_investment[at]
        elif not sizes and not proposal.sizes_freely(name) and np.isnan(investment[at]):
            investment[at] = 0.0
    return network.with_plants(status=status.astype(str), investment=investment)


def _over_years(timeline: Timeline, proposal: Proposal) -> Timeline:
    free = timeline.choices
    choices = Choices._make(map(np.array, free))
    for at, name in enumerate(timeline.plants.name):
        own = Choices._make(part[:, at] for part in choices)
        if not proposal.sizes_freely(name):
            own.most_added[:] = 0.0
        if not proposal.others_are_free:
            _do_nothing_else(own, timeline, at, proposal)
        for step in (step for step in proposal.steps if step.plant == name):
            _take(step, own, timeline, at, proposal)
        _check(own, Choices._make(part[:, at] for part in free), timeline, name)
    totals = np.zeros((2, timeline.shape[1]))
    totals[1] = np.inf
    for step in (step for step in proposal.steps if step.action is Action.ADD and step.capacity is not None):
        totals[0, timeline.plants.name.index(step.plant)] += step.capacity
    for at, name in enumerate(timeline.plants.name):
        adds = [step for step in proposal.steps if step.plant == name and step.action is Action.ADD]
        if not any(step.year is None and step.capacity is not None for step in adds):
            totals[0, at] = 0.0  # each year's bounds say it all
        elif not proposal.others_are_free and all(step.capacity is not None for step in adds):
            totals[1, at] = totals[0, at]
    return replace(timeline, proposed=choices, proposed_additions=totals)


def _do_nothing_else(own: Choices, timeline: Timeline, at: int, proposal: Proposal) -> None:
    """But for what a status dictates."""
    name = timeline.plants.name[at]
    if timeline.plants.existing[at] and not proposal.does(Action.CLOSE, name):
        own.must_open[:] |= np.logical_and.accumulate(own.may_open)
    if not (timeline.plants.existing[at] or proposal.does(Action.BUILD, name) or own.must_open.any()):
        own.may_be_started[:] = own.may_open[:] = False


def _take(step: Step, own: Choices, timeline: Timeline, at: int, proposal: Proposal) -> None:
    years = np.array(timeline.years)
    if step.year is not None and step.year not in timeline.years:
        raise Infeasible(f"{step.year} is not among the planned years, {years[0]} to {years[-1]}.")
    then, since = (
        (np.ones(len(years), dtype=bool) if step.year is None else years == step.year),
        years >= (step.year or years[-1]),
    )
    if step.action in (Action.BUILD, Action.ADD) and not (timeline.in_time[:, at] & then).any():
        raise Infeasible(
            f"What is started at {step.plant} in {step.year or 'any year'} comes before its earliest_start, "
            "or would not be running in full by the last planned year."
        )
    if step.action is Action.BUILD:
        own.must_be_started[:] |= since
        own.may_be_started[:] &= since | (step.year is None)
        own.must_open[-1] |= not proposal.does(Action.CLOSE, step.plant)
    elif step.action is Action.ADD:
        can = timeline.choices.most_added[:, at] * 1.0
        if not can[then].any():
            raise Infeasible(f"No capacity can be added at {step.plant}: it has no capacity_cost, or is closed.")
        own.must_be_started[:] |= since
        if step.year is None or step.capacity is None:
            own.most_added[:] = np.where(then & ((own.least_added == 0) | (step.year is not None)), can, own.most_added)
        else:
            own.least_added[then] += step.capacity
            own.most_added[then] = own.least_added[then]
    elif step.action is Action.CLOSE:
        own.may_open[:] &= ~since
        own.must_open[:] |= years == (step.year or 0) - 1
    elif step.action is Action.KEEP:
        own.must_open[:] = True
    else:
        own.may_be_started[:] = own.may_open[:] = False


def _check(own: Choices, free: Choices, timeline: Timeline, name: str) -> None:
    for at in np.flatnonzero(own.must_open & ~own.may_open).tolist():
        year, plant = timeline.years[at], timeline.plants.name.index(name)
        status = timeline.networks[at].plants.status[plant]
        if status != "optional" and (free.must_open[at] or not free.may_open[at]):
            raise Infeasible(f"The status of {name} is {status} in {year}.")
        raise Infeasible(
            f"{name} would have to be both open and not open in {year}. Check the years and its build_time."
        )
    if (own.must_be_started & ~own.may_be_started).any():
        raise Infeasible(
            f"{name} cannot be started then: check its status, and that it is built before anything is added."
        )


def idle_plants(evaluation: AnyEvaluation, proposal: Proposal) -> list[str]:
    """Those that it builds or keeps, and through which nothing would ever pass."""
    passing = sum(period.network.passing(period.plan.quantity) for period in periods_in(evaluation))
    idle = evaluation.network.plant_names(np.asarray(passing) == 0)
    return [name for name in idle if proposal.does(Action.BUILD, name) or proposal.does(Action.KEEP, name)]


def turned_round(evaluation: AnyEvaluation, plant: str) -> Proposal:
    """The opposite of what this plan does with the plant, all else being free."""
    at, periods = evaluation.network.plants.name.index(plant), periods_in(evaluation)
    if evaluation.network.plants.existing[at]:
        action = Action.CLOSE if periods[-1].plan.open[at] else Action.KEEP
    else:
        action = Action.FORGO if any(period.plan.open[at] for period in periods) else Action.BUILD
    return Proposal(f"{action.value.capitalize()} {plant}", (Step(plant, action),), others_are_free=True)
