"""The records, reconciled with a manifest: which cards there are, and where."""

import json

import pytest

from tests.audit.room import read_rows, refusal

ARLO = "Tabulator,Batch Name,Number of Ballots\n"
SEED = "12345678901234567890"


@pytest.fixture
def start(room):
    def run(manifest, places=None, *flags, informal=0):
        places = places or [f"1,{batch},{position}" for batch in "AB" for position in range(1, 6)]
        rows = "".join(f"{place},Ash,Birch\n" for place in places)
        (room.path / "e.csv").write_text("Tabulator,Batch,Position,Rank 1,Rank 2\n" + rows)
        (room.path / "m.csv").write_text(ARLO + (manifest or ""))
        room.solve("e.csv", "--seats", 1, "--informal", informal)
        flags = *flags, *["--manifest", "m.csv"] * bool(manifest), "--jurisdiction", "County"
        return room.start("e.csv", *flags, "--size", 99, "--json", seed=SEED)

    return run


def drawn(result):
    return json.loads(result.stdout)["rounds"][0]["cards"]


@pytest.mark.parametrize("manifest", [None, "1,B,5\n1,A,5"])
def test_the_draw_is_arlos(start, manifest):
    assert [(c["batch"], c["position"], c["ticket"]) for c in drawn(start(manifest))[:3]] == [
        ("B", 2, "0.164509402241299053"),
        ("A", 3, "0.194408879087552411"),
        ("A", 5, "0.284871275069167265"),
    ]


@pytest.mark.parametrize(
    ("in_batch_b", "informal", "flags", "counts", "unplaced"),
    [
        (5, 0, [], [10, 10, 0, 0, 0, 0], 0),
        (8, 1, [], [13, 10, 1, 2, 0, 0], 0),
        (6, 4, [], [14, 10, 1, 0, 3, 0], 3),
        (6, 0, ["--cards", 13], [13, 10, 0, 3, 0, 0], 2),
        (99, 1, ["--cards", "Board=12"], [12, 10, 0, 1, 1, 0], 2),
    ],
)
def test_every_card_is_drawn_once_with_or_without_a_record(
    start, in_batch_b, informal, flags, counts, unplaced
):
    result = start(f"1,A,5\n1,B,{in_batch_b}", None, *flags, informal=informal)
    assert list(json.loads(result.stdout)["cards"].values()) == counts
    assert len({card["ticket"] for card in drawn(result)}) == counts[0]
    assert sum(card["position"] is None for card in drawn(result)) == unplaced


@pytest.mark.parametrize(
    ("manifest", "places", "message"),
    [
        ("1,A,6\n1,B,4", None, "more records than cards in batch B of tabulator 1 (4 in"),
        ("1,A,10", None, "batch B of tabulator 1, which the manifest does not list"),
        ("1,A,3", ["1,A,7", "1,A,8"], "not clear which cards have no record"),
        (",A,2", ["1,A,1", "2,A,1"], "need a Tabulator column"),
    ],
)
def test_batches_that_do_not_reconcile_are_named(start, manifest, places, message):
    assert message in refusal(start(manifest, places))


@pytest.mark.parametrize(
    ("numbers", "flags", "positions"),
    [((5, 4), [], (2, 1)), ((9, 4), [], (9, 4)), ((9, 4), ["--renumber"], (2, 1))],
)
def test_only_numbers_with_no_gap_are_renumbered_unasked(start, numbers, flags, positions):
    cards = drawn(start("1,7,2", [f"01,007,{number}" for number in numbers], *flags))
    expected = {f"01-007-{n}": position for n, position in zip(numbers, positions, strict=True)}
    assert {card["id"]: card["position"] for card in cards} == expected


@pytest.mark.parametrize(("phantoms", "shown"), [(0, True), (3, False)])
def test_card_ids_do_not_tell_a_board_which_cards_have_no_record(room, phantoms, shown):
    room.records({("A",): 60, ("B",): 35, ("C",): 5}, columns=("Card ID", "Batch", "Position"))
    room.solve()
    room.start("e.csv", "--manifest", room.manifest([2, phantoms], batches=1), "--size", 999)
    assert ("Card ID" in read_rows(room.folder / "round-1.csv")[0]) == shown
