"""Where to build plants, what to make and ship, what to charge, and which products carry the overhead."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plantplan.api import (
        InputError,
        NoPlan,
        Result,
        UsageError,
        Workbook,
        batch,
        breakeven,
        build_model,
        compare,
        hedge,
        load,
        risks,
        solve,
        sweep,
        why,
    )

__all__ = [
    "InputError",
    "NoPlan",
    "Result",
    "UsageError",
    "Workbook",
    "batch",
    "breakeven",
    "build_model",
    "compare",
    "hedge",
    "load",
    "risks",
    "solve",
    "sweep",
    "why",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `plantplan --help` and worker processes start at once."""
    if name not in __all__:
        raise AttributeError(f"module 'plantplan' has no attribute {name!r}")
    from plantplan import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
