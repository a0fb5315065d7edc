"""Starting an audit: lenient readers make the strict files, from which round 1 is drawn."""

import re
import secrets
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec

from stvrla_opt.audit import arguments
from stvrla_opt.audit.arguments import FilePath, FilePaths, TextOrTexts
from stvrla_opt.audit.boards.names import check_aliases
from stvrla_opt.audit.cards.checks import check_auditable, check_same_cards
from stvrla_opt.audit.checking import open_folder, read_audit
from stvrla_opt.audit.contest_names import by_contest, contest_called
from stvrla_opt.audit.findings.caveats import default_jurisdiction, require_consent
from stvrla_opt.audit.findings.standing import state_of
from stvrla_opt.audit.findings.state import AuditState
from stvrla_opt.audit.folder.ledger import file_bytes, hashed_source, listing_text
from stvrla_opt.audit.folder.locking import fill_new_folder
from stvrla_opt.audit.folder.storage import AuditFolder, canonical_manifest
from stvrla_opt.audit.rounds import Audit
from stvrla_opt.audit.tables import MAX_TABLE_BYTES
from stvrla_opt.audit.verified import (
    Verified,
    announced,
    plan_files,
    read_plans,
    read_records,
    verified,
)
from stvrla_opt.checker import checker_files
from stvrla_opt.election import Election, Setting
from stvrla_opt.election.ballot_paper import PaperKind
from stvrla_opt.election.names import name_key, parse_names
from stvrla_opt.errors import InputError, about_file, check_type
from stvrla_opt.formats import election_json
from stvrla_opt.formats.limits import MAX_PLAN_BYTES
from stvrla_opt.kernel.sample.files import ContestInputs, HashedFile, Inputs, Ledger
from stvrla_opt.kernel.sample.sampling import fingerprint
from stvrla_opt.output import LEDGER, refuse_overwrite
from stvrla_opt.wording import listed

_MANIFEST = "manifest.json"
_PAPERS: dict[str, PaperKind] = {"ovals": "ovals", "boxes": "boxes"}


def start_audit(
    folder: FilePath,
    plan_file: FilePath,
    records_file: FilePath,
    seed: str,
    manifest: FilePaths = None,
    *,
    size: int | None = None,
    jurisdiction: str | None = None,
    aliases: Mapping[str, str] | None = None,
    split: str | int | None = None,
    double_entry: bool = False,
    accept_conflicts: bool = False,
    winners: TextOrTexts = None,
    name: str | None = None,
    contest: str | None = None,
    cards: int | None = None,
    contest_cards: Mapping[str, int] | None = None,
    manifest_columns: TextOrTexts = None,
    manifest_rows: TextOrTexts = None,
    renumber: bool = False,
    order: TextOrTexts = None,
    paper: TextOrTexts = None,
    dry_run: bool = False,
) -> AuditState:
    """Make the folder, whole or not at all, and draw round 1. A second run changes nothing.

    A `dry_run` only reconciles the inputs: it draws no card, and writes nothing.
    """
    folder, source = arguments.path("folder", folder), arguments.path("records_file", records_file)
    size, split = arguments.number_of_cards("a round's size", size), arguments.split(split)
    seed, jurisdiction = arguments.seed(seed), arguments.jurisdiction(jurisdiction)
    plans = plan_files(arguments.path("plan_file", plan_file))
    manifests = arguments.paths("manifest", manifest)
    if not dry_run:
        refuse_overwrite(folder, [])

    originals = _contents(plans, manifests)
    contests = _read_contests(plans, source, arguments.texts("winners", winners), name, contest)
    for each, plan in zip(contests, plans, strict=True):
        check_auditable(each.election, each.plan.audit, bool(manifests), source)
        if not accept_conflicts:
            require_consent(each.verdict, source, plan if plans[1:] else "the plan")
    files = dict(zip(_manifest_names(manifests), originals[len(plans) :], strict=True))
    listings = [HashedFile.of(*file) for file in files.items()]
    given = _contest_inputs(contests, originals, files, contest_cards, order, paper)
    inputs = Inputs(
        seed=seed,
        jurisdiction=default_jurisdiction(contests) if jurisdiction is None else jurisdiction,
        cards=arguments.number_of_cards("--cards", cards),
        contests=given,
        canonical_manifest=HashedFile(_MANIFEST, ""),
        plan=given[0].plan,
        records=given[0].records,
        source=hashed_source(source),
        manifest=listings[0] if listings else None,
        further_manifests=tuple(listings[1:]),
        manifest_columns=arguments.texts("manifest_columns", manifest_columns),
        manifest_rows=arguments.texts("manifest_rows", manifest_rows),
        renumber=bool(renumber),
        aliases=arguments.aliases(aliases),
        accepted_conflicts=tuple(dict.fromkeys(c for e in contests for c in e.verdict.conflicts)),
        double_entry=bool(double_entry),
        edition=3,
    )
    if (folder / LEDGER).exists() and not dry_run:
        return _started_before(folder, inputs, size, split)
    check_aliases([each.election for each in contests], inputs.aliases)
    canonical = canonical_manifest(contests, manifests, inputs, source)
    if originals != _contents(plans, manifests):
        raise InputError("a plan or a manifest was saved while it was being read; start again")
    files[_MANIFEST] = listing_text(canonical, "batches")
    inputs = msgspec.structs.replace(
        inputs, canonical_manifest=HashedFile.of(_MANIFEST, files[_MANIFEST])
    )
    ledger = Ledger(
        format="stvrla-audit/3",
        folder_id=secrets.token_hex(8),
        fingerprint=fingerprint(inputs),
        inputs=inputs,
        rounds=(),
    )
    audit = Audit(AuditFolder(folder, ledger), contests, canonical)
    audit.check_split(split)
    if dry_run:
        return state_of(audit, is_stored=False)
    audit.draw_round(size, split)
    made = dict([audit.instructions(), *audit.round_files()]) | checker_files()
    if fill_new_folder(folder, {**files, **made, LEDGER: audit.folder.ledger_text(audit.ledger)}):
        return state_of(audit)
    return _started_before(folder, inputs, size, split)


def _contents(plans: Sequence[Path], manifests: Sequence[Path]) -> list[bytes]:
    return [
        *(file_bytes(path, MAX_PLAN_BYTES, "a plan") for path in plans),
        *(file_bytes(path, MAX_TABLE_BYTES, "a manifest") for path in manifests),
    ]


def _read_contests(
    files: Sequence[Path], source: Path, winners: Sequence[str], title: str | None, part: str | None
) -> list[Verified]:
    plans = read_plans(files)
    elections = read_records(plans, source, part)
    names = [e.contest or plan.election.name for e, plan in zip(elections, plans, strict=True)]
    for key, times in Counter(map(name_key, names)).items():
        if times > 1:
            twins = [(f, n) for f, n in zip(files, names, strict=True) if name_key(n) == key]
            raise InputError(
                f"{listed(str(file) for file, _ in twins)} are plans for the same contest, "
                f"{twins[0][1]!r}; keep one of them in the folder"
            )
    elections = announced(elections, names, winners, title)
    contests = list(map(verified, plans, elections, files, [source] * len(files)))
    check_same_cards(contests, source)
    return contests


def _contest_inputs(
    contests: Sequence[Verified],
    plans: Sequence[bytes],
    files: dict[str, bytes],
    contest_cards: Mapping[str, int] | None,
    order: TextOrTexts,
    paper: TextOrTexts,
) -> tuple[ContestInputs, ...]:
    """Also adds each contest's plan and records to `files`."""
    names = [each.name for each in contests]
    bounds = _bounds(contests, contest_cards)
    orders = by_contest("--order", arguments.texts("order", order), names)
    kinds = arguments.texts("paper", paper)
    is_for_all = len(kinds) == 1 and "=" not in kinds[0]
    papers = dict.fromkeys(names, kinds[0]) if is_for_all else by_contest("--paper", kinds, names)
    for kind in set(papers.values()) - _PAPERS.keys():
        raise InputError(f"--paper must be {listed(_PAPERS, 'or')}, not {kind!r}")
    found = []
    for number, (each, content) in enumerate(zip(contests, plans, strict=False), 1):
        place = f"contests/{number}/" if contests[1:] else ""
        own = {f"{place}plan.json": content, f"{place}records.json": _records_json(each.election)}
        files |= own
        plan, records = (HashedFile.of(*file) for file in own.items())
        listing = _order(orders[each.name], each.election) if each.name in orders else ()
        kind = papers.get(each.name, "")
        found.append(
            ContestInputs(
                each.name, plan, records, bounds.get(each.name), listing, _PAPERS.get(kind)
            )
        )
    return tuple(found)


def _bounds(contests: Sequence[Verified], given: Mapping[str, int] | None) -> dict[str, int | None]:
    check_type("contest_cards", given, (Mapping, type(None)), "a mapping from contests to numbers")
    names, bounds = [each.name for each in contests], dict[str, int | None]()
    for text, cards in (given or {}).items():
        # Records that do not name their one contest leave the official to name it.
        is_unnamed = not contests[1:] and not contests[0].election.contest
        name = arguments.text("a contest", text)
        name = names[0] if is_unnamed else contest_called("--cards", name, names)
        if name in bounds:
            raise InputError(f"--cards is given twice for {name!r}")
        bounds[name] = arguments.number_of_cards("--cards", cards)
    return bounds


def _order(text: str, election: Election) -> tuple[str, ...]:
    everyone = (*election.candidates, *election.withdrawn)
    with about_file("--order"):
        names = parse_names(text, everyone)
        if election.paper.groups:
            raise InputError("this paper has groups, whose order the records give")
        if missing := [name for name in everyone if name not in (*names, *election.write_ins)]:
            raise InputError(f"it leaves out {listed(missing)}")
    return names


def _started_before(
    folder: Path, inputs: Inputs, size: int | None, split: str | None
) -> AuditState:
    stored = open_folder(folder)
    if not stored.has_inputs(inputs):
        raise InputError(
            f"{folder}: this holds an audit with another seed or other inputs, and an audit is "
            "never redrawn; `audit check` carries it on"
        )
    first = next(iter(stored.ledger.rounds), None)
    had = {"size": first and max(first.sizes), "split": first and first.split}
    for flag, wanted in {"size": size, "split": split}.items():
        if wanted is not None and had[flag] != wanted:
            raise InputError(f"{folder}: this audit has started; use `audit check --{flag}`")
    return read_audit(folder)


def _records_json(election: Election) -> bytes:
    """The copy must not seem to state what only the plan gives, or later checks would hide it."""
    stated: dict[Setting, object] = {"seats": election.stated.seats, "rules": election.stated.rules}
    unstated = (setting for setting, value in stated.items() if value is None)
    assumed = tuple(dict.fromkeys([*election.assumed, *unstated]))
    return election_json(replace(election, assumed=assumed, export=None)).encode()


def _manifest_names(paths: Sequence[Path]) -> list[str]:
    suffixes = (re.sub(r"[^a-z0-9.]|\.json$", "", path.suffix.lower()) for path in paths)
    return [f"manifest{f'-{n}' * (n > 1)}{suffix}" for n, suffix in enumerate(suffixes, 1)]
