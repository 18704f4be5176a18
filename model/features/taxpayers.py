"""The names of the rows by which a program works out each taxpayer's tax. No plan can break them.

`program/taxes.py` makes the rows, and `ledger/taxpayers.py` says what they stand for.
"""

from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS
from plantplan.model.formulation.rule import Rule
from plantplan.model.network import Network


def _year_and_account(network: Network, at: int) -> tuple[str, str]:
    names = (*network.countries.name, *(f"plant {name}" for name in network.plants.name))
    year, account = divmod(at, len(names))
    return f"year {year + 1}", names[account]


TAXPAYER_YEARS = Places(_year_and_account, lambda network, at: ", ".join(_year_and_account(network, at)))


def _row(name: str, title: str) -> Rule:
    return Rule(name=name, title=title, places=TAXPAYER_YEARS, rows=lambda network: NO_ROWS, phrase="the tax of {p}")


OPERATING_INCOME = _row("operating_income", "Operating income is at least what is booked")
INCOME = _row("income", "Gain less loss is at least the income after write-offs")
LOSS_CAP = _row("loss_cap", "Losses offset no more than their share of a gain")
LOSSES_MADE = _row("losses_made", "A loss is used only after it is made")
LOSSES_EXPIRE = _row("losses_expire", "A loss that is claimed is used in time")
ONLY_A_GAIN = _row("only_a_gain", "A year of loss has no gain")
ONLY_A_LOSS = _row("only_a_loss", "A year of gain has no loss")
TOP_UP = _row("minimum_tax", "The minimum tax falls on all income beyond the carve-out")
LASTING_TAX = _row("lasting_tax", "Tax after the horizon is at least that on the income, less the write-offs")
LASTING_WRITE_OFFS = _row("lasting_write_offs", "Tax after the horizon is at least that on the write-offs alone")
