"""Templates such as `http://example.org/room/{floor}-{number}`, after section 7.3 of R2RML, filled by the column."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

import polars as pl

_UNRESERVED = "A-Za-z0-9._~\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef"
_UNRESERVED += "".join(f"{chr(plane << 16)}-{chr((plane << 16) + 0xFFFD)}" for plane in range(1, 14))
_UNRESERVED += "\U000e1000-\U000efffd-"
_ASCII = {chr(code): f"%{code:02X}" for code in range(128) if re.match(f"[^{_UNRESERVED}]", chr(code))}


class Template(NamedTuple):
    texts: tuple[str, ...]  # before each column, and after the last
    columns: tuple[str, ...]

    @staticmethod
    def of(text: str) -> "Template":
        """A backslash escapes a brace or itself. Raises ValueError if the braces do not pair."""
        plain = r"(?:[^{}\\]|\\[{}\\])*"
        if not re.fullmatch(rf"{plain}(?:\{{(?!\}}){plain}\}}{plain})*", text):
            raise ValueError(text)
        parts = [re.sub(r"\\(.)", r"\1", part) for part in re.findall(rf"(?:^|[{{}}])({plain})", f" {text}")]
        return Template((parts[0][1:], *parts[2::2]), tuple(parts[1::2]))

    def filled(self, values: Sequence[pl.Series]) -> pl.Series:
        """Null where one of the values is. It must have a column."""
        parts = [part for text, own in zip(self.texts, values, strict=False) for part in (pl.lit(text), pl.lit(own))]
        return pl.select(pl.concat_str(*parts, pl.lit(self.texts[-1]))).to_series()


def iri_safe(values: pl.Series) -> pl.Series:
    """With percent-encoding for all that is not `iunreserved`, so that a value cannot change the form of an IRI."""
    if not values.str.contains(f"[^{_UNRESERVED}]").any():
        return values
    values = values.str.replace_many(_ASCII)
    rare = values.str.extract_all(f"[^%{_UNRESERVED}]").explode().drop_nulls().unique()
    return values.str.replace_many({sign: quote(sign) for sign in rare}) if len(rare) else values
