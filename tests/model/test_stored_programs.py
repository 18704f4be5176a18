"""Each feature's formulation, held against the program that is stored for it. That takes no solve.

Their optima are tested elsewhere, against independent ones. After a change that is meant, `STORE_PROGRAMS=1` writes
them anew: read the difference.
"""

import os
from pathlib import Path

import pytest
from combined_workbooks import FEATURES, combined
from helpers import network_of, xlsx
from scipy import sparse

from plantplan.model.program.compile import program_of

STORED = Path(__file__).with_name("programs")
OF_STUDIES = {"outlook"}


def _names(blocks):
    return [f"{block.name}{list(key)}" for block in blocks for key in block.keys]


def written_out(program):
    """Its costs, ranges and rows, with each row in its own units."""
    lanes = [f"q{list(one.key(one.network.lane_names(at)))}" for one in program.periods for at in one.lanes.numbers]
    pools = [list(one.key(one.network.pool_names(at))) for one in program.periods for at in one.pools.numbers]
    gates, investments, curves = _names(program.gate_blocks), _names(program.investment_blocks), program.curves
    cost = program.cost + program.burden * program.standard[program.line]
    yield f"constant {program.constant + 0.0:.7g}"
    for at, pool in enumerate(pools):
        sales = f"{curves.least[at]:.7g} to {curves.most[at]:.7g}"
        yield f"pool{pool} keeps {program.kept[at]:.7g} of {curves.top_price[at]:.7g}, {sales}"
    for names, costs in ((lanes, cost), (gates, program.opening), (investments, program.investing)):
        yield from (f"{name} costs {one:.7g}" for name, one in zip(names, costs, strict=True) if abs(one) > 1e-9)
    matrix, columns = (
        sparse.hstack([program.on_quantity, program.on_open, program.on_investment]).toarray(),
        lanes + gates + investments,
    )
    for row, weights, limit, size in zip(program.rows, matrix, program.limit, program.size, strict=True):
        terms = " ".join(f"{weight * size:+.7g} {columns[at]}" for at, weight in enumerate(weights) if weight)
        yield f"{row.rule}{list(program.key_of(row))}: {terms} <= {limit * size + 0.0:.7g}"


@pytest.mark.parametrize("feature", sorted(FEATURES.keys() - OF_STUDIES))
def test_the_program_is_as_stored(feature):
    program, path = program_of([network_of(xlsx(combined(0, {feature})))]), STORED / f"{feature}.txt"
    lines = sorted(line.replace("'", "") for line in written_out(program))
    if os.environ.get("STORE_PROGRAMS"):
        path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    assert lines == path.read_text(encoding="utf-8").splitlines()
