"""A card whose paper differs from its record, in words."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from unicodedata import bidirectional

from stvrla_opt.audit import AssertionRisk, Discrepancy
from stvrla_opt.audit.boards.sheets import MARKED, NO_CONTEST
from stvrla_opt.wording import listed

_IDS_SHOWN, _EFFECTS_SHOWN, _RANKS_SHOWN, _BOXES_SHOWN = 8, 2, 6, 4


def discrepancy_text(discrepancy: Discrepancy, show_all: bool = True) -> str:
    """Unless `show_all`, a long ranking is shown only from where the two differ."""
    card = f"Draw {discrepancy.card.draw}, {discrepancy.card}"
    if discrepancy.boxes and discrepancy.status == MARKED:
        worst = " It also has a vote that no record could hold." * discrepancy.unexpressible
        return f"{card}. {_boxes(discrepancy, show_all)}.{worst}"
    pairs = zip(discrepancy.record or (), discrepancy.paper, strict=False)
    agreed = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    longest = max(len(discrepancy.record or ()), len(discrepancy.paper))
    # Between two names that run right to left, a sign would be mirrored and the names swapped.
    letters = "".join([*(discrepancy.record or ()), *discrepancy.paper])
    then = " then " if {"R", "AL"} & set(map(bidirectional, letters)) else " > "

    def ranking(names: tuple[str, ...]) -> str:
        if show_all or longest <= _RANKS_SHOWN:
            return then.join(names) or "informal"
        start = agreed if agreed > 1 else 0
        end = start + _RANKS_SHOWN // 2
        before = [f"(first {start})"] if start else []
        after = [f"({len(names) - end} more)"] if len(names) > end else []
        return then.join([*before, *names[start:end], *after]) or "informal"

    record = "none" if discrepancy.record is None else ranking(discrepancy.record)
    paper = ranking(discrepancy.paper) if discrepancy.status == MARKED else discrepancy.status
    if discrepancy.unexpressible:
        rest = f", besides {paper}" if discrepancy.paper else ""
        paper = f"a vote that no record could hold{rest}; it scores as the worst case"
    elif discrepancy.worst and discrepancy.status == NO_CONTEST:
        paper += "; it scores as a lost card"
    return f"{card}. Record: {record}. Paper: {paper}."


def effect_text(
    discrepancy: Discrepancy, assertions: Sequence[AssertionRisk], show_all: bool = True
) -> str:
    """What a discrepancy does to each assertion's margin, the worst first."""
    ids_by_votes = defaultdict(list)
    for assertion, votes in zip(assertions, discrepancy.overstatements, strict=True):
        if votes:
            ids_by_votes[float(f"{-votes:.2g}")].append(str(assertion.id))
    if not ids_by_votes:
        return "No effect on any assertion."
    effects = []
    for votes, ids in sorted(ids_by_votes.items()):
        more = [f"{len(ids) - _IDS_SHOWN:,} more"] if len(ids) > _IDS_SHOWN else []
        effects.append(f"{votes:+g} on assertion {listed([*ids[:_IDS_SHOWN], *more])}")
    untouched = ["none on the rest"] if 0 in discrepancy.overstatements else []
    if not show_all and len(effects) > _EFFECTS_SHOWN:
        effects, untouched = effects[:_EFFECTS_SHOWN], ["less harm on the rest"]
    side = (
        "It counts against the winners" if min(ids_by_votes) < 0 else "It does the winners no harm"
    )
    return f"{side}. Effect on margins, in votes: {'; '.join([*effects, *untouched])}."


def _boxes(discrepancy: Discrepancy, show_all: bool) -> str:
    boxes = discrepancy.boxes if show_all else discrepancy.boxes[:_BOXES_SHOWN]
    texts = [
        f"{each.box}: record {each.record or 'empty'}, paper {each.paper or 'empty'}"
        for each in boxes
    ]
    more = len(discrepancy.boxes) - len(boxes)
    return "; ".join([*texts, f"and {more:,} more boxes"] if more else texts)
