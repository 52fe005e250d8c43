"""Draws an outline as rows along rails, to be read from the top like a .kx file."""

import re
from collections.abc import Sequence
from html import escape
from typing import Literal, NamedTuple

_ROW, _RAIL, _MARGIN, _TOP, _LETTER = 26, 26, 24, 78, 7.4
_MAX_TEXT = 110
_COLOURS = ("#0072b2", "#d55e00", "#00835f", "#a9508a", "#8a6d00", "#3d6d8c", "#6b4ea8", "#8c4a2f")
_GREY, _INK = "#687078", "#1c2126"


class Row(NamedTuple):
    depth: int
    mark: Literal["constant", "union", "bag", "part", "more"]
    title: str
    detail: str = ""
    label: int = 0  # shown in the mark
    times: int = 1
    first: bool = False  # on its rail


def draw(title: str, subtitle: str, rows: Sequence[Row]) -> str:
    """Return the text of an SVG file. Each depth has a vertical rail, and one that ends joins the one to its left."""
    rails = _MARGIN + 8 + _RAIL * (max((row.depth for row in rows), default=0) + 1)
    counts = max((len(_times(row)) for row in rows), default=0) * _LETTER
    left = rails + (counts + 14 if counts else 0)
    lines, marks, latest, longest = [], [], dict[int, int](), max(1.35 * len(title), len(subtitle)) * _LETTER
    for number, row in enumerate(rows):
        x, y = _MARGIN + 9 + _RAIL * row.depth, _TOP + _ROW * number
        if not row.first and row.depth in latest:
            lines.append(f"M{x} {latest[row.depth]}V{y}")
        if number and 0 < (before := rows[number - 1].depth) >= row.depth + (not row.first):
            end = _MARGIN + 9 + _RAIL * before
            lines.append(f"M{end} {y - _ROW}Q{end} {y} {end - _RAIL} {y}")
        latest[row.depth] = y
        head = _cut(row.title, _MAX_TEXT // 2 + 20)
        tail, indent = _cut(row.detail, _MAX_TEXT - len(head)), left + 12 * row.depth
        marks.append(_mark(row, x, y))
        if row.times > 1:
            marks.append(
                f'<text x="{rails + counts:.0f}" y="{y + 4}" text-anchor="end" font-weight="bold">{_times(row)}</text>'
            )
        marks.append(
            f'<text x="{indent:.0f}" y="{y + 4}">{_text(head)} <tspan fill="{_GREY}">{_text(tail)}</tspan></text>'
        )
        longest = max(longest, indent + (len(head) + len(tail) + 1) * _LETTER)
    width, height = f"{longest + 2 * _MARGIN:.0f}", _TOP + _ROW * len(rows)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
            f'font-family="system-ui, sans-serif" font-size="13" fill="{_INK}" role="img">',
            f"<title>{_text(title)}</title>",
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="{_MARGIN}" y="28" font-size="16" font-weight="bold">{_text(title)}</text>',
            f'<text x="{_MARGIN}" y="48" fill="{_GREY}">{_text(subtitle)}</text>',
            f'<path d="{"".join(lines)}" fill="none" stroke="#aab2ba" stroke-width="2"/>',
            *marks,
            "</svg>\n",
        ]
    )


def _mark(row: Row, x: int, y: int) -> str:
    if row.mark == "union":
        ring = f'<circle cx="{x}" cy="{y}" r="8" fill="white" stroke="{_INK}"/>'
        return f'{ring}<path d="M{x - 8} {y}h16M{x} {y - 8}v16" stroke="{_INK}"/>'
    if row.mark != "constant":
        fill = {"bag": _COLOURS[0], "part": _INK}.get(row.mark, "#aab2ba")
        return f'<rect x="{x - 6}" y="{y - 6}" width="12" height="12" rx="3" fill="{fill}"/>'
    fill = _COLOURS[(max(row.label, 1) - 1) % len(_COLOURS)]
    disc = f'<circle cx="{x}" cy="{y}" r="{9 if row.label else 6}" fill="{fill}"/>'
    label = f'<text x="{x}" y="{y + 4}" text-anchor="middle" font-size="11" fill="white">{row.label}</text>'
    return disc + label if row.label else disc


def _times(row: Row) -> str:
    return f"× {row.times:,}" if row.times > 1 else ""


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _text(text: str) -> str:
    """Escape the text, with a space for each control character, since XML has no way to write most of those."""
    return escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))
