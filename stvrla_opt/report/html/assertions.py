"""The plan's claims, each with its cases and what it is needed for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from stvrla_opt.plan.proofs import LeadProof
from stvrla_opt.report.claims import PlainClaim, numbers_text
from stvrla_opt.report.explain import Explainer
from stvrla_opt.report.explain_paths import Use, uses_at
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, cited, paragraph, row, table
from stvrla_opt.report.plan_wording import MISMATCH, method_text, sample_text
from stvrla_opt.wording import counted, votes

CLAIMS_LISTED = 250

_CASES_LISTED = 4
_ROOM_FOR_CASES = 120_000
"""In characters. With the limit on claims, it keeps the page small whatever the plan."""


def claims_section(explainer: Explainer, claims: Sequence[PlainClaim]) -> Section | None:
    plan = explainer.plan
    if not claims:
        return None
    needs, listed = _Needs(explainer), claims[:CLAIMS_LISTED]
    header = ["Assertions", "Claim, and what it is needed for", "Margin", "ASN"]
    align = "<<>>"

    def entry(claim: PlainClaim, cases: Content) -> Markup:
        hardest = claim.hardest
        cells: list[Content] = [
            numbers_text(claim.assertions).removeprefix("no. "),
            [claim.sentence, tag("small", needs.of(claim)), cases],
            votes(hardest.margin),
            sample_text(hardest.asn, plan),
        ]
        return row(cells, align, anchor=f"a{hardest.id}")

    cases = "transfer values and different orders of the earlier seats"
    introduction = (
        "A claim stands for the assertions that make one comparison, for different "
        f"{'keep factors' if explainer.saves else cases}. It is made for those cases alone. Its "
        "figures are those of its hardest assertion, with the margin in votes and the ASN in "
        f"cards. Method: {method_text(plan)}"
    )
    rest = None
    if hidden := claims[CLAIMS_LISTED:]:
        rest = paragraph(
            f"The other {counted(len(hidden), 'claim')} each need at most "
            f"{counted(hidden[0].hardest.asn, 'card')}. The plan's file has every assertion, and ",
            tag("code.command", "stvrla-opt verify"),
            " checks them all.",
        )
    rows = table(header, map(entry, listed, _cases(listed)), align, "claims")
    title = f"{counted(len(claims), 'claim')}, from {counted(len(plan.assertions), 'assertion')}"
    return Section("assertions", title, [paragraph(introduction), rows, rest])


def _cases(claims: Sequence[PlainClaim]) -> Iterator[Content]:
    room = _ROOM_FOR_CASES
    for claim in claims:
        cases = list(islice(claim.cases(), _CASES_LISTED + 1)) if room > 0 else []
        lines = [f"{sentence} ({numbers_text(members)})" for members, sentence in cases]
        if cases[_CASES_LISTED:]:
            lines[-1] = "There are more cases in the plan's file."
        room -= sum(map(len, lines))
        items = tag("ul", (tag("li", line) for line in lines))
        yield tag("details.cases", tag("summary", "Cases"), items) if lines else None


class _Needs:
    """What the proof uses each assertion for."""

    def __init__(self, explainer: Explainer) -> None:
        self.explainer = explainer
        self.mains = {argument.main for argument in explainer.arguments}
        self.uses: dict[int, list[Use]] = defaultdict(list)
        self.supported: dict[int, set[int]] = defaultdict(set)
        for main, supports in explainer.arguments:
            for support in supports:
                self.supported[support].add(main)
        for node in explainer.nodes.values():
            for use in uses_at(node):
                for case in use.reason.cases:
                    self.uses[case].append(use)

    def of(self, claim: PlainClaim) -> Content:
        numbers = [assertion.id for assertion in claim.assertions]
        if claim.hardest.by_mismatch:
            return f"{MISMATCH}."
        if self.explainer.saves:
            return f"{self.explainer.saving(claim)}."
        purposes = [self.explainer.main_purpose(n) for n in numbers if n in self.mains]
        if uses := [use for number in numbers for use in self.uses[number]]:
            purposes.append(self.explainer.purpose(uses))
        needs: list[Content] = [f"{purpose}. " for purpose in purposes]
        if mains := set[int]().union(*(self.supported[number] for number in numbers)):
            needs += ["Supports ", cited(mains), "."]
        if not needs and isinstance(self.explainer.plan.proof, LeadProof):
            return "Shows that this loser did not win."
        return needs or "Supports the claims that follow a surplus."
