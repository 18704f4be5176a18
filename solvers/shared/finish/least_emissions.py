"""Where a limit on emissions is what no plan can meet: the least that can be emitted, and in which year."""

import numpy as np
from scipy import sparse

from plantplan.model.features.emission_limits import LASTING_EMISSIONS, LIMITS_ON_EMISSIONS, MAX_EMISSIONS
from plantplan.model.formulation.rows import TOLERANCE
from plantplan.model.program.links import links_of
from plantplan.model.program.program import Program
from plantplan.model.timeline import Timeline
from plantplan.solvers.shared.finish.conflict_words import number_in_words
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.watch import Watch

NEAR_ENOUGH = 1e-6
"""The gap to which the least is found. The message gives it to fewer digits."""


def least_emissions(program: Program, watch: Watch, with_choices: bool = True) -> str:
    """Of the first limit that cannot be met, with the earlier ones kept; nothing if that is not the conflict.

    `with_choices`, gates are open or shut. Otherwise they may be partly open, which gives only a floor.
    """
    names = {rule.name for rule in LIMITS_ON_EMISSIONS}
    limits = [at for at, row in enumerate(program.rows) if row.rule in names]
    for count, row in enumerate(limits):
        lifted = program.without_rows(np.isin(np.arange(len(program.rows)), limits[count:]))
        curves, lanes = program.curves, np.flatnonzero(program.usable(program.whole))
        shape = Polyhedron(lifted, program.whole, lanes, curves.least, curves.most)
        shape.link(links_of(lifted, guessing=True))
        tonnes = sparse.csr_array(program.on_quantity)[[row]].toarray()[0]
        shape.linear.set_gains(shape.flows, -tonnes[lanes] * shape.lane_unit)
        found = shape.linear.search(shape.opened[: None if with_choices else 0], watch, NEAR_ENOUGH)
        if found.columns is None:
            return ""
        if -found.bound > program.limit[row] + TOLERANCE:
            return _in_words(program, row, -found.bound, count > 0, with_choices and not watch.stopped)
    return ""


def _in_words(program: Program, number: int, least: float, after_others: bool, is_exact: bool) -> str:
    row, size = program.rows[number], program.size[number]
    (rule, subject), year = program.rule_of(row), program.periods[row.period].year
    when, times = f" in {year}" * bool(year), 1
    if rule is not MAX_EMISSIONS and isinstance(subject, Timeline):
        times = subject.horizon if rule is LASTING_EMISSIONS else 1
        when = (
            when
            if rule is LASTING_EMISSIONS
            else f" from {subject.first_year} to {subject.first_year + subject.horizon - 1}"
        )
    kept = ", within the earlier limits" * after_others
    return (
        f"The least that can be emitted{when} is {'at least ' * (not is_exact)}{number_in_words(least * size / times)} "
        f"tonnes{kept}, and {rule.phrase} allows {number_in_words(program.limit[number] * size / times)}. Raise that, "
        "lower what must be sold, or allow cleaner plants or parts."
    )
