"""Parquet files, and the frames of Polars and pandas."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.source import Source
from omqa.formats.tables import typed_cells
from omqa.formats.tables.cells import LINE, Cells, datatypes_of
from omqa.formats.tables.typed_cells import Column


def of_parquet(source: Source) -> Cells:
    try:
        with source.open() as stream:
            return of_frame(pl.read_parquet(stream.read()), source.place())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(source.place(), f"not valid Parquet: {error}", "Check that the file is whole") from None


def of_frame(frame: Any, place: Place) -> Cells:
    """Read a frame of Polars or pandas. A cell that is a list counts as one row for each of its members."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect()
        columns = _of_polars(frame, place)
    else:
        frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
        columns = _of_pandas(frame)
    by_name = {}
    for number, column in enumerate(columns, 1):
        by_name[str(number)], by_name[datatypes_of(str(number))] = column
    rows = pl.DataFrame(by_name).with_columns(pl.lit(None, pl.UInt32).alias(LINE))
    return Cells(rows, list(map(str, frame.columns)))


def _of_polars(frame: pl.DataFrame, place: Place) -> Iterator[Column]:
    header = frame.columns
    frame = frame.rename({name: str(number) for number, name in enumerate(header)})
    for name in frame.columns:
        while frame[name].dtype in (pl.List, pl.Array):
            frame = frame.explode(name, empty_as_null=True, keep_nulls=True)
    for name, column in zip(header, frame, strict=True):
        try:
            yield typed_cells.of_series(column)
        except pl.exceptions.PolarsError:
            cause = f"the column {name} has the type {column.dtype}"
            raise InputError(place, cause, "Make it text, numbers or dates, or leave it out") from None


def _of_pandas(frame: Any) -> Iterator[Column]:
    """Yield the columns of a pandas frame, without needing pyarrow."""
    frame = frame.set_axis(range(frame.shape[1]), axis="columns")
    for number in frame.columns:
        while frame[number].dtype.kind == "O" and {list, tuple, set, np.ndarray} & set(map(type, frame[number])):
            frame = frame.astype({number: object}).explode(number, ignore_index=True)
    for _, column in frame.items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
            yield typed_cells.of_series(pl.Series(column.to_numpy()))
        elif column.dtype.kind == "f":
            precision = np.float32 if getattr(column.dtype, "itemsize", None) == 4 else np.float64
            yield typed_cells.of_series(pl.Series(column.to_numpy(precision, na_value=np.nan)))
        else:
            yield typed_cells.of_objects(column.astype(object).where(column.notna(), None).tolist())
