"""The theory, for a reader who knows STV."""

from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.plan import Plan
from stvrla_opt.report.html.markup import Markup, tag
from stvrla_opt.report.html.parts import Section, definitions, paragraph
from stvrla_opt.wording import percent

_KINDS = {
    "IQ": "Initial quota: the candidate is elected on first preferences.",
    "UT": "An upper limit on the transfer value of a first-round winner's surplus.",
    "LT": "A lower limit on the transfer value of a first-round winner's surplus.",
    "AG": "Always greater: one candidate's first preferences exceed all the votes that the other "
    "could gather while both stand, so the other cannot win unless the first does.",
    "AG*": "Always greater, once the limits on a winner's transfer value are allowed for.",
    "NL": "Never loses: if the named winner takes one seat, the first candidate stays ahead of "
    "the second for the other.",
    "beats": "At the stage described, one candidate has more votes than another, or than several "
    "together.",
    "has-quota": "At the stage described, the candidate has a quota.",
    "lacks-quota": "At the stage described, the candidate is short of a quota, or several are "
    "short of one between them.",
    "either": "A weighted sum of claims. A wrong path would have to make every one of them false, "
    "so it is enough that they hold on balance.",
    "value-above": "A lower limit on the transfer value of a winner's surplus.",
    "value-below": "An upper limit on the transfer value of a winner's surplus.",
}
_BALANCED = (
    "Stated at one end of a transfer value's proved range, and adjusted so that the exact value "
    "hardly matters: a winner's pile, less what it passes on, is always exactly a quota. These "
    "come in sets, one for each combination of ends, which together cover every value between."
)


def kinds(plan: Plan) -> Markup:
    """The kinds of assertion that occur in this plan."""
    used = {assertion.kind for assertion in plan.assertions}
    entries = [(tag("span.kind", kind), text) for kind, text in _KINDS.items() if kind in used]
    paths = [a.statement for a in plan.assertions if isinstance(a.statement, PathStatement)]
    if any(pile.multiplier for each in paths if each.claims for pile in each.piles):
        entries.append((tag("span", "“balanced”"), _BALANCED))
    return definitions(entries)


def terms_section(plan: Plan) -> Section:
    limit = percent(plan.settings.risk_limit)
    introduction = paragraph(
        "A risk-limiting audit draws paper ballots (cards) at random and compares each with its "
        "electronic record. It ends by confirming the result or by calling for a full hand count. "
        "If a winner whom it covers did not really win, the chance that it confirms the result "
        f"is at most the risk limit, here {limit}."
    )
    terms = [
        (
            "Full, partial",
            "A full audit covers every winner, and a partial audit only those that it names.",
        ),
        (
            "Assertion",
            "A simple claim about the ballots that a sample can test, such as that one candidate "
            "always has more votes than another. The plan proves that if all its assertions are "
            "true, the winners whom it covers did win.",
        ),
        (
            "Margin",
            "How comfortably an assertion holds, in votes. Changing one card moves a margin by "
            "at most 2. The smaller the margin, the more cards it takes to confirm.",
        ),
        (
            "ASN",
            "The sample to expect: half of audits finish within this many cards, if errors are as "
            "common as the settings assume.",
        ),
        (
            "Floor",
            "A cost that no plan for all the winners can beat. It comes from an actual change to "
            "the ballots that elects someone else, which any sound audit has to be able to notice.",
        ),
    ]
    return Section("terms", "How to read this", [introduction, definitions(terms)])
