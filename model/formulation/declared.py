"""Find what a package's modules declare, so that a new rule or cost needs no line anywhere else."""

import importlib
import pkgutil
from collections.abc import Sequence
from typing import Any


def declared(package: str, kind: type, first: Sequence[str], but: str = "") -> dict[str, Any]:
    """Every `kind` in the package's modules, by its name: those named `first` in that order, and then the others."""
    found: dict[str, Any] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        for one in () if module.name == but else vars(importlib.import_module(f"{package}.{module.name}")).values():
            if isinstance(one, kind) and found.setdefault(vars(one)["name"], one) is not one:
                raise ValueError(f'Two modules of {package} declare "{vars(one)["name"]}". Rename one.')
    return {name: found[name] for name in (*first, *sorted(found.keys() - set(first)))}
