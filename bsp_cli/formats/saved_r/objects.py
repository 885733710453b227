"""The objects in an .rds or .RData file, as lists and dicts. Nothing is run, and only what is asked for is built."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source, read_bytes

_PACKED_BYTES, _UNPACKED_BYTES, _MOST_OBJECTS, _LONGEST = 100_000_000, 150_000_000, 300_000, 1_000_000
_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_SAVE = 'In R, save just the inputs, as with saveRDS(fit$inp, "inp.rds"), and convert that.'


class _TooLarge(Exception):
    pass


class RValue(NamedTuple):
    """An object of R's, by rdata's `node` for it."""

    node: Any

    @staticmethod
    def of(node: Any) -> "RValue":
        return RValue(node.referenced_object or node)

    @property
    def _type(self) -> str:
        return str(self.node.info.type.name)

    def _pairs(self) -> Iterator[tuple[str, "RValue"]]:
        pair = self
        while pair._type == "LIST":
            yield RValue.of(RValue.of(pair.node.tag).node.value)._text(), RValue.of(pair.node.value[0])
            pair = RValue.of(pair.node.value[1])

    def _text(self) -> str:
        data = self.node.value or b""
        return str(data.decode("latin-1" if self.node.info.gp & 4 else "utf-8", "replace"))

    def _attribute(self, name: str) -> list[Any]:
        found = dict(RValue.of(self.node.attributes)._pairs()).get(name) if self.node.attributes else None
        return found.values if found else []

    @property
    def is_list(self) -> bool:
        return self._type in ("VEC", "LIST")

    @property
    def values(self) -> list[Any]:
        """Of a vector: text, or numbers with NaN for NA. A factor gives its codes. Anything else has none."""
        if self._type == "STR":
            return [RValue.of(one)._text() for one in self.node.value]
        if self._type not in ("LGL", "INT", "REAL"):
            return []
        if len(self.node.value) > _LONGEST:
            raise _TooLarge
        return list(np.ma.filled(np.ma.asarray(self.node.value, float), np.nan).tolist())

    @property
    def items(self) -> list[tuple[str, "RValue"]]:
        """Of a list or a data frame, less any that is NULL. One with no name has an empty one."""
        members = list(map(RValue.of, self.node.value)) if self._type == "VEC" else []
        pairs = zip(self._attribute("names") or [""] * len(members), members, strict=True) if members else self._pairs()
        return [(name, one) for name, one in pairs if one._type not in ("NIL", "NILVALUE")]

    @property
    def named(self) -> dict[str, "RValue"]:
        return dict(self.items)

    @property
    def columns(self) -> list[list[Any]]:
        """Of a matrix or a list. A vector is one column."""
        if self.is_list:
            return [one.values for _, one in self.items]
        values, shape = self.values, self._attribute("dim")
        rows = int(shape[0]) if len(shape) == 2 else len(values)
        return [values[first : first + rows] for first in range(0, len(values), max(rows, 1))]


def _unpacked(data: bytes) -> bytes:
    opener: Any = next((opener for start, opener in _OPENERS.items() if data.startswith(start)), None)
    if len(data := opener(io.BytesIO(data)).read(_UNPACKED_BYTES + 1) if opener else data) > _UNPACKED_BYTES:
        raise _TooLarge
    return data


def _parsed(data: bytes) -> Any:
    """With rdata's own parser, held to a number of objects. A few bytes can claim a sequence of any length."""
    from rdata.parser import DEFAULT_ALTREP_MAP
    from rdata.parser._xdr import ParserXDR

    class Counting(ParserXDR):
        count = 0

        def parse_R_object(self, *arguments: Any, **keywords: Any) -> Any:  # noqa: N802 - rdata's name
            self.count += 1
            if self.count > _MOST_OBJECTS:
                raise _TooLarge
            return super().parse_R_object(*arguments, **keywords)

        def expand_altrep_to_object(self, info: Any, state: Any) -> Any:
            if isinstance(state.value, np.ndarray) and len(state.value) == 3:
                self.count += state.value[0] / 100
            if not self.count <= _MOST_OBJECTS:
                raise _TooLarge
            return super().expand_altrep_to_object(info, state)

    parser = Counting(memoryview(data), expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
    whole = parser.parse_all()
    parser.check_complete()
    return whole.object


def read_objects(source: Source) -> dict[str, RValue]:
    """By their names. That of an .rds file has an empty one."""
    data = read_bytes(source, _PACKED_BYTES, is_foreign=True)
    try:
        with warnings.catch_warnings(action="ignore"):
            data = _unpacked(data)
            is_workspace = data[:3] == b"RDX"
            if not data[5 * is_workspace :].startswith(b"X\n"):
                raise InputError(f"{source.name}: is not in R's usual binary format. {_SAVE}")
            whole = RValue.of(_parsed(data[5 * is_workspace + 2 :]))
            return whole.named if is_workspace else {"": whole}
    except ImportError:
        raise InputError(f'{source.name}: reading R\'s files needs rdata. Run: pip install "bsp-cli[r]"') from None
    except (_TooLarge, MemoryError, RecursionError):
        raise InputError(f"{source.name}: holds too much to read. {_SAVE}") from None
    except InputError:
        raise
    except Exception:  # A damaged file can fail in the parser in any way.
        raise InputError(f"{source.name}: is damaged, or holds an object that cannot be read. {_SAVE}") from None
