"""Records for compiled code. One annotated class gives numba its dtype, and mypy the fields to check."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Protocol, Self, TypeVar, cast, get_args, get_origin, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Record = TypeVar("Record")

NONE = -1  # in place of an index


class Records(Protocol[Record]):
    """An array of records, as compiled code sees it. As a field, `Annotated[Records[int], 5]` holds five."""

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __setitem__(self, index: int | tuple[int, ...] | slice, record: Record) -> None: ...
    def __iter__(self) -> Iterator[Record]: ...
    def __len__(self) -> int: ...


def fields_of(kind: type) -> dict[str, Any]:
    """Their annotations by name, with those of its bases first."""
    return get_type_hints(kind, include_extras=True)


@cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    if get_origin(kind) is Annotated:
        field, mark = get_args(kind)
        return np.dtype((dtype_of(*get_args(field)), mark)) if get_origin(field) is Records else dtype_of(field)
    if kind in (int, float, bool):
        return np.dtype({int: np.int64, float: np.float64, bool: np.bool_}[kind])
    fields = [(name, dtype_of(field)) for name, field in fields_of(kind).items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def zeros(kind: type[Record], *shape: int) -> Records[Record]:
    return cast(Records[Record], np.zeros(shape, dtype_of(cast(Any, kind))))


def columns(records: Records[Any]) -> NDArray[Any]:
    """The same array as NumPy sees it, with a column for each field."""
    return cast(NDArray[Any], records)
