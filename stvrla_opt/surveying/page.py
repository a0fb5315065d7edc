"""A survey as one web page: its totals, a chart of the margins, and the table."""

from collections.abc import Sequence

from stvrla_opt.report.html import charts
from stvrla_opt.report.html.document import document
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import definitions, figure, paragraph, row, short_labels, table
from stvrla_opt.surveying import text
from stvrla_opt.surveying.model import Survey, SurveyedContest
from stvrla_opt.wording import counted, listed

_CHARTED = 40
_LEFT, _RIGHT, _TOP, _STEP, _BELOW = 250, 96, 8, 21, 46
_LABEL = 32
_ALIGN = "<<><>>"

Labelled = Sequence[tuple[str, SurveyedContest]]


def survey_page(survey: Survey) -> str:
    labelled = zip(text.labels(survey), survey.contests, strict=True)
    measured = [(name, each) for name, each in labelled if each.error is None]
    title = f"Margins and audits of {counted(len(measured), 'contest')}"
    header = [
        tag("p.label", "Survey"),
        tag("h1", title),
        _figures(survey),
        map(paragraph, text.findings(survey)),
        paragraph(text.settings_line(survey), " No paper ballot has been checked."),
    ]
    errors = [tag("li", each.error) for each in survey.contests if each.error]
    notes = [(name, " ".join(each.notes)) for name, each in measured if each.notes]
    sections: dict[str, Content] = {
        "Left out": tag("ul.findings", errors) if errors else [],
        "How close each contest is": _chart([pair for pair in measured if pair[1].runner_up]),
        "Every contest": [_table(measured), _terms(survey)] if measured else [],
        "Notes": definitions(notes) if notes else [],
    }
    main = (tag("section", tag("h2", name), body) for name, body in sections.items() if body)
    return document(title, [tag("header", header), tag("main", main)])


def _figures(survey: Survey) -> Content:
    totals, closest = survey.totals, survey.contests[0]
    if not totals.contests:
        return None
    figures = [
        (f"{totals.cards:,}", "cards, over all contests"),
        (f"{totals.sample:,}", "to check, with these records"),
    ]
    if closest.runner_up:
        figures.insert(0, (text.margin_range(closest), "cards decide the closest contest"))
    if totals.errors:
        figures.append((f"{totals.errors:,}", "left out, as is said below"))
    return tag("ul.figures", (tag("li", tag("b", number), label) for number, label in figures))


def _chart(contested: Labelled) -> Content:
    if not contested:
        return None
    shown = contested[:_CHARTED]
    ends = [end or 1 for _, each in shown for end in (each.lower, each.upper or each.lower)]
    axis = charts.Axis.by_powers("Margin in cards", min(ends), max(*ends, 10 * min(ends)))
    bottom = _TOP + _STEP * len(shown)

    def across(cards: float) -> float:
        return _LEFT + axis.share(max(cards, 1)) * (charts.WIDTH - _LEFT - _RIGHT)

    centre = (across(axis.ticks[0]) + across(axis.end)) / 2
    marks: list[Content] = [tag("text.middle", axis.title, x=centre, y=bottom + _BELOW - 6)]
    for tick in axis.ticks:
        marks.append(charts.line("rule", [(across(tick), _TOP), (across(tick), bottom)]))
        marks.append(tag("text.tick.middle", axis.label(tick), x=across(tick), y=bottom + 16))
    names = short_labels([name for name, _ in shown], _LABEL)
    for place, (name, (_, each)) in enumerate(zip(names, shown, strict=True)):
        y = _TOP + _STEP * (place + 0.5)
        lower, upper = (across(each.lower or 0), y), (across(each.upper or each.lower or 0), y)
        marks += [
            tag("text.end", name, x=_LEFT - 12, y=y + 4),
            charts.line("leader", [(_LEFT - 6, y), lower]),
            charts.line("strong", [lower, upper]),
            None if each.upper is None else charts.dot("open", upper, 5.5),
            charts.dot("solid", lower, 3.5),
            tag("text.tick.halo", text.margin_range(each), x=upper[0] + 11, y=y + 4),
        ]
    legend = [
        charts.key("Proved: it is no less", mark=charts.dot("solid", charts.KEY_CENTRE, 3.5)),
        charts.key("Found: it is no more", mark=charts.dot("open", charts.KEY_CENTRE, 5.5)),
    ]
    which = f" These are the {len(shown)} closest." if len(shown) < len(contested) else None
    picture = charts.picture("Each contest's margin in cards", bottom + _BELOW, marks)
    return figure(picture, [text.MARGIN, " It lies between the two marks.", which], legend)


def _table(measured: Labelled) -> Markup:
    header = ["Contest", "Winners", "Margin", "Audit", "Sample", "Cards"]
    rows = (row(_cells(name, each), _ALIGN) for name, each in measured)
    return table(header, rows, _ALIGN)


def _cells(name: str, each: SurveyedContest) -> list[Content]:
    runner_up = each.runner_up and tag("small", f"Runner-up: {each.runner_up}")
    with_ids = None
    if each.sample_with_ids != each.sample:
        with_ids = tag("small", f"{each.sample_with_ids:,} with ids")
    return [
        tag("b", name),
        [listed(each.winners), runner_up],
        text.margin_range(each),
        each.audit,
        [text.sample_size(each), with_ids],
        f"{each.cards:,}",
    ]


def _terms(survey: Survey) -> Markup:
    sample = (
        "The cards that an audit can expect to check to confirm every winner, if the records are "
        "right. “All” is a full count by hand."
    )
    return definitions(
        [
            ("Runner-up", "The loser who stayed longest in the count."),
            ("Margin", f"{text.MARGIN} {text.RANGE}"),
            ("Audit", " ".join(text.records_text(survey))),
            ("Sample", sample),
        ]
    )
