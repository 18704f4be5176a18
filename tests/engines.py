"""A fast engine beside the general one."""

import numpy as np
from pytest import approx

from plantplan.model.program.compile import program_of
from plantplan.solvers.aim import ONE_FUTURE
from plantplan.solvers.shared.general.search import GeneralSearch
from plantplan.solvers.watch import Watch


class Plain(GeneralSearch):
    """Every gate is whole from the start, and HiGHS does all the branching."""

    def run(self, region):
        self.whole_gains, self.takes_plants_first = self.program.tax_gates.copy(), False
        return super().run(region)


def agree(engine, futures, aim=ONE_FUTURE):
    with np.errstate(all="ignore"):
        program = program_of(futures)
        ours, theirs = (kind(program, 1e-6, Watch(), aim).run(program.whole) for kind in (engine, Plain))
    gap = 1e-6 * theirs.scale
    assert ours.value == approx(theirs.value, abs=gap)
    assert theirs.value - gap / 100 <= ours.bound <= ours.value + gap


def rounded(workbook):
    """To one digit, so that costs, capacities and distances tie."""
    for name in ("Plants", "Production", "Demand", "Transport", "Tariffs"):
        numbers = workbook[name].select_dtypes(float).columns.difference(["latitude", "longitude"])
        workbook[name][numbers] = workbook[name][numbers].map(lambda value: float(f"{value:.0e}"))
    return workbook
