"""Find what a package's modules declare, so that a new feature needs no line anywhere else."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from typing import Any


def declared(
    package: str, kind: type, first: Sequence[str] = (), where: Callable[[Any], bool] = lambda one: True
) -> dict[str, Any]:
    """Every such `kind` in the package's modules, by name: those named `first` in that order, and then the others."""
    found: dict[str, Any] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        for one in vars(importlib.import_module(f"{package}.{module.name}")).values():
            if isinstance(one, kind) and where(one) and found.setdefault(name := vars(one)["name"], one) is not one:
                raise ValueError(f'Two modules of {package} declare "{name}". Rename one.')
    return {name: found[name] for name in (*first, *sorted(found.keys() - set(first)))}
