"""One small election in every format, shared by the tests of the readers."""

import io
import json

import openpyxl
import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json, read_election
from tests.formats import exports
from tests.formats.exports import ASH, BIRCH, CEDAR, NAMES

BALLOTS = {(ASH, BIRCH): 2, (CEDAR,): 1, (BIRCH, CEDAR, ASH): 1}
COUNCIL = '"Council (Number of positions=2, Number of ranks=3)"'

SAMPLES = {
    "native": json.dumps(
        {
            "format": "stvrla-election/1",
            "seats": 2,
            "candidates": NAMES,
            "ballots": [{"ranking": ranking, "count": n} for ranking, n in BALLOTS.items()],
            "paper": {"groups": [{"label": "A", "candidates": [ASH, BIRCH]}]},
            "cards": {
                "ids": ["a", "b", "c", "d"],
                "ballots": [0, 0, 1, 2],
                "batches": ["x", "x", "y", "y"],
                "positions": [1, 2, 1, 2],
            },
        },
        indent=1,
        ensure_ascii=False,
    ),
    "concretestv": json.dumps(
        {
            "metadata": {
                "name": {"year": "2024", "name": "Trees"},
                "candidates": [{"name": name} for name in NAMES],
                "parties": [
                    {"column_id": "A", "candidates": [0, 1]},
                    {"column_id": "B", "candidates": [2], "tickets": [[2, 0], [1, 2, 0]]},
                ],
                "vacancies": 2,
                "results": [0, 1],
            },
            "atl": [{"parties": [0], "n": 2}, {"parties": [1], "n": 1, "ticket_index": 1}],
            "btl": [{"candidates": [2], "n": 1}],
            "informal": 0,
        },
        ensure_ascii=False,
    ),
    "blt": '3 2\n2 1 2 0\n1 3 0\n1 2 3 1 0\n0\n"Ash"\n"Birch"\n"Cèdar"\n"Trees"\n',
    "ballot list": "7,5,9\nAsh,Birch,Cèdar\nX,Y,Z\nInformal,0\n-+-+-+\n"
    "(7,5) : 1\n(9,) : 1\n(7, 5) : 1\n(5,9,7) : 1\n",
    "cache": "Election data cache file version \t2\n2016\tAEC\tFederal\tNT\n"
    "Candidates\n3\nAsh\tA\t1\nBirch\tA\t2\nCèdar\tUG\t1\nGroups\n2\nA\tTrees\t\t\nUG\t\t\t\n"
    "Official Results\n1\n0,1\nInformal\t0\nSATLs\n2\nA\t1\nUG\t0\nRATLs\n1\nA\t1\n"
    "BTLs\n2\n2\t1\n1,2,0\t1\n",
    "preflib": "# TITLE: Trees\n# DATA TYPE: soi\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 4\n"
    "# ALTERNATIVE NAME 1: Ash\n# ALTERNATIVE NAME 2: Birch\n# ALTERNATIVE NAME 3: Cèdar\n"
    "2: 1,2\n1: 3\n1: 2,3,1\n",
    "old preflib": "3\n1,Ash \n2,Birch \n3,Cèdar \n4,4,3\n2,1,2\n1,3\n1,2,3,1\n",
    "scot-elex": '3,2,\n2,1,2,\n1,3,\n1,2,3,1,\n"Candidate 1","Ash","X",\n'
    '"Candidate 2","Birch","Y",\n"Candidate 3","Cèdar","Z",\n"Trees",',
    "raire": "1\nContest,9,3,Ash,Birch,Cèdar,winner,Ash\n"
    "9,a,Ash,Birch\n9,b,Ash,Birch\n9,c,Cèdar\n9,d,Birch,Cèdar,Ash\n",
    "ranks": "Ballot ID,Rank 1,Rank 2,Rank 3\na,Ash,Birch,\nb,Ash,Birch,skipped\n"
    "c,Cèdar,,\nd,Birch,Cèdar,Ash\n",
    "counted ranks": "1st choice,2nd choice,3rd choice,Count\n"
    "Ash,Birch,,2\nCèdar,,,1\nBirch,Cèdar,Ash,1\n",
    "aec": "State,Division,Vote Collection Point Name, Vote Collection Point ID, Batch No, "
    "Paper No,A:Trees,B:,A:Ash,A:Birch,B:Cèdar\nNT,North,Hall,7,1,1,1\nNT,North,Hall,7,1,2,1,3\n"
    "NT,North,Hall,7,2,1,,1,1\nNT,North,Hall,8,1,1,1,,3,1,2\n",
    "dominion": f"General,5.17\n,,,,,Levy (Vote For=1),{','.join([COUNCIL] * 9)}\n"
    f",,,,,Yes,{','.join(f'{name}({rank})' for rank in (1, 2, 3) for name in NAMES)}\n"
    "CvrNumber,TabulatorNum,BatchId,RecordId,ImprintedId\n"
    '="1",="4",="1",="1",="4-1-1",1,1,0,0,0,1,0,0,0,0\n2,4,1,2,4-1-2,0,1,0,0,0,1,0,0,0,0\n'
    "3,4,2,1,4-2-1,,0,0,1,0,0,0,0,0,0\n4,5,1,1,5-1-1,1,0,1,0,0,0,1,1,0,0\n",
    **exports.TABLES,
    **exports.DOCUMENTS,
}
TABLES = ("scot-elex", "raire", "ranks", "counted ranks", "aec", "dominion", *exports.TABLES)


def read(folder, content, **options):
    """Read text or bytes from a file whose name gives nothing away."""
    path = folder / "ballots"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_election(path, **options)


def refusal(folder, content, **options):
    """The message for a bad file, which must start with the file's name."""
    with pytest.raises(InputError) as caught:
        read(folder, content, **options)
    assert str(caught.value).startswith(f"{folder / 'ballots'}: ")
    return str(caught.value)


def ballots(election):
    return dict(zip(map(election.names, election.rankings), election.counts.tolist(), strict=True))


def cards(election):
    """Each card's id and ranking."""
    records = election.records
    return {
        card: election.names(election.rankings[row]) if row >= 0 else ()
        for card, row in zip(records.ids, records.rows, strict=True)
    }


def noted(election, text):
    return any(text in note for note in election.notes)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def everything(election):
    """All that the native JSON must keep."""
    records = election.records
    places = records and records.locations
    return (
        (election.sha256, election.name, election.seats, election.informal, election.rules),
        (election.reported_winners, election.tie_decisions, election.withdrawn),
        (election.write_ins, election.paper),
        records and (list(records.ids), records.rows.tolist()),
        places and [places[card] for card in range(len(records.ids))],
    )


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_format_gives_the_same_election(tmp_path, kind):
    election = read(tmp_path, SAMPLES[kind])
    assert (election.candidates, election.seats, election.informal) == (NAMES, 2, 0)
    assert ballots(election) == BALLOTS
    assert election.rules == "weighted"


@pytest.mark.parametrize("kind", SAMPLES)
def test_native_json_keeps_everything(tmp_path, kind):
    election = read(tmp_path, SAMPLES[kind], rules="scottish", informal=5)
    assert everything(read(tmp_path, election_json(election))) == everything(election)
