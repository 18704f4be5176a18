"""The rival: HiGHS with its own defaults, on the plain program with strong links and the implied rows.

Building it is not counted."""

import time
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints
from plantplan.model.program.compile import program_of
from plantplan.model.program.links import links_of
from plantplan.model.timeline import Case
from plantplan.solvers.aim import Aim
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.shared.general.outer import Outer
from plantplan.solvers.shared.general.tangents import Tangents
from plantplan.solvers.shared.linear import LinearProgram


def _run(model: Any, whole: Ints, limit: float, money: float = 1.0) -> dict[str, Any]:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": DEFAULT_GAP, "time_limit": float(limit)}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    started = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    return {"seconds": seconds, "profit": -info.objective_function_value * money, "gap": info.mip_gap}


@np.errstate(all="ignore")
def by_highs(futures: Sequence[Case], limit: float, probabilities: Floats | None = None) -> dict[str, Any]:
    """At fixed prices. With no `probabilities`, the futures are equally likely."""
    program, count = program_of(futures), len(futures)
    tangents, aim = (
        Tangents(program, np.zeros(program.pools, dtype=bool)),
        Aim(np.zeros(count), np.full(count, 1 / count) if probabilities is None else probabilities),
    )
    outer = Outer(program, program.whole, program.usable(program.whole), tangents, aim)
    outer.link(links_of(program))
    outer.add_implied_rows()
    return _run(outer.linear.highs.getLp(), outer.opened, limit, program.money)


def single_source_by_highs(problem: dict[str, Any], limit: float) -> dict[str, Any]:
    """The textbook model: y by site, and x by site and customer, all 0 or 1."""
    cost, linear = np.array(problem["cost"], dtype=float), LinearProgram()
    sites, customers = cost.shape
    whole = linear.add_columns(-np.append(problem["fixed_cost"], cost), 0.0, 1.0)
    each_site, each_customer = sparse.eye_array(sites), sparse.eye_array(customers)
    served = sparse.hstack([sparse.csr_array((customers, sites)), sparse.kron(np.ones((1, sites)), each_customer)])
    linear.add_rows(1.0, np.ones(customers), served)
    used = sparse.hstack(
        [-sparse.diags_array(np.array(problem["capacity"], dtype=float)), sparse.kron(each_site, [problem["demand"]])]
    )
    links = sparse.hstack([-sparse.kron(each_site, np.ones((customers, 1))), sparse.eye_array(cost.size)])
    linear.add_rows(-np.inf, np.zeros(sites + cost.size), sparse.vstack([used, links]))
    return _run(linear.highs.getLp(), whole, limit)
