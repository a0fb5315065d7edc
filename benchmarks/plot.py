"""The README's picture: each method's sample size on the elections of Blom et al."""

import math
from collections.abc import Mapping

Costs = tuple[float, float, float, float]
"""Greedy, cover, paths and floor. Infinite means no audit."""

_WIDTH, _HEIGHT = 860, 400
_LEFT, _RIGHT, _TOP, _BOTTOM, _NO_AUDIT = 76, 848, 92, 362, 62
_TICKS = (10, 30, 100, 300, 1000, 3000, 10_000)
_SERIES = (
    (
        "Greedy (Blom et al.)",
        '<path d="M-4-4l8 8m0-8l-8 8" stroke="#c2410c" stroke-width="1.8"/>',
    ),
    ("Cover", '<rect x="-4.5" y="-4.5" width="9" height="9" fill="none" stroke="#7c3aed"/>'),
    ("Paths", '<circle r="3.4" fill="#0369a1"/>'),
    ("Floor", '<path d="M-7 0h14" stroke="#111" stroke-width="1.6"/>'),
)


def _height(size: float) -> float:
    if math.isinf(size):
        return _NO_AUDIT
    share = math.log(size / _TICKS[0]) / math.log(_TICKS[-1] / _TICKS[0])
    return _BOTTOM - share * (_BOTTOM - _TOP)


def _placed(x: float, y: float, shape: str) -> str:
    return f'<g transform="translate({x:.1f} {y:.1f})">{shape}</g>'


def cost_plot(costs: Mapping[str, Costs]) -> str:
    parts = [f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>']
    for tick, label in (*((t, f"{t:,}") for t in _TICKS), (math.inf, "no audit")):
        line = f'<path d="M0 0H{_RIGHT - _LEFT}" stroke="#e5e5e5"/>'
        text = f'<text x="-8" y="4" text-anchor="end">{label}</text>'
        parts.append(_placed(_LEFT, _height(tick), line + text))
    step = (_RIGHT - _LEFT) / len(costs)
    for column, sizes in enumerate(sorted(costs.values(), key=lambda sizes: sizes[-1])):
        x = _LEFT + step * (column + 0.5)
        stem = f'<path d="M0 0V{_height(max(sizes)) - _height(sizes[-1]):.1f}" stroke="#ddd"/>'
        parts.append(_placed(x, _height(sizes[-1]), stem))
        parts += [_placed(x, _height(s), mark) for s, (_, mark) in zip(sizes, _SERIES, strict=True)]
    for x, (name, mark) in zip((390, 590, 680, 770), _SERIES, strict=True):
        parts.append(_placed(x, 22, f'{mark}<text x="12" y="4">{name}</text>'))
    parts.append('<text x="12" y="27" font-size="15" font-weight="bold">Ballots to sample</text>')
    parts.append(
        f'<text x="{(_LEFT + _RIGHT) / 2}" y="388" text-anchor="middle">The paper\'s {len(costs)} '
        "elections, by floor (risk limit 10%, error rate 0.2%, Kaplan-Kolmogorov)</text>"
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        'font-family="sans-serif" font-size="13" fill="#222">\n' + "\n".join(parts) + "\n</svg>\n"
    )
