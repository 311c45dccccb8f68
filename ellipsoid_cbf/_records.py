"""Records: what kernels use in place of objects.

A subclass of Record declares its fields once. NumPy lays arrays of it out from those annotations, kernels read and
write the fields as attributes, and mypy checks every such use.
"""

import enum
import functools
import operator
import typing
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from ._kernel import Flags, Floats, Ints


class Layout(enum.Enum):
    """Marks a field that depends on the fleet's dimension."""

    FLAT_ONLY = enum.auto()
    SOLID_ONLY = enum.auto()
    TWIST = enum.auto()
    """A number for each axis of a twist."""
    POSE = enum.auto()


# A field may also be annotated with its shape, or with a narrower NumPy type. One that is itself a record must not
# follow a narrow one, since NumPy does not align it.
Index: TypeAlias = Annotated[int, np.int32]
VectorField: TypeAlias = Annotated[Floats, (3,)]
TwistField: TypeAlias = Annotated[Floats, Layout.TWIST]


class Record:
    """One row of an array. It has no instances of its own: see `new_records`."""


_Record = TypeVar("_Record", bound=Record, covariant=True)


class Records(Protocol[_Record]):
    """A NumPy array of records. A field's name gives that field of all of them."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[_Record]: ...
    @overload
    def __getitem__(self, index: int) -> _Record: ...
    @overload
    def __getitem__(self, index: slice | Ints | Flags | list[int]) -> "Records[_Record]": ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...
    def __setitem__(self, index: int | slice | str | Ints, value: object) -> None: ...


class Grid(Protocol[_Record]):
    """A NumPy array of rows of records."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> _Record: ...
    @overload
    def __getitem__(self, index: int) -> Records[_Record]: ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...


def new_records(kind: type[_Record], count: int, dimension: int = 2) -> Records[_Record]:
    """Return records that are all zeros."""
    return cast(Records[_Record], np.zeros(count, _dtype(kind, dimension)))


def new_grid(kind: type[_Record], shape: tuple[int, int], dimension: int) -> Grid[_Record]:
    """Return rows of records that are all zeros."""
    return cast(Grid[_Record], np.zeros(shape, _dtype(kind, dimension)))


def as_numbers(records: Records[Record]) -> Floats:
    """View records that hold nothing but floats as a row of numbers each."""
    return np.asarray(records).view(np.float64).reshape(len(records), -1)


def as_bytes(records: Records[Record]) -> NDArray[np.uint8]:
    """View records as a row of bytes each. Those are quicker to move about, as NumPy copies records field by field."""
    array = np.asarray(records)
    return array.view(np.uint8).reshape(len(array), array.itemsize)


def joined(*parts: Records[_Record]) -> Records[_Record]:
    """Return a copy of some records, end to end. np.concatenate would pack their fields, which kernels cannot read."""
    rows = np.concatenate([as_bytes(part) for part in parts])
    return cast(Records[_Record], rows.ravel().view(np.asarray(parts[0]).dtype))


_Array = TypeVar("_Array")


def read_only(array: _Array) -> _Array:
    """Return a view through which an array cannot be changed."""
    view = array[...]  # type: ignore[index]
    view.setflags(False)
    return view  # type: ignore[no-any-return]


class Pool(typing.Generic[_Record]):
    """Records for one tick, in memory that is used again, since fresh memory at every tick would be slow."""

    def __init__(self, kind: type[_Record]) -> None:
        self._kind = kind
        self._memory = new_records(kind, 0)

    def take(self, count: int) -> Records[_Record]:
        """Return records that hold whatever was last written to them."""
        return self.at_least(count)[:count]

    def at_least(self, count: int) -> Records[_Record]:
        """The same, for a caller that does not mind more."""
        if len(self._memory) < count:
            self._memory = new_records(self._kind, 2 * count)
        return self._memory


class Alternating(typing.Generic[_Record]):
    """Records for this tick beside those of the last."""

    def __init__(self, kind: type[_Record]) -> None:
        self._pools = [Pool(kind), Pool(kind)]
        self.current = new_records(kind, 0)

    def advance(self, count: int) -> Records[_Record]:
        """Make `current` some records that have yet to be filled in, and return the last tick's."""
        previous = self.current
        self._pools.reverse()
        self.current = self._pools[0].take(count)
        return previous


def _make_dtype(kind: type[Record], dimension: int) -> np.dtype[Any]:
    absent = Layout.SOLID_ONLY if dimension == 2 else Layout.FLAT_ONLY
    fields = []
    for name, hint in typing.get_type_hints(kind, include_extras=True).items():
        base, *marks = typing.get_args(hint) if typing.get_origin(hint) is Annotated else (hint,)
        if absent not in marks:
            fields.append((name, _element(base, marks, dimension), _shape(marks, dimension)))
    row = type(kind.__name__, (np.void,), {name: _attribute(name) for name, _, _ in fields})
    return np.dtype((row, np.dtype(fields, align=True)))


def _attribute(name: str) -> property:
    """Let Python reach a field as kernels do. NumPy's own records take several times as long over that."""
    return property(operator.itemgetter(name), lambda row, value: operator.setitem(row, name, value))


# At each call, Numba is slow to recognise a type that is equal but not the same object.
_dtype: Callable[..., np.dtype[Any]] = functools.cache(_make_dtype)


def _element(base: Any, marks: list[Any], dimension: int) -> Any:
    if base in Record.__subclasses__():
        return _dtype(base, dimension)
    usual = {int: np.int64, bool: np.bool_}.get(base, np.float64)
    return next((mark for mark in marks if isinstance(mark, type)), usual)


def _shape(marks: list[Any], dimension: int) -> tuple[int, ...]:
    if Layout.TWIST in marks:
        return (3 if dimension == 2 else 6,)
    if Layout.POSE in marks:
        return (3 if dimension == 2 else 7,)
    return next((mark for mark in marks if isinstance(mark, tuple)), ())
