"""What an engine may ask of a program's rows, whichever rules they come from."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Mask, greatest, total

if TYPE_CHECKING:
    from plantplan.model.program.program import Program


class Capacities(NamedTuple):
    """Each plant's one row that reads: what its own lanes `use` ≤ what it `owns`·θ + what it `buys`·F."""

    rows: Mask
    use: Floats
    """By lane."""
    owns: Floats
    """By plant, and infinite where it has no such row."""
    buys: Floats


def capacities_of(program: "Program") -> Capacities | None:
    """For one period whose first gates and investments are its plants'. None if they ease any other kind of row."""
    plants, count = program.plants, len(program.rows)
    on_choices = (program.open_entries, program.investment_entries)
    row, plant, weight = (np.concatenate(parts) for parts in zip(*on_choices, strict=True))
    owner = np.full(count, -1)
    owner[row[weight < 0]] = plant[weight < 0]
    rows, flows = owner >= 0, sparse.coo_array(program.on_quantity)
    own = rows[flows.row]
    is_plain = (
        (owner < plants).all()
        and len(np.unique(owner[rows])) == rows.sum()
        and ((owner[row] == plant) & (weight < 0))[rows[row]].all()
        and ((owner[flows.row] == program.plant[flows.col]) & (flows.data > 0))[own].all()
        and not program.limit[rows].any()
        and not rows[program.carried_entries.place].any()
    )
    if not is_plain:
        return None
    owns, buys = (
        -total(one.entry, (one.weight * program.size[one.place]) * rows[one.place], plants)[:plants]
        for one in on_choices
    )
    use = total(flows.col[own], (flows.data * program.size[flows.row])[own], program.lanes)
    return Capacities(rows, use, np.where(np.isin(np.arange(plants), owner), owns, np.inf), buys)


def can_bind(program: "Program") -> Mask:
    """The rows that flows could break. Each pool is taken to buy all that it can, by the lane that uses most."""
    flows, count = sparse.coo_array(program.on_quantity), len(program.rows)
    uses = flows.data > 0
    cells, cell = np.unique(
        flows.row[uses].astype(np.intp) * program.pools + program.pool[flows.col[uses]], return_inverse=True
    )
    row, pool = np.divmod(cells, max(program.pools, 1))
    most = total(row, greatest(cell, flows.data[uses], len(cells)) * program.curves.most[pool], count)
    by_gates = program.on_open.maximum(0) @ np.ones(program.gates)
    invests = np.isin(np.arange(count), program.investment_entries.place[program.investment_entries.weight > 0])
    return np.asarray((most + by_gates > program.limit) | invests)
