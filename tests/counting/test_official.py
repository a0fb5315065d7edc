"""Official results. `benchmarks.counts.official` also counts the largest files."""

from benchmarks.counts import official
from stvrla_opt.formats import read_election


def test_official_winners(data):
    folder = data / "elections"
    quick = [c for c in official.contests(folder) if not c[0].startswith(("senate/aec", "paper/"))]
    assert len(quick) > 40
    for file, rules, seats, surnames in quick:
        assert official.winners_match(read_election(folder / file, seats, rules), surnames), file


def test_other_winners_do_not_match(data):
    election = read_election(data / "elections/usa/bot_2021.stv", rules="minneapolis")
    assert not official.winners_match(election, "Brandt Salica")


def test_senate_2019_count_sheets(data):
    assert official.act_2019_matches(data / "elections")
    assert official.nt_2019_matches(data / "elections")


def test_minneapolis_rounds_to_four_places(data):
    results = dict(official.minneapolis_rounds(data / "elections"))
    assert list(results.values()) == [True] * 6, results


def test_portland_district_1_from_the_raw_file(data):
    assert official.portland_d1_matches(data / "elections")


def test_portland_district_2_round_by_round(data, monkeypatch):
    assert official.portland_d2_matches(data / "elections")
    monkeypatch.setattr(official, "PORTLAND_D2_WRITE_IN_ONLY", 100)
    assert not official.portland_d2_matches(data / "elections")


def test_glasgow_2017_stages_to_five_places(data):
    assert all(official.glasgow_2017_matches(data / "elections", ward) for ward in (2, 7))
