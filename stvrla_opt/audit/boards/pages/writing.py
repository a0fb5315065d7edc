"""The entry page and the retrieval list. Users' text reaches them escaped, or as data."""

import base64
import hashlib
import html
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from importlib.resources import files
from string import Template
from typing import NamedTuple

from stvrla_opt.audit.boards.entries import Entries, RankEntries
from stvrla_opt.audit.boards.instructions import SAME_PAPER, statuses, write_in_rules
from stvrla_opt.audit.boards.pages.layout import paper_layout
from stvrla_opt.audit.boards.shares import Share
from stvrla_opt.audit.boards.sheets import ENTRY, SheetForm, place_columns, sheet_rows
from stvrla_opt.output import one_line, spreadsheet_cell
from stvrla_opt.wording import counted

_NUMBERING = "A ballot number is the place of the card in its batch, counted from 1."
_SCRIPTS = ("store.js", "marks.js", "paper.js", "entry.js")


class Heading(NamedTuple):
    election: str
    fingerprint: str
    folder_id: str
    """Keeps apart, in a browser, the entries of folders that were started alike."""
    double_entry: bool


def entry_page(share: Share, form: SheetForm, heading: Heading) -> str:
    header, *table = sheet_rows(share.rows, form)
    places = place_columns(share.cards)
    number_of = {name: number for number, name in enumerate(form.contests)}
    rows = defaultdict(list)
    for (card, contest, settles), cells in zip(share.rows, table, strict=True):
        number = number_of[contest]
        key = f"{share.round}:{card.draw}:{number}:{settles}"
        cells = list(map(spreadsheet_cell, cells))
        rows[card.draw].append({"contest": number, "key": key, "cells": cells})
    data = {
        "folder": heading.folder_id,
        "doubleEntry": heading.double_entry,
        "stem": share.sheet.removesuffix(".csv"),
        "header": list(map(spreadsheet_cell, header)),
        "entryHeading": ENTRY,
        "placeLabels": list(places),
        "firstAdvice": SAME_PAPER,
        "contests": [_contest(name, entries) for name, entries in form.contests.items()],
        "cards": [
            {
                "draw": card.draw,
                "place": [_text(cells[number]) for cells in places.values()],
                "rows": rows[card.draw],
            }
            for number, card in enumerate(share.cards)
        ],
    }
    script = "\n".join(map(_source, _SCRIPTS))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(_source("entry.html")).substitute(
        _common(share, heading),
        unless_settling="" if any(row.settles for row in share.rows) else "hidden",
        script=script,
        script_hash=digest,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def retrieval_list(share: Share, heading: Heading) -> str:
    columns = {**place_columns(share.cards), "Draw": [card.draw for card in share.cards]}
    rows = zip(*columns.values(), strict=True)
    return Template(_source("retrieval.html")).substitute(
        _common(share, heading),
        cards=counted(len(share.cards), "card"),
        numbering=_NUMBERING if any(card.position for card in share.cards) else "",
        header=_row("th", [*columns, "Fetched", "Put back"]),
        rows="\n".join(_row("td", [*row, "\u2610", "\u2610"]) for row in rows),
    )


def _contest(name: str, entries: Entries) -> dict[str, object]:
    rules = write_in_rules(entries.names) if isinstance(entries, RankEntries) else ()
    return {
        "name": one_line(name),
        "paper": asdict(paper_layout(entries)),
        "statuses": statuses(entries),
        "advice": [one_line(f"{kind}: use {label}.") for kind, label in rules],
    }


def _common(share: Share, heading: Heading) -> dict[str, str]:
    return {
        "election": _escaped(heading.election or "Audit"),
        "round": _escaped(", ".join(filter(None, [f"Round {share.round}", share.title]))),
        "fingerprint": heading.fingerprint,
        "style": _source("pages.css"),
    }


def _row(kind: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{kind}>{_escaped(cell)}</{kind}>" for cell in cells) + "</tr>"


def _text(value: object) -> str:
    return "" if value is None else one_line(str(value))


def _escaped(value: object) -> str:
    return html.escape(_text(value))


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
