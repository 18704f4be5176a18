"""Duals where limits bind together, as when the budget equals the sum of the plants' maxima.

Many sets of prices then fit the plan, and a solver returns any. What easing one limit alone would add is the least
value that its dual takes among them, so that is what is reported.
"""

from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.formulation.rows import BINDING
from plantplan.model.plan import Alone, Plan
from plantplan.solvers.per_plant.subproblem import Subproblem

DEPENDENT = 1e-11


def eased_alone(problem: Subproblem, plan: Plan) -> Plan:
    """The plan, with its `alone` prices if they differ from its own."""
    dual, table = problem.dual, problem.table
    limits = dual.present.copy()
    limits[dual.lam] = False
    if plan.prices is None or limits.sum() < 2:
        return plan
    x = dual.vector(plan.prices)
    point = dual.at(x, plan.overhead[table.line])
    binding = np.flatnonzero(limits & ((x > 0) | (point.slack <= BINDING * point.size)))
    if len(binding) < 2 or not np.isfinite(point.value):
        return plan
    hessian = dual.hessian(point, ridge=1e-15)[binding][:, binding]
    scale = np.sqrt(hessian.diagonal())
    values, vectors = np.linalg.eigh(hessian / scale / scale[:, None])
    free = vectors[:, values < DEPENDENT]
    size = float((x[binding] * scale).max())
    if not free.size or size == 0:
        return plan
    from scipy.optimize import linprog  # slow to import, and rarely needed

    free[np.abs(free) < 1e-7] = 0
    moves = np.zeros((len(x), free.shape[1]))
    moves[binding] = size * free / scale[:, None]

    def least(weights: Floats) -> float:
        slope, now = weights @ moves, float(weights @ x)
        if now == 0 or not np.abs(slope).max() > 1e-6 * now:
            return now
        answer = linprog(slope / now, A_ub=-free, b_ub=x[binding] * scale / size, bounds=(None, None))
        share = 1 + answer.fun if answer.status == 0 else 1.0
        return now * share if share > 1e-6 else 0.0

    lowest = np.array([least(weights) for weights in np.eye(len(x))])
    if np.allclose(lowest, x, rtol=1e-6, atol=0):
        return plan
    return replace(
        plan, alone=Alone(dual.prices(lowest), np.array([least(row) for row in dual.features[: table.plants]]))
    )
