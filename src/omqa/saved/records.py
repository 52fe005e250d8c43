"""A record: buffers, then a JSON object that refers to them, then the length of that in 8 bytes.

Columns have the memory layout of Apache Arrow, so a record that is mapped into memory is used where it lies.
"""

import json
import zlib
from collections.abc import Callable
from mmap import mmap
from typing import Any

import nanoarrow
import numpy as np
import polars as pl
from numpy.typing import NDArray

from omqa.deadline import check_time

Json = Any

_ALIGNMENT, _LENGTH = 8, 8  # bytes
_STRINGS = 1 << 18  # that are joined at once
_TYPES = {"bool": "?", **{f"{sign}int{8 * n}": f"<{sign or 'i'}{n}" for sign in ("", "u") for n in (1, 2, 4, 8)}}


class Writer:
    """Each method writes a value, and returns the JSON by which the `Reader`'s method of the same name finds it."""

    def __init__(self, write: Callable[[memoryview], object]) -> None:
        self._write, self.size, self.checksum = write, 0, 0

    def array(self, values: NDArray[Any]) -> Json:
        start = self._start()
        self._put(np.ascontiguousarray(values, _TYPES[values.dtype.name]).reshape(-1).view(np.uint8).data)
        return {"type": values.dtype.name, "shape": values.shape, "at": start}

    def column(self, values: pl.Series) -> Json:
        """Write strings or integers, which may be null."""
        valid = None
        if values.has_nulls():
            valid = self.array(np.packbits(values.is_not_null().to_numpy(), bitorder="little"))
        if values.dtype.is_integer():
            return {"valid": valid, "integers": self.array(values.fill_null(0).to_numpy())}
        values = values.cast(pl.String).fill_null("")
        offsets = np.zeros(len(values) + 1, np.int64)
        np.cumsum(values.str.len_bytes().to_numpy(), out=offsets[1:])
        start = self._start()
        for first in range(0, len(values), _STRINGS):
            self._put(values.slice(first, _STRINGS).str.join("").cast(pl.Binary).item())
        text = {"type": "uint8", "shape": [self.size - start], "at": start}
        return {"valid": valid, "text": text, "offsets": self.array(offsets)}

    def frame(self, frame: pl.DataFrame) -> Json:
        return {column.name: self.column(column) for column in frame}

    def json(self, value: Json) -> Json:
        """Write JSON that is parsed only when it is needed."""
        return self.array(np.frombuffer(_dumped(value), np.uint8))

    def finish(self, content: Json) -> None:
        text = _dumped(content)
        self._put(text + len(text).to_bytes(_LENGTH, "little"))

    def _start(self) -> int:
        self._put(bytes(-self.size % _ALIGNMENT))
        return self.size

    def _put(self, data: bytes | memoryview) -> None:
        check_time()
        if len(data):
            self._write(memoryview(data))
            self.size, self.checksum = self.size + len(data), zlib.crc32(data, self.checksum)


class Reader:
    """What it returns shares the memory of the record, and keeps that alive."""

    def __init__(self, data: mmap | bytearray) -> None:
        self._data, length = data, int.from_bytes(data[-_LENGTH:], "little")
        self.content: Json = json.loads(data[-_LENGTH - length : -_LENGTH])

    def array(self, where: Json) -> NDArray[Any]:
        shape = where["shape"]
        return np.frombuffer(self._data, _TYPES[where["type"]], int(np.prod(shape)), where["at"]).reshape(shape)

    def column(self, where: Json, name: str = "") -> pl.Series:
        valid = None if where["valid"] is None else self.array(where["valid"])
        if "integers" in where:
            buffers = [self.array(where["integers"])]
            kind, length = getattr(nanoarrow, buffers[0].dtype.name)(), len(buffers[0])
        else:
            buffers = [self.array(where["offsets"]), self.array(where["text"])]
            kind, length = nanoarrow.large_binary(), len(buffers[0]) - 1
        column = pl.Series(nanoarrow.c_array_from_buffers(kind, length, [valid, *buffers], validation_level="full"))
        return (column if "integers" in where else column.cast(pl.String)).alias(name)  # the cast checks the UTF-8

    def frame(self, where: Json) -> pl.DataFrame:
        return pl.DataFrame([self.column(column, name) for name, column in where.items()])

    def json(self, where: Json) -> Json:
        return json.loads(self.array(where).tobytes())


def _dumped(value: Json) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
