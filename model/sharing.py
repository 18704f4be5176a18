"""Keep one copy of large arrays that are equal. Most figures of a lane are the same in every year and every variant."""

import zlib
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

Value = TypeVar("Value")
LARGE = 20_000
"""Shorter arrays are left alone: looking for their like would cost more time than their memory is worth."""
SAMPLE = 1000
"""So many entries, evenly spaced, tell most unequal arrays apart."""

_known = WeakValueDictionary[tuple[Any, ...], np.ndarray]()


def shared(value: Value) -> Value:
    """The same value, whose large arrays may be others' too, and so can no longer be written to.

    It looks inside tuples and dictionaries.
    """
    if isinstance(value, np.ndarray):
        return _one_copy(value) if value.ndim == 1 and len(value) >= LARGE and value.dtype != object else value  # type: ignore[return-value]
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(shared, value))  # type: ignore[return-value]
    return {key: shared(one) for key, one in value.items()} if isinstance(value, dict) else value  # type: ignore[return-value]


def _one_copy(values: np.ndarray) -> np.ndarray:
    key = values.dtype.str, len(values), zlib.crc32(values[:: 1 + len(values) // SAMPLE].tobytes())
    if (known := _known.get(key)) is not None and (known is values or known.tobytes() == values.tobytes()):
        return known
    values.flags.writeable = False
    _known[key] = values
    return values


def shared_property(work_out: Callable[[Any], Value]) -> "cached_property[Value]":
    """A cached property whose value is `shared`."""

    @wraps(work_out)
    def once(owner: Any) -> Value:
        return shared(work_out(owner))

    return cached_property(once)
