"""What must hold of the records, the manifest and the outside counts before an audit starts."""

import re
from collections.abc import Mapping, Sequence
from operator import add

import numpy as np
from msgspec.structs import replace

from stvrla_opt.audit.cards.batch_names import batch_text
from stvrla_opt.audit.cards.look_alikes import look_alikes
from stvrla_opt.audit.cards.manifest import ListedBatches
from stvrla_opt.audit.cards.matching import recorded_batches
from stvrla_opt.audit.cards.reconciling import export_of
from stvrla_opt.audit.verified import Verified
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import shown
from stvrla_opt.kernel.sample.cards import MOST_CARDS
from stvrla_opt.kernel.sample.files import Batch, Manifest
from stvrla_opt.output import command_text
from stvrla_opt.risk import audits_allowed
from stvrla_opt.wording import counted, listed

_MOST_SPANNED = 1.1
"""A few gaps in the records' numbers are only cards that were scanned again."""
_BOXES = {"box", "batch", "bag", "tray", "bin"}
_WORD = re.compile(r"([A-Za-z]+)")
_NUMBER_WORD = re.compile(r"\b(no|num|number|nr)\b\.? ?(?=\d)", re.IGNORECASE)


def check_auditable(election: Election, audit: str, has_manifest: bool, source: object) -> None:
    """Raise if these records, read from `source`, cannot serve this kind of audit."""
    if audit != "comparison" and not has_manifest:
        raise InputError(
            f"the plan's {audit} audit draws its cards from a manifest; give --manifest, a CSV "
            "with the columns Batch Name and Number of Ballots"
        )
    if audit == "comparison" and not (election.records and election.records.identified):
        causes = [note for note in election.notes if note.startswith("Card ids were not kept")]
        others = listed([f"`solve --audit {kind}`" for kind in audits_allowed(election)], "or")
        raise InputError(
            f"{source}: these ballots have no card ids, so no record can be compared with its "
            "paper. An audit needs one record for each card, with an id or a batch and position: "
            "for example a CSV with the columns Tabulator, Batch, Position, Rank 1, Rank 2 and so "
            "on. A row number is no such id, as nobody can fetch a card by it. "
            + " ".join([*causes, f"With a manifest, a plan from {others} needs no ids."])
        )


def refuse_mixed_batches(contests: Sequence[Verified], listed: ListedBatches) -> None:
    """A pooled audit draws places 1, 2, 3, which must be all the cards of each batch."""
    export = export_of(contests[0].election)
    places = export.locations if export else None
    if not (any(each.plan.settings.is_pooled for each in contests) and places and places.numbered):
        return
    first, last = np.full((2, len(places.batches)), [[places.positions.max()], [0]])
    np.minimum.at(first, places.batch_of, places.positions)
    np.maximum.at(last, places.batch_of, places.positions)
    if (spanned := int(np.maximum(last - first + 1, 0).sum())) > listed.cards * _MOST_SPANNED:
        raise InputError(
            f"{listed.source}: it lists {counted(listed.cards, 'card')}, but the records' "
            f"positions span {spanned:,}. This audit needs a manifest that counts all the cards "
            "of each batch. If the batches hold no other cards, give --renumber"
        )


def check_same_cards(contests: Sequence[Verified], source: object) -> None:
    """One draw serves several contests only if the file says which records are of one card."""
    first, *others = (each.election for each in contests)
    if first.export is not None or {each.plan.audit for each in contests} == {"polling"}:
        return
    ours = first.records and list(first.records.ids)
    if any(ours != (other.records and list(other.records.ids)) for other in others):
        raise InputError(
            f"{source}: the file does not say which records of its contests are of the same card, "
            "so one draw cannot serve them all; give each card an id, or audit them one by one"
        )


def refuse_look_alikes(election: Election, source: object) -> None:
    """With no manifest, only the records say that their cards are all different."""
    export = export_of(election)
    assert export is not None
    if export.locations is None or not export.locations.numbered:
        if twins := look_alikes(export.ids):
            raise InputError(
                f"{source}: the ids {listed(shown(export.ids[each]) for each in twins)} would "
                "fetch the same card, which may have been counted twice; correct the records, or "
                "give each card's batch and position"
            )
    elif alike := _alike(recorded_batches(export.locations)):
        raise InputError(
            f"{source}: {alike} look like one batch that was counted twice; correct the records, "
            "or give a manifest that lists both"
        )


def _alike(batches: Sequence[Batch]) -> str | None:
    """Also a batch that lost its tabulator, or its word, as `Box No. 1` does in `1`."""
    batches = [batch for batch in batches if batch.cards]
    # Where counties' batches would collide, the records put the county before the tabulator.
    holders = [f"{b.county} t {b.tabulator.removeprefix(b.county)} b " for b in batches]
    names = [_NUMBER_WORD.sub("", batch.name) for batch in batches]
    spellings = [list(map(add, holders, names))]
    for word in {found[1].casefold() for name in names if (found := _WORD.match(name))} & _BOXES:
        bare = (re.sub(rf"^{word}(?![a-z])", "", name, flags=re.IGNORECASE) for name in names)
        spellings.append(list(map(add, holders, bare)))
    if not all(batch.tabulator for batch in batches):
        for holder in {h for h, batch in zip(holders, batches, strict=True) if batch.tabulator}:
            county = holder.partition(" t ")[0]
            filled = (
                holder if not b.tabulator and b.county == county else h
                for h, b in zip(holders, batches, strict=True)
            )
            spellings.append(list(map(add, filled, names)))
    twins = next(filter(None, map(look_alikes, spellings)), None)
    return twins and listed(batch_text(batches[each]) for each in twins)


def with_outside_counts(
    manifest: Manifest,
    contests: Sequence[Verified],
    listed_batches: ListedBatches | None,
    cast: int | None,
    bounds: Mapping[str, int],
) -> Manifest:
    """Raise if anything has more cards than were counted without the voting system."""
    first = contests[0].election
    exported = len(first.export.ids) if first.export else 0
    stored = manifest.unplaced + sum(b.cards for b in manifest.batches if not b.withheld)
    for contest in (each for each in contests if each.name in bounds):
        flag = command_text("--cards", f"{contest.name}={bounds[contest.name]}")
        if cast is not None and bounds[contest.name] > cast:
            raise InputError(f"{flag}: that is more than all {counted(cast, 'card')} cast")
        held = {"the records count": contest.election.cards}
        held |= {"the manifest lists": stored} if manifest.one_contest else {}
        _refuse_more(held, bounds[contest.name], flag)
    if cast is None:
        # Nothing says that any card lacks the contest, so the manifest may count only its cards.
        is_alone = not (contests[1:] or bounds or first.export or first.informal_given)
        manifest = replace(manifest, one_contest=manifest.one_contest or is_alone)
        if listed_batches and (alike := _alike(listed_batches.batches)):
            doubt = f"The manifest's {alike} are different batches, and not one counted twice."
            return replace(manifest, assumptions=(*manifest.assumptions, doubt))
        return manifest
    if manifest.one_contest and cast >= exported > 0:
        doubt = (
            f"The manifest's total of {counted(stored, 'card')} with this contest is right. "
            "--cards counts all the cards cast, and so cannot check it."
        )
        return replace(manifest, assumptions=(*manifest.assumptions, doubt))
    held = {f"{listed_batches.source} lists": stored} if listed_batches else {}
    most = max(each.election.cards for each in contests)
    held["the records have"] = most if manifest.one_contest else max(most, manifest.exported)
    _refuse_more(held, cast, f"--cards {cast}")
    if manifest.one_contest:
        return replace(manifest, unplaced=manifest.unplaced + cast - stored)
    return manifest


def _refuse_more(held: Mapping[str, int], most: int, flag: str) -> None:
    if most > MOST_CARDS:
        raise InputError(f"{flag}: over the limit of {MOST_CARDS:,} cards")
    for holder, cards in held.items():
        if cards > most:
            raise InputError(
                f"{flag}: {holder} {counted(cards, 'card')}, which is {cards - most:,} more. Look "
                "for a batch that was counted twice. --cards N is for all the cards cast, and "
                '--cards "CONTEST=N" for those that can hold one contest'
            )
