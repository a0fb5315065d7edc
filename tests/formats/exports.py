"""Small exports in each vendor's layout, made from cards that list the names at each rank."""

import io
import json
import zipfile
from xml.sax.saxutils import escape

ASH, BIRCH, CEDAR = NAMES = ("Ash", "Birch", "Cèdar")
CARDS = [[ASH, BIRCH], [ASH, BIRCH], [CEDAR], [BIRCH, CEDAR, ASH]]
RANKS = (1, 2, 3)


def ovals(card):
    """Each (rank, name). A rank of a card is a name, or a tuple of none or several."""
    ranks = ((marks,) if isinstance(marks, str) else marks for marks in card)
    return [(rank, name) for rank, names in enumerate(ranks, 1) for name in names]


def lines(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def padded(card, empty):
    return [*card, *[empty] * (len(RANKS) - len(card))]


def clear_ballot(cards, styles=None, names=NAMES):
    grid = [(rank, name) for name in names for rank in RANKS]
    return lines(
        ["RowNumber,BoxID,BoxPosition,BallotID,PrecinctID,BallotStyleID,Status,Remade"]
        + [f'"Choice_7_1:Council, Ward 1:{r}:Number of Winners 2:{name}:NON"' for r, name in grid],
        *(
            [n, "Box-1", n, f"Box-1+{100 + n}", 4, styles[n - 1] if styles else 1, 0, 0]
            + [int(oval in ovals(card)) for oval in grid]
            for n, card in enumerate(cards, 1)
        ),
    )


def rctab(cards):
    return lines(
        [
            "Source Filepath,CVR Provider,Contest Id,RCTab CVR Id,Tabulator Id,Batch Id,Vendor Id,"
            "Precinct,Precinct Portion,Rank 1,Rank 2,Rank 3"
        ],
        *(
            ["in", "dominion", 3, f"9-2-{n}", 9, 2, n, "", "North", *padded(card, "undervote")]
            for n, card in enumerate(cards, 1)
        ),
    )


def ess_rows(cards):
    ranks = [f"Council Choice {rank} ({40 + 5 * rank})" for rank in RANKS]
    return [
        ["Cast Vote Record", "Precinct", "Ballot Style", *ranks],
        *([n, "North", "S1", *padded(card, "undervote")] for n, card in enumerate(cards, 11)),
    ]


def nsw(marks):
    """From each row's paper, number, name, group, place in the draw, formality and type."""
    header = (
        "SequenceNumber VoteType Venue/VoteSubType VCBallotPaperID PreferenceMark PreferenceNumber "
        "CandidateName GroupCode DrawOrder Formality Type"
    )
    rows = ([n, "PP", "Hall", paper, 1, *rest] for n, (paper, *rest) in enumerate(marks, 1))
    return lines(header.split(), *rows, delimiter="\t")


def below_the_line(cards):
    return [
        (paper, rank, name, "A", NAMES.index(name) + 1, "Formal", "BTL")
        for paper, card in enumerate(cards, 1)
        for rank, name in ovals(card)
    ]


def by_candidate(card, words=RANKS):
    return [words[card.index(name)] if name in card else "" for name in NAMES]


def as_xml(name, value):
    if isinstance(value, list):
        return "".join(as_xml(name, item) for item in value)
    if not isinstance(value, dict):
        return f"<{name}>{escape(str(value))}</{name}>"
    own = f' ObjectId="{value["@id"]}"' if "@id" in value else ""
    inner = "".join(as_xml(key, item) for key, item in value.items() if key[0] != "@")
    return f"<{name}{own}>{inner}</{name}>\n"


def cdf(cards, first=1):
    def selection(rank, name):
        position = {"HasIndication": "yes", "NumberVotes": 1, "Rank": rank}
        return {"ContestSelectionId": f"s{NAMES.index(name)}", "SelectionPosition": [position]}

    def cvr(n, card):
        contest = {"ContestId": "k", "CVRContestSelection": [selection(*o) for o in ovals(card)]}
        return {
            "BallotPrePrintedId": f"p{n}",
            "BatchId": "B1",
            "BatchSequenceId": n,
            "CurrentSnapshotId": f"now{n}",
            "CVRSnapshot": [{"@id": f"now{n}", "CVRContest": [contest]}],
        }

    selections = [{"@id": f"s{n}", "CandidateIds": [f"c{n}"]} for n in range(len(NAMES))]
    election = {
        "Candidate": [{"@id": f"c{n}", "Name": name} for n, name in enumerate(NAMES)],
        "Contest": [{"@id": "k", "Name": "Council", "ContestSelection": selections}],
    }
    return {"CVR": [cvr(n, card) for n, card in enumerate(cards, first)], "Election": [election]}


def cdf_xml(report):
    return as_xml("CastVoteRecordReport", report)


def hart_sheet(n, card):
    options = [
        {"Name": name, "Id": f"o{name}", "Value": value}
        for name in NAMES
        if "1" in (value := "".join(str(int((rank, name) in ovals(card))) for rank in RANKS))
    ]
    contest = {"Name": "Council", "Id": "k", "Options": {"Option": options}}
    return {
        "Contests": {"Contest": [contest]},
        "BatchSequence": n,
        "BatchNumber": 6,
        "CvrGuid": f"g{n}",
    }


def hart(sheets):
    return {f"1_{n}.xml": as_xml("Cvr", sheet) for n, sheet in enumerate(sheets, 1)}


def session(n, card):
    marks = [
        {"CandidateId": NAMES.index(name) + 1, "Rank": rank, "IsAmbiguous": False}
        for rank, name in ovals(card)
    ]
    contest = {"Id": 5, "OutstackConditionIds": [], "Marks": marks}
    original = {"IsCurrent": True, "Cards": [{"Contests": [contest]}]}
    return {"TabulatorId": 8, "BatchId": 2, "RecordId": n, "Original": original}


def dominion_json(sessions, pool="Regular"):
    """The last candidate has the type `pool`."""
    contests = [
        {"Id": 4, "Description": "Levy", "VoteFor": 1, "NumOfRanks": 0},
        {"Id": 5, "Description": "Council", "VoteFor": 2, "NumOfRanks": 3},
    ]
    people = [
        {"Id": n, "Description": name, "ContestId": 5, "Type": pool if n == 3 else "Regular"}
        for n, name in enumerate(NAMES, 1)
    ]
    files = {
        "ContestManifest.json": {"List": contests},
        "CandidateManifest.json": {"List": people},
        "CvrExport_2.json": {"Sessions": sessions[:2]},
        "CvrExport_10.json": {"Sessions": sessions[2:]},
    }
    return {name: json.dumps({"Version": "5", **content}) for name, content in files.items()}


def with_pictures(book, *cells):
    """The members of a workbook, with a picture over each (row, column), both from 0."""
    archive = zipfile.ZipFile(io.BytesIO(book))
    anchors = [{"from": {"col": column, "row": row}, "pic": ""} for row, column in cells]
    return {name: archive.read(name).decode() for name in archive.namelist()} | {
        "xl/drawings/drawing1.xml": as_xml("wsDr", {"twoCellAnchor": anchors}),
        "xl/worksheets/_rels/sheet1.xml.rels": (
            '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
            '<Relationship Id="r1" Type="relationships/drawing" Target="../drawings/drawing1.xml"/>'
            "</Relationships>"
        ),
    }


def each(make, cards=CARDS):
    return [make(n, card) for n, card in enumerate(cards, 1)]


TABLES = {
    "clear ballot": clear_ballot(CARDS),
    "rctab": rctab(CARDS),
    "ess": lines(*ess_rows(CARDS)),
    "nsw": nsw(below_the_line(CARDS)).replace("\t", ","),
    "votekit": "VoteKit RankProfile\nCandidates\n(Ash:A),(Birch:B),(Cèdar:C)\n"
    "Max Ranking Length\n3\nRanking_1,Ranking_2,Ranking_3,&,Weight,&\n"
    "{'A'},{'B'},{},&,2,&\n{'C'},,,&,1,&\n{'B'},{'C'},{'A'},&,1,&\n",
    "google forms": lines(
        ["Timestamp", *(f"Rank the trees [{name}]" for name in NAMES)],
        *(["2025/03/04", *by_candidate(c, ("1st choice", "2nd choice", "3rd"))] for c in CARDS),
    ),
    "qualtrics": lines(
        ["StartDate", "Progress", "ResponseId", "Q1_1", "Q1_2", "Q1_3", "Q2"],
        ["Start Date", "Progress", "Response ID", *(f"Trees - best - {n}" for n in NAMES), "Rooms"],
        ['"{""ImportId"":""x""}"'] * 7,
        *each(lambda n, card: ["2025-03-04", 100, f"R_{n}", *by_candidate(card), n]),
    ),
}
MICROSOFT_FORMS = lines(
    ["ID", "Start time", "Completion time", "Email", "Name", "Trees"],
    [1, "3/4/25", "3/4/25", "anonymous", "", "Birch;Cèdar;Ash;"],
    [2, "3/4/25", "3/4/25", "anonymous", "", "Ash;Birch;Cèdar;"],
    [3, "3/4/25", "3/4/25", "anonymous", "", ""],
)
DOCUMENTS = {
    "cdf json": json.dumps(cdf(CARDS), indent=1, ensure_ascii=False),
    "cdf xml": cdf_xml(cdf(CARDS)),
}
FOLDERS = {
    "dominion json": dominion_json(each(session)),
    "hart": hart(each(hart_sheet)),
    "cdf": {"a.xml": cdf_xml(cdf(CARDS[:2])), "b.json": json.dumps(cdf(CARDS[2:], 3))},
}
