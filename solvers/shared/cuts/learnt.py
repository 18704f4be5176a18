"""What a search by cuts has learnt, for a case that differs only by having fewer choices: its cuts hold there too."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.solvers.shared.cuts.master import Master


def _columns_of(master: Master) -> list[Any]:
    program = master.periods.program
    choices = [(block.name, block.keys, block.future) for block in (*program.gate_blocks, *program.investment_blocks)]
    return [*choices, *(program.rows[row] for row in master.periods.rows.used.tolist())]


def _units_of(master: Master) -> Floats:
    program = master.periods.program
    return np.concatenate(
        [
            np.ones(program.gates),
            program.investment_unit,
            program.size[master.periods.rows.used],
            np.full(master.count + 1, master.unit),
        ]
    )


class Learnt(NamedTuple):
    """The master's stored cuts, and the `units` of its columns."""

    columns: list[Any]
    units: Floats
    rows: Any
    limits: Floats
    groups: Ints
    at_whole_gates: Mask

    @staticmethod
    def of(master: Master) -> "Learnt | None":
        """None with rows on tax, whose columns take their meaning from the bounds of the choices."""
        program = master.periods.program
        if program.tax_rows.any() or not len(master.limits):
            return None
        return Learnt(
            _columns_of(master),
            _units_of(master),
            master.stored,
            master.limits,
            master.stored_period,
            master.is_at_whole_gates,
        )

    def teach(self, master: Master) -> None:
        """A master whose columns differ learns nothing."""
        program, units = master.periods.program, _units_of(master)
        if program.tax_rows.any() or len(units) != len(self.units) or _columns_of(master) != self.columns:
            return
        rows = sparse.csr_array(self.rows @ sparse.diags_array(units / self.units))
        on_earnings = self.groups < master.count
        size = np.where(on_earnings, units[-1] / self.units[-1], 1.0)  # so that what a period earns has a weight of 1
        master.adopt(
            sparse.csr_array(sparse.diags_array(1 / size) @ rows), self.limits / size, self.groups, self.at_whole_gates
        )
