"""Writing an election as native JSON."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, CardList, CardRecords, Election
from stvrla_opt.formats.ballots.rows import CHUNK_ROWS, chunks
from stvrla_opt.rules import RULES

FORMAT = "stvrla-election/3"


def election_json(election: Election, *, export: bool = False) -> str:
    """The election as native JSON, a ballot a line. Reading it gives the same election.

    With `export`, it also lists the cards of its file that do not hold the contest.
    """
    optional = {
        "withdrawn": election.withdrawn,
        "write_ins": election.write_ins,
        "reported_winners": election.reported_winners,
        "tie_decisions": election.tie_decisions,
        "paper": _paper_json(election),
        "assumed": election.assumed,
        "source": _source_json(election),
    }
    fields = {
        "format": FORMAT,
        "name": election.name,
        "contest": election.contest,
        "seats": int(election.seats),
        "rules": election.rules,
        "candidates": election.candidates,
        **_filled(optional),
        "informal": int(election.informal),
    }
    parts = [f' "{key}": {_dump(value)}' for key, value in fields.items()]
    parts.append(' "ballots": [\n' + ",\n".join(_ballot_lines(election)) + "\n ]")
    if election.records is not None:
        parts.append(' "cards": {\n' + ",\n".join(_card_lines(election.records)) + "\n }")
    if export and election.export is not None:
        parts.append(' "export": {\n' + ",\n".join(_card_lines(election.export)) + "\n }")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _dump(value: object) -> str:
    """Names stay readable, unless they hold characters that a terminal would act on."""
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _filled(fields: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in fields.items() if value}


def _source_json(election: Election) -> dict[str, object]:
    """How the first file was read, and what it said where that was overridden."""
    stated, winners = election.stated, election.reported_winners
    other_seats = stated.seats not in (None, election.seats)
    other_winners = winners is not None and set(winners) != set(stated.winners or ())
    return _filled(
        {
            "seats": other_seats and stated.seats,
            "rules": stated.rules != election.rules and stated.rules,
            "winners": (other_seats or other_winners) and stated.winners,
            "informal": (stated.informal or 0) > election.informal and stated.informal,
            "options": stated.options.given | election.read_options.given,
            "notes": stated.notes,
        }
    )


def _marks_json(election: Election) -> object:
    """The name of a law that reads marks so, or else each setting."""
    if (marks := election.paper.marks) is None:
        return None
    laws = [name for name in (election.rules, *RULES) if RULES[name].is_law]
    return next((name for name in laws if RULES[name].marks == marks), asdict(marks))


def _paper_json(election: Election) -> dict[str, object]:
    paper = election.paper
    groups = [
        {"label": group.label, "name": group.name, "candidates": group.candidates}
        | ({"tickets": group.tickets} if group.tickets else {})
        for group in paper.groups
    ]
    return _filled(
        {
            "marks": _marks_json(election),
            "ranks": paper.ranks,
            "not_votes": paper.not_votes,
            "least_below": paper.least_below > 1 and paper.least_below,
            "groups": groups,
            "order": paper.order,
            "kind": paper.kind,
        }
    )


def _ballot_lines(election: Election) -> Iterable[str]:
    names = [_dump(name) for name in election.candidates]
    for row, count in zip(election.rankings, election.counts.tolist(), strict=True):
        ranking = ", ".join([names[number] for number in row.tolist() if number != END])
        yield f'  {{"ranking": [{ranking}], "count": {count}}}'


def _card_lines(records: CardRecords | CardList) -> Iterable[str]:
    """Each column is made a chunk at a time, as there may be millions of cards."""
    columns: dict[str, Iterable[str]] = {}
    if records.identified:
        columns["ids"] = (_dump(chunk)[1:-1] for chunk in chunks(records.ids))
    if isinstance(records, CardRecords):
        columns["ballots"] = (
            _dump([None if row < 0 else row for row in rows])[1:-1] for rows in _lists(records.rows)
        )
        if records.boxes is not None:
            columns["boxes"] = (_dump(chunk)[1:-1] for chunk in chunks(records.boxes.texts))
    if (places := records.locations) is not None:
        by_batch: dict[str, Sequence[str]] = {
            "tabulators": [tabulator for tabulator, _ in places.batches],
            "batches": [batch for _, batch in places.batches],
            "place_names": places.place_names,
            "counties": places.counties,
        }
        columns |= {
            key: _picked(texts, places.batch_of) for key, texts in by_batch.items() if texts
        }
        if places.numbered:
            columns["positions"] = (_dump(chunk)[1:-1] for chunk in _lists(places.positions))
    for key, parts in columns.items():
        yield f'  "{key}": [{", ".join(parts)}]'


def _lists(numbers: NDArray[np.int64]) -> Iterable[list[int]]:
    return (numbers[at : at + CHUNK_ROWS].tolist() for at in range(0, len(numbers), CHUNK_ROWS))


def _picked(texts: Sequence[str], indexes: NDArray[np.int64]) -> Iterable[str]:
    dumped = list(map(_dump, texts))
    return (", ".join(map(dumped.__getitem__, chunk)) for chunk in _lists(indexes))
