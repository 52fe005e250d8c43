"""SQL values as the lexical forms and datatypes that section 10 of R2RML gives them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints
from omqa.data.strings import numbered
from omqa.logic.vocabulary import XSD


class Values(NamedTuple):
    """A column. Row `i` has `texts[numbers[i]]` with that datatype, which is empty for a string; -1 is NULL."""

    texts: pl.Series
    datatypes: pl.Series | str
    numbers: Ints

    @staticmethod
    def of(column: pl.Series, kind: str) -> "Values":
        """Encode a column. `kind` is the local name of its datatype, or empty."""
        present = column.is_not_null().to_numpy()
        texts, positions = numbered(column.drop_nulls().cast(pl.String))
        numbers = np.full(len(column), -1, np.int32)
        numbers[present] = positions
        return Values(_canonical(texts, kind), kind and XSD + kind, numbers)

    @staticmethod
    def united(parts: list["Values"]) -> "Values":
        """Merge columns of the same rows, each of which is NULL in all but one of them."""
        if len(parts) == 1:
            return parts[0]
        numbers, start = parts[0].numbers.copy(), len(parts[0].texts)
        for part in parts[1:]:
            numbers, start = np.where(part.numbers < 0, numbers, part.numbers + start), start + len(part.texts)
        datatypes = (pl.repeat(str(part.datatypes), len(part.texts), eager=True) for part in parts)
        return Values(pl.concat(part.texts for part in parts), pl.concat(datatypes), numbers)

    def outside_datatype(self) -> list[int]:
        """Return the positions of the texts that are no values of their datatype: PostgreSQL's infinities and NaN."""
        if not isinstance(self.datatypes, str) or self.datatypes.removeprefix(XSD) not in (
            "decimal",
            "date",
            "dateTime",
        ):
            return []
        return self.texts.is_in(["NaN", "Infinity", "-Infinity", "infinity", "-infinity"]).arg_true().to_list()


def without_exponent(texts: pl.Series) -> pl.Series:
    """Rewrite the numbers without exponents: 5e-6 as 0.000005, and 1.5e+20 with all its zeros."""
    rows = texts.str.contains("e", literal=True).arg_true()
    if rows.is_empty():
        return texts
    parts = texts[rows].str.extract_groups(r"^(?<sign>-?)(?<first>[0-9])\.?(?<rest>[0-9]*)e(?<power>.*)$")
    digits, power = pl.col("first") + pl.col("rest"), pl.col("power").cast(pl.Int64)
    small = "0." + digits.str.pad_start((digits.str.len_bytes() - power - 1).clip(0), "0")
    whole = (power + 1).clip(0)
    large = digits.str.pad_end(whole, "0").str.head(whole) + "." + digits.str.slice(whole) + "0"
    plain = parts.struct.unnest().select(pl.col("sign") + pl.when(power < 0).then(small).otherwise(large))
    return texts.clone().scatter(rows, plain.to_series())


def _canonical(texts: pl.Series, kind: str) -> pl.Series:
    match kind:
        case "double":
            return _scientific(texts.cast(pl.Float64).cast(pl.String))
        case "decimal":
            return texts.str.replace(r"(\.[0-9]*[1-9])0+$|\.0*$", "${1}")
        case "boolean":
            return texts.replace({"1": "true", "0": "false"})
        case "dateTime" | "time":
            texts = texts.str.replace("^([-0-9]+) ", "${1}T").str.replace(
                r"(^|T)([0-9]{2}:[0-9]{2})($|[Z+-])", "${1}${2}:00${3}"
            )
            return texts.str.replace("(:.*[+-][0-9]{2})$", "${1}:00").str.replace(r"\+00:00$", "Z")
    return texts


def _scientific(texts: pl.Series) -> pl.Series:
    sign, whole, fraction, power = texts.str.extract_groups(r"^(-?)([0-9]+)\.?([0-9]*)(?:e(.*))?$").struct.unnest()
    digits = (whole + fraction).str.strip_chars_start("0")
    exponent = power.cast(pl.Int64).fill_null(0) + digits.str.len_bytes().cast(pl.Int64) - fraction.str.len_bytes() - 1
    exponent, digits = exponent * (digits != "").cast(pl.Int64), digits.str.strip_chars_end("0").str.pad_end(2, "0")
    canonical = sign + digits.str.head(1) + "." + digits.str.slice(1) + "E" + exponent.cast(pl.String)
    return canonical.fill_null(texts.str.replace("inf", "INF"))
