"""Several contests from one pass over a file."""

import json

import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json, read_contests, read_election, reading
from stvrla_opt.plan import read_plan
from stvrla_opt.plan.rereading import read_elections_for
from tests.formats import exports
from tests.formats.exports import lines, ovals
from tests.formats.test_samples import SAMPLES, cards, read, workbook
from tests.formats.test_saving import zipped

# The names, ranks and seats of each contest; then each card's marks in those that it holds.
CONTESTS = {
    "Council": (("Ash", "Birch", "Cedar"), 2, 2),
    "Mayor": (("Elm", "Oak"), 2, 1),
    "Levy": (("Yes", "No"), 1, 1),
    "Board": (("Fir", "Yew"), 1, 2),
}
CARDS = [
    {"Council": ["Ash", "Birch"], "Levy": ["Yes"], "Board": [("Fir", "Yew")]},
    {"Mayor": ["Elm", "Oak"], "Levy": ["No"]},
    {"Council": ["Birch", "Cedar"], "Mayor": ["Elm"]},
    {"Council": ["Ash"], "Levy": ["Yes"]},
    {"Board": ["Fir"]},
]
GRID = [
    (contest, name, rank, seats, ranks)
    for contest, (names, ranks, seats) in CONTESTS.items()
    for name in names
    for rank in range(1, ranks + 1)
]
RANKED = ("Council", "Mayor")


def grid(card, absent):
    return [int((r, n) in ovals(card[c])) if c in card else absent for c, n, r, _, _ in GRID]


def clear_ballot():
    choices = (
        f"Choice_1_1:{c}:{f'{r}:' * (ranks > 1)}Vote For {s}:{n}:NON" for c, n, r, s, ranks in GRID
    )
    return lines(
        ["BoxID", "BoxPosition", "BallotID", "BallotStyleID", *choices],
        *(["B", n, f"c{n}", n, *grid(card, 0)] for n, card in enumerate(CARDS, 1)),
    )


def dominion_csv():
    titles = (
        f'"{c} (Number of positions={s}, Number of ranks=2)"' if k > 1 else f"{c} (Vote For={s})"
        for c, _, _, s, k in GRID
    )
    return lines(
        ["General"],
        ["", "", "", "", *titles],
        ["", "", "", "", *(f"{n}({r})" if k > 1 else n for _, n, r, _, k in GRID)],
        ["CvrNumber", "BatchId", "RecordId", "ImprintedId"],
        *([n, "B", n, f"c{n}", *grid(card, "")] for n, card in enumerate(CARDS, 1)),
    )


def dominion_json():
    contests = [
        {"Id": c, "Description": c, "VoteFor": seats, "NumOfRanks": ranks * (ranks > 1)}
        for c, (_, ranks, seats) in CONTESTS.items()
    ]
    people = [{"Id": n, "Description": n, "ContestId": c} for c, n, r, _, _ in GRID if r == 1]

    def session(n, card):
        held = [
            {"Id": c, "Marks": [{"CandidateId": name, "Rank": r} for r, name in ovals(marks)]}
            for c, marks in card.items()
        ]
        return {"BatchId": "B", "RecordId": n, "Original": {"Contests": held}}

    return zipped(
        {
            "ContestManifest.json": json.dumps({"List": contests}),
            "CandidateManifest.json": json.dumps({"List": people}),
            "CvrExport.json": json.dumps({"Sessions": exports.each(session, CARDS)}),
        }
    )


def hart():
    def contest(name, marks):
        ranks = CONTESTS[name][1]
        options = [{"Name": n, "Id": n, "Value": f"{10 ** (ranks - r):0{ranks}}"} for r, n in marks]
        return {"Name": name, "Id": name, "Options": {"Option": options}}

    def sheet(n, card):
        held = [contest(name, ovals(marks)) for name, marks in card.items()]
        return {"Contests": {"Contest": held}, "CvrGuid": f"c{n}"}

    return zipped(exports.hart(exports.each(sheet, CARDS)))


def cdf():
    def held(contest, marks):
        chosen = [
            {"ContestSelectionId": n, "SelectionPosition": [{"Rank": r * (contest in RANKED)}]}
            for r, n in ovals(marks)
        ]
        return {"ContestId": contest, "CVRContestSelection": chosen}

    def cvr(n, card):
        snapshot = {"CVRContest": [held(*each) for each in card.items()]}
        return {"UniqueId": f"c{n}", "CVRSnapshot": [snapshot]}

    contests = [
        {"@id": c, "Name": c, "ContestSelection": [{"@id": n, "Selection": n} for n in names]}
        for c, (names, _, _) in CONTESTS.items()
    ]
    return json.dumps({"CVR": exports.each(cvr, CARDS), "Election": [{"Contest": contests}]})


def two(card, contest, empty=""):
    names = [name for _, name in ovals(card.get(contest, []))]
    return [*names, empty, empty][:2] if contest in card else ["", ""]


def ess():
    def row(n, card):
        council, mayor, levy, board = (two(card, contest, "undervote") for contest in CONTESTS)
        return [f"c{n}", "P", *board, *council, *mayor, levy[0]]

    ranks = [f"{contest} Choice {rank}" for contest in RANKED for rank in (1, 2)]
    header = ["Cast Vote Record", "Precinct", "Board", "", *ranks, "Levy"]
    return workbook(Cards=[header, *exports.each(row, CARDS)])


def rows_of(contest):
    return [[f"c{n}", *two(card, contest)] for n, card in enumerate(CARDS, 1) if contest in card]


def long_table():
    rows = [[contest, *row] for contest in RANKED for row in rows_of(contest)]
    return lines(["Contest", "ID", "Rank 1", "Rank 2"], *sorted(rows, key=lambda row: row[1]))


def sheets():
    return workbook(**{c: [["ID", "Rank 1", "Rank 2"], *rows_of(c)] for c in RANKED})


def raire():
    return lines(
        [2],
        *(["Contest", c, len(CONTESTS[c][0]), *CONTESTS[c][0]] for c in RANKED),
        *([contest, *row] for contest in RANKED for row in rows_of(contest)),
    )


VENDORS = (clear_ballot, dominion_csv, dominion_json, hart, cdf, ess)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "ballots"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("make", [*VENDORS, long_table, sheets, raire])
def test_each_contest_has_its_own_cards_among_all(saved, make):
    path = saved(make())
    found = read_contests(path, seats={None: 2, "may": 1}, rules="portland")
    expected = {*RANKED, "Levy"} if make in VENDORS else set(RANKED)
    assert {election.contest for election in found} == expected
    export = found[0].export
    assert len(export.ids) == (5 if make in VENDORS else 4)
    for election in found:
        name, records = election.contest, election.records
        held = {int(card[-1]): list(ranking) for card, ranking in cards(election).items()}
        assert held == {n: card[name] for n, card in enumerate(CARDS, 1) if name in card}
        assert election.export is export
        assert [export.ids[index] for index in records.in_export] == list(records.ids)
        assert election.seats == CONTESTS[name][2]
        assert election.rules == ("plurality" if name == "Levy" else "portland")
        alone = read_election(path, election.seats, election.rules, **election.read_options.given)
        assert election_json(alone) == election_json(election)


@pytest.mark.parametrize("make", VENDORS)
def test_a_vote_for_several_contest_is_refused_by_name(saved, make):
    path = saved(make())
    assert "'Board' is a vote-for-2 contest" in read_contests(path).left_out["Board"]
    with pytest.raises(InputError, match="'Board' is a vote-for-2 contest"):
        read_contests(path, ["Council", "Board"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"contests": ["Council", "counc"]}, "'Council' is named twice"),
        ({"contests": ["Parks"]}, "no contest is called 'Parks'"),
        ({"contests": "Council"}, "must be a list of names"),
        ({"contests": RANKED, "seats": {"Levy": 1}}, "'Levy' is not among the contests being"),
        ({"informal": 9}, "--informal is about one contest"),
        ({"withdrawn": "Pine"}, "no candidate is called 'Pine'"),
        ({"contests": RANKED, "seats": 3}, "contest 'Mayor': 3 seats but only 2"),
    ],
)
def test_bad_choices_of_contests(saved, arguments, cause):
    with pytest.raises(InputError, match=cause):
        read_contests(saved(clear_ballot()), **arguments)


def test_a_fault_or_a_withdrawal_touches_only_its_contest(saved):
    path = saved(dominion_csv().replace("Oak(2)", "Oak(9)"))
    council, levy = found = read_contests(path, withdrawn="cedar")
    assert "'Oak(9)'" in found.left_out["Mayor"]
    assert (council.withdrawn, levy.read_options.withdrawn) == (("Cedar",), ())
    assert (council.paper.order, council.paper.kind) == (("Ash", "Birch", "Cedar"), "ovals")


def test_plans_are_read_again_in_one_pass(cli, saved, tmp_path, monkeypatch):
    path = saved(clear_ballot())
    cli("solve", path, "--contest", "Council", "--withdrawn", "Cedar", "--out", "a.json")
    cli("solve", path, "--contest", "Mayor", "--overvote", "ends", "--out", "b.json")
    plans = [read_plan(tmp_path / name) for name in ("a.json", "b.json")]
    opened, open_given = [], reading.open_given
    monkeypatch.setattr(reading, "open_given", lambda path: opened.append(path) or open_given(path))
    council, mayor = read_elections_for(plans, path)
    assert (council.sha256, mayor.sha256) == tuple(plan.election.sha256 for plan in plans)
    assert (council.export, len(opened)) == (mayor.export, 1)


def test_a_converted_contest_keeps_the_other_cards(cli, saved, tmp_path):
    cli("convert", saved(clear_ballot()), "--contest", "may", "--name", "X", "--out", "e.json")
    (mayor,) = read_contests(tmp_path / "e.json", ["Mayor"])
    assert (mayor.name, mayor.contest, mayor.records.in_export.tolist()) == ("X", "Mayor", [1, 2])
    assert mayor.export.locations[4] == ("", "B", 5)


def test_senate_papers_keep_their_boxes(tmp_path):
    header = SAMPLES["aec"].splitlines()[0]
    width = header.count(",") - 5
    rows = [["*", *[""] * (width - 2), 7], [" 01", 3, 3, *[0] * (width - 3)]]
    text = lines([header], *(["NT", "D", "Hall", 1, 1, n, *row] for n, row in enumerate(rows, 1)))
    election = read(tmp_path, text, withdrawn="Ash")
    for each in (election, read(tmp_path, election_json(election))):
        assert len(each.paper.groups) + len(each.paper.order) == width
        assert each.records.boxes[0] == (1, *[0] * (width - 2), 7)
        assert each.records.boxes[1] == (1, 3, 3, *[0] * (width - 3))
