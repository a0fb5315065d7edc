"""Any input gives an election or a clear error. STVRLA_FUZZ sets the mutants for each format."""

import copy
import gzip
import json
import os
import random
import re

import numpy as np
import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json
from tests.formats.exports import FOLDERS, MICROSOFT_FORMS, with_pictures
from tests.formats.test_samples import SAMPLES, everything, read, workbook
from tests.formats.test_saving import zipped

MUTANTS = int(os.environ.get("STVRLA_FUZZ", "60"))
TEXTS = SAMPLES | {"microsoft forms": MICROSOFT_FORMS}
PIECES = [
    *' \t\n\r,;:|"=#()[]{}-*/.01239\xa0\u200b\x1a²٣\u0131\u017f',
    *("", "-1", "1.5", "9" * 12, "9" * 5000, "/*", "overvote", "Write-in-1", "Total", "Rank 2"),
    *(
        '=""',
        "<",
        "&",
        "{'A'}",
        "Redacted",
        "UG",
        "A:",
        "Ash",
        "Ash|Birch",
        "Count",
        "Contest",
        "Batch",
        "Position",
        "[withdrawn 1]",
    ),
]
VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2,
    1.5,
    10**30,
    "",
    "Ash",
    "\ud800",
    [],
    [[]],
    [0],
    ["Ash"],
    {},
    [{}],
]


def mutated_text(text, rng):
    parts = text.splitlines(keepends=True) if rng.random() < 0.3 else re.split(r"(\W)", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        new = rng.choice([[], [rng.choice(PIECES)], [rng.choice(parts or [""])]])
        parts[at : at + rng.choice([0, 1, 1, 1, 3, 999])] = new
    return "".join(parts)


def mutated_json(text, rng):
    node = document = json.loads(text)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.75):
            break
        node = node[key]
    if rng.random() < 0.2:
        del node[key]
    else:
        node[key] = copy.deepcopy(rng.choice(VALUES))
    return json.dumps(document)


def mutated_bytes(data, rng):
    changed = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        changed[rng.randrange(len(changed))] = rng.randrange(256)
    return bytes(changed)


def check(folder, content, rules=None):
    try:
        election = read(folder, content, rules=rules)
    except InputError as error:
        assert len(str(error)) < 1500
        return
    if election.records is not None:
        rows = election.records.rows
        assert np.bincount(rows[rows >= 0]).tolist() == election.counts.tolist()
        assert len(rows) <= election.cards
    assert everything(read(folder, election_json(election))) == everything(election)


@pytest.mark.parametrize("kind", TEXTS)
def test_mutated_text(tmp_path, kind):
    rng, text = random.Random(kind), TEXTS[kind]
    for _ in range(MUTANTS):
        mutate = mutated_json if text.startswith("{") and rng.random() < 0.7 else mutated_text
        check(tmp_path, mutate(text, rng), rng.choice([None, "scottish"]))


@pytest.mark.parametrize("kind", FOLDERS)
def test_mutated_folders(tmp_path, kind):
    rng, members = random.Random(kind), FOLDERS[kind]
    for _ in range(MUTANTS):
        name = rng.choice(list(members))
        mutate = mutated_json if name.endswith(".json") and rng.random() < 0.7 else mutated_text
        check(tmp_path, zipped(members | {name: mutate(members[name], rng)}))
    for _ in range(MUTANTS // 3):
        check(tmp_path, mutated_bytes(zipped(members), rng))


def test_mutated_archives_and_encodings(tmp_path):
    rng, text = random.Random(0), SAMPLES["ranks"]
    for data in (gzip.compress(text.encode(), mtime=0), zipped({"a": text}), text.encode("utf-16")):
        for _ in range(MUTANTS):
            check(tmp_path, mutated_bytes(data, rng))


def test_mutated_workbooks(tmp_path):
    rng = random.Random(0)
    rows = [["Rank 1", "Count"], ["Ash", 2], ["Birch", 1], [None, 1]]
    members = with_pictures(workbook(Votes=rows), (3, 0))
    for _ in range(MUTANTS // 3):
        name = rng.choice([name for name in members if name.startswith("xl/")])
        check(tmp_path, zipped(members | {name: mutated_text(members[name], rng)}))
        check(tmp_path, mutated_bytes(zipped(members), rng))
