"""What the audit costs: beside other methods, and as errors grow more common."""

from dataclasses import replace

from stvrla_opt.plan import MethodResult, Plan
from stvrla_opt.report.html.charts import KEY_CENTRE, Axis, Chart, bar, dot, key, line
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, figure, row, table
from stvrla_opt.report.plan_wording import safe_cards, sample_text
from stvrla_opt.risk import asn, mismatch_asn
from stvrla_opt.wording import percent, votes

_METHODS = {
    "general": "Greedy: general",
    "one-quota": "Greedy: one quota",
    "two-quota": "Greedy: two quotas",
    "cover": "Optimised cover",
    "paths": "Path search",
    "mismatch": "Mismatch",
}
_ALIGN = "<<>>"
_RATES = 20
_RANGES = (0.01, 0.025, 0.05)
_WIDEST_LINEAR = 20
"""The ratio of the largest sample to the smallest beyond which the scale is logarithmic."""


def cost_section(plan: Plan) -> Section:
    # A pooled audit's cost comes from the spread of the records, which a plan does not hold.
    errors = _errors(plan) if plan.assertions and not plan.settings.is_pooled else None
    return Section("cost", "What it costs", [_methods(plan), errors])


def _methods(plan: Plan) -> Content:
    sizes = [plan.asn, plan.floor and plan.floor.asn, *(result.asn for result in plan.methods)]
    longest = max(size or 1 for size in sizes)

    def entry(label: str, size: int, margin: float, style: str = "") -> Markup:
        cells = (label, bar(size / longest, style), sample_text(size, plan), votes(margin))
        return row(cells, _ALIGN, "winner" if style == "solid" else "")

    def method(result: MethodResult) -> Markup:
        label = _METHODS.get(result.method, result.method)
        if result.asn is None or result.margin is None:
            failure = "no full plan found" if result.applies else "does not apply"
            return row([label, tag("span.quiet", failure), "", ""], _ALIGN)
        if plan.status == "full" and result.method == plan.method:
            return entry(f"{label} (this plan)", result.asn, result.margin, "solid")
        return entry(label, result.asn, result.margin)

    rows = list(map(method, plan.methods))
    if plan.status == "partial" or (plan.assertions and not rows):
        label = "This partial plan" if plan.status == "partial" else "This plan"
        rows.append(entry(label, plan.asn or 0, plan.margin, "solid"))
    if plan.floor:
        rows.append(entry("Floor for a full plan", plan.floor.asn, 2 * plan.floor.changed, "open"))
    greedy = "The greedy methods of Blom, Stuckey, Teague and Vukcevic (2022)"
    caption = f"Each figure is for an error rate of {percent(plan.settings.error_rate)}."
    if plan.settings.is_pooled:
        caption += " The floor is that of a comparison audit, the cheapest kind."
    if plan.election.seats == 2 < len(plan.election.candidates):
        caption += f" {greedy} are run on the same ballots."
    header = ["Method", "Cards to draw", "ASN", "Margin"]
    title = "Beside other methods" if plan.methods else "Beside the floor"
    return [tag("h3", title), figure(table(header, rows, _ALIGN, "bars"), caption)]


def _errors(plan: Plan) -> Content:
    assumed, cards = plan.settings.error_rate, plan.election.cards

    def size(margin: float, rate: float) -> int:
        return asn(margin, cards, replace(plan.settings, error_rate=rate))

    def our_size(rate: float) -> int:
        if plan.by_mismatch:
            return mismatch_asn(safe_cards(plan), cards, replace(plan.settings, error_rate=rate))
        return size(plan.margin, rate)

    # Errors hardly touch a small sample, so the range grows until they show.
    visible = min(1.5 * our_size(0), cards)
    highest = next((rate for rate in _RANGES if our_size(rate) >= visible), _RANGES[-1])
    highest = max(highest, min(2 * assumed, (1 + assumed) / 2))
    rates = sorted({assumed, *(highest * step / _RATES for step in range(_RATES + 1))})
    ours = list(map(our_size, rates))
    floor = []
    if plan.floor and plan.status == "full":
        floor = [size(2.0 * plan.floor.changed, rate) for rate in rates]
    least, most = min(ours + floor), max(ours + floor)
    up = Axis.from_zero("Cards to draw", most)
    if most > _WIDEST_LINEAR * least:
        up = Axis.by_powers(up.title, least, most)
    ticks = [highest * step / 5 for step in range(6)]
    chart = Chart(Axis("Share of cards recorded wrongly", ticks, highest, percent), up, 250, 90)

    expected = ours[rates.index(assumed)]
    x, y = point = chart.at(assumed, expected)
    end = chart.at(highest, ours[-1])
    marks = [
        line("strong", map(chart.at, rates, ours)),
        line("dashed", map(chart.at, rates, floor)) if floor else None,
        dot("solid", point),
        tag("text.halo.name.middle", sample_text(expected, plan), x=x, y=y - 10),
        tag("text", sample_text(ours[-1], plan), x=end[0] + 8, y=end[1] + 4),
    ]
    legend = [
        key("This plan", "strong"),
        key("Floor", "dashed") if floor else None,
        key(f"Assumed rate, {percent(assumed)}", mark=dot("solid", KEY_CENTRE)),
    ]
    caption = (
        f"With no errors this plan takes {sample_text(ours[0], plan)}; at {percent(highest)}, "
        f"{sample_text(ours[-1], plan)}. "
    )
    if floor:
        caption += (
            f"The floor moves with the rate too, and is {sample_text(floor[0], plan)} with none. "
        )
    harm = "in full" if plan.by_mismatch else "as overstating the margin by one vote"
    caption += (
        f"Each error counts {harm}. Errors lengthen an audit, but never raise its risk limit."
    )
    drawn = chart.draw("The sample size against the error rate", marks)
    return [tag("h3", "If errors are more common"), figure(drawn, caption, legend)]
