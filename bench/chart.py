"""Speed ratios by width, as an SVG line chart."""

import math
from collections.abc import Mapping, Sequence
from html import escape

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 760, 400, 50, 730, 85, 355
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7")


def text(x: float, y: float, words: str, style: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def draw(title: str, lines: Mapping[str, Sequence[tuple[int, float]]]) -> str:
    highest = math.ceil(max((ratio for points in lines.values() for _, ratio in points), default=1))

    def x_of(bits: int) -> float:
        return LEFT + (RIGHT - LEFT) * math.log2(bits / 64) / 7

    def y_of(ratio: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * ratio / highest

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
        ' font-family="sans-serif" font-size="13">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        text(LEFT, 24, title, 'font-weight="bold"'),
        text((LEFT + RIGHT) / 2, HEIGHT - 8, "bits"),
    ]
    for ratio in sorted({1, *range(0, highest + 1, highest // 9 + 1)}):
        colour = "#555" if ratio == 1 else "#ddd"
        parts.append(f'<path d="M{LEFT} {y_of(ratio):.0f}H{RIGHT}" stroke="{colour}"/>')
        parts.append(text(LEFT - 22, y_of(ratio) + 4, f"{ratio}x"))
    parts += [text(x_of(64 << step), BOTTOM + 18, str(64 << step)) for step in range(8)]
    for index, (label, points) in enumerate(lines.items()):
        colour = COLOURS[index % len(COLOURS)]
        corners = " ".join(f"{x_of(bits):.0f},{y_of(ratio):.0f}" for bits, ratio in points)
        parts.append(
            f'<polyline points="{corners}" fill="none" stroke="{colour}" stroke-width="2.5"/>'
        )
        parts.append(
            text(
                LEFT + 320 * (index // 2),
                46 + 19 * (index % 2),
                f"\u25a0 {label}",
                f'fill="{colour}"',
            )
        )
    return "\n".join([*parts, "</svg>\n"])
