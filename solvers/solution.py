"""What a solve returns."""

from dataclasses import dataclass, field

import numpy as np

from plantplan.model.network import Mask
from plantplan.model.plan import Plan


@dataclass(frozen=True)
class OpeningLoss:
    """The profit lost by making a closed plant open, the others being chosen afresh; at least that, if not `exact`."""

    amount: float
    exact: bool


@dataclass(frozen=True)
class Eased:
    """The true gain from easing one limit, and the plants that are then open."""

    gain: float
    open: Mask


@dataclass(eq=False)
class WhatIf:
    """What further solves showed. `eased` is by rule and place; `skipped` says why any were not made."""

    eased: dict[tuple[str, int], Eased] = field(default_factory=dict)
    allocation_gain: float = np.nan
    skipped: str = ""


@dataclass(eq=False)
class Solution:
    """`status` is optimal, feasible, infeasible or failed; the last two have a `reason` and no plan."""

    status: str
    solvers: list[str]
    plan: Plan | None = None
    profit: float = np.nan
    bound: float = np.nan
    gap: float = np.nan
    seconds: float = np.nan
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    opening_loss: dict[int, OpeningLoss] = field(default_factory=dict)
    what_if: WhatIf = field(default_factory=WhatIf)
    witness_profit: float = np.nan
    witness_bound: float = np.nan
    """What a global solver found and proved by itself, where one ran with valid variable bounds."""
