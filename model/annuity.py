"""What turns an amount spent once into an equal charge in each period."""

import numpy as np


def annuity(horizon: float, rate: float) -> float:
    """r / (1 − (1 + r)^−horizon), in a form that keeps its digits as r nears 0."""
    spread = -np.expm1(-horizon * np.log1p(rate))
    return float(rate / spread if spread > 0 else 1 / horizon)


def worth_today(each_period: float, annuity: float) -> float:
    """The present value of an equal amount in each period. With no horizon, and so no annuity, that amount itself."""
    return each_period if np.isnan(annuity) else each_period / annuity
