"""The charts are inline SVG. Widths are percentages, so a chart fills its column while its text keeps its size."""

import math
from collections.abc import Sequence
from decimal import Decimal

from markupsafe import Markup, escape

from oprisk_lib.messages import Message, in_language, languages, msg
from oprisk_lib.wording.number_formats import Figure


def _svg(height: int, shapes: Sequence[str], name: str = "") -> Markup:
    """Wrap shapes in an SVG element. A screen reader skips it, and reads the table that stands beside it."""
    return Markup(
        f'<svg class="chart {name}" width="100%" height="{height}" aria-hidden="true">{"".join(shapes)}</svg>'
    )


def _bar(left: float, right: float, top: float, height: float, fill: str) -> str:
    return f'<rect class="{fill}" x="{left:.2f}%" width="{right - left:.2f}%" y="{top:.1f}" height="{height:.1f}"/>'


def _upright(x: float, top: float, bottom: float, stroke: str) -> str:
    return f'<line class="{stroke}" x1="{x:.2f}%" x2="{x:.2f}%" y1="{top}" y2="{bottom}"/>'


def _level(y: float, stroke: str) -> str:
    return f'<line class="{stroke}" x1="0" x2="100%" y1="{y:.1f}" y2="{y:.1f}"/>'


def _label(x: float, y: float, text: str | Figure, style: str = "middle") -> str:
    spans = (f'<tspan lang="{language}">{escape(in_language(text, language))}</tspan>' for language in languages())
    content = "".join(spans) if isinstance(text, Message) else escape(text)
    return f'<text class="{style}" x="{x:.2f}%" y="{y:.1f}">{content}</text>'


def steps(amounts: Sequence[Decimal], *, builds_up: bool = False) -> list[Markup]:
    """Draw a sideways waterfall, in which each bar starts where the last one ended. A final bar shows the sum."""
    ends = [0.0]
    for amount in amounts:
        ends.append(ends[-1] + float(amount))
    low, span = min(ends), (max(ends) - min(ends)) or 1
    places = [1 + 98 * (end - low) / span for end in ends]
    fills = ["down" if amount < 0 else "mid" if builds_up else "up" for amount in amounts]
    bars = [*zip(places, places[1:], fills, amounts, strict=False), (places[0], places[-1], "accent", sum(amounts))]
    return [
        _svg(14, [_upright(places[0], -8, 22, "guide"), _visible_bar(start, end, fill) if amount else ""])
        for start, end, fill, amount in bars
    ]


def _visible_bar(start: float, end: float, fill: str) -> str:
    left = min(start, end)
    return _bar(left, max(start, end, left + 0.3), 0, 14, fill)


def bars(amounts: Sequence[Decimal | None], *, first: str = "mid") -> list[Markup | None]:
    largest = float(max((amount for amount in amounts if amount and amount > 0), default=1))
    return [
        _svg(14, [_visible_bar(0, 100 * float(amount) / largest, "mid" if index else first)])
        if amount and amount > 0
        else None
        for index, amount in enumerate(amounts)
    ]


def gauge(share: float, left: str, right: str, label: str) -> Markup:
    """Draw where a figure stands between two limits."""
    x = 100 * min(max(share, 0), 1)
    return _svg(
        62,
        [
            *(_bar(0, 100, 26, 12, "tint"), _bar(0, x, 26, 12, "mid"), _upright(x, 20, 38, "mark")),
            _label(x, 14, label, "strong " + ("start" if x < 25 else "end" if x > 75 else "middle")),
            *(_label(0, 56, left, "start"), _label(100, 56, right, "end")),
        ],
    )


def yearly_losses(years: Sequence[tuple[str, Figure, Figure]], average: Figure) -> Markup:
    """Draw a column for each year's counted loss, with the excluded loss above it and the average as a line."""
    values = [(float(counted.value), max(float(excluded.value), 0)) for _, counted, excluded in years]
    top = max(0, *(max(counted, 0) + excluded for counted, excluded in values))
    bottom = min(0, *(counted for counted, _ in values))
    scale, slot = 170 / ((top - bottom) or 1), 100 / max(len(years), 5)
    zero = 22 + top * scale
    shapes, texts = [], []
    for index, ((name, figure, _), (counted, excluded)) in enumerate(zip(years, values, strict=True)):
        left, middle, right = ((index + part) * slot for part in (0.2, 0.5, 0.8))
        head = zero - max(counted, 0) * scale
        shapes.append(_bar(left, right, head, abs(counted) * scale, "mid" if counted >= 0 else "down"))
        if excluded:
            shapes.append(_bar(left, right, head - excluded * scale, excluded * scale, "pale"))
        texts += [_label(middle, head - 6, figure, "middle value"), _label(middle, 212, name, "middle year")]
    mean = _level(zero - float(average.value) * scale, "mean")
    return _svg(218, [*shapes, _level(zero, "axis"), mean, *texts])


def legend(*entries: tuple[str, str]) -> Markup:
    keys = (Markup('<span><i class="{}"></i>{}</span>').format(fill, text) for fill, text in entries)
    return Markup('<p class="legend">{}</p>').format(Markup("").join(keys))


def qq_plot(points: Sequence[tuple[float, float]]) -> Markup:
    """Plot observed losses against fitted losses on one logarithmic scale. A good fit lies on the diagonal."""
    logs = [(math.log10(fitted), math.log10(observed)) for fitted, observed in points if min(fitted, observed) > 0]
    low, high = math.floor(min(map(min, logs), default=0)), math.floor(max(map(max, logs), default=0)) + 1

    def place(fitted: float, observed: float) -> tuple[float, float]:
        return 52 + 220 * (fitted - low) / (high - low), 228 - 220 * (observed - low) / (high - low)

    shapes = []
    for power in range(low, high + 1, math.ceil((high - low) / 6)):
        x, y = place(power, power)
        name = f'10<tspan class="power" dy="-4">{power}</tspan>'
        shapes.append(f'<path class="guide" d="M{x:.1f} 8V228M52 {y:.1f}H272"/>')
        shapes.append(f'<text class="middle" x="{x:.1f}" y="245">{name}</text>')
        shapes.append(f'<text class="end" x="47" y="{y + 4:.1f}">{name}</text>')
    shapes.append('<path class="mean" d="M52 228L272 8"/>')
    shapes += ['<circle class="accent" cx="{:.1f}" cy="{:.1f}" r="2"/>'.format(*place(*point)) for point in logs]
    shapes.append(_label(56, 264, msg("Fitted loss")))
    shapes.append(f'<g transform="translate(12 118) rotate(-90)">{_label(0, 0, msg("Observed loss"))}</g>')
    return Markup(f'<svg class="chart qq" viewBox="0 0 290 270" role="img" aria-label="QQ">{"".join(shapes)}</svg>')
