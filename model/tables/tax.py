"""How a group is taxed, beyond the rates: who books what, what becomes of a loss, and the least rate."""

from dataclasses import dataclass

import numpy as np

from plantplan.model.arrays import Floats, Mask

NO_PRINCIPAL = -1


@dataclass(frozen=True, eq=False)
class TaxRules:
    """Arrays are by country, but for `carve_out`, which is by plant."""

    principal: int
    sales_margin: Floats
    """NaN where sales keep all that is above the invoice."""
    first_sale: Mask
    minimum_tax: float
    loss_years: Floats
    """NaN where a loss is credited at once."""
    loss_cap: Floats
    losses_brought_forward: Floats
    carve_out: Floats
    highest_rate: float
    """Of any taxpayer in any year. One more unit of income never costs more than this."""

    @property
    def resells(self) -> Mask:
        """Where goods are invoiced at what leaves sales their margin."""
        return ~np.isnan(self.sales_margin) & ~self.first_sale

    @property
    def is_proportional(self) -> bool:
        """Whether every tax is a rate times an income."""
        return not self.minimum_tax and bool(np.isnan(self.loss_years).all())
