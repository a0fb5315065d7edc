"""The sample sizes that Blom, Stuckey, Teague and Vukcevic published (arXiv:2112.09921)."""

from math import inf
from typing import NamedTuple


class Published(NamedTuple):
    """`inf` where a method found no audit, and None where it does not apply."""

    general: float
    one_quota: float | None
    two_quota: float | None
    informal: int = 0
    """The informal cards of their runs, whatever the file says."""


PUBLISHED = {
    "2013-ward-5.us": Published(inf, 114, None),
    "2014_OAK_MAYOR.us": Published(inf, None, None),
    "Auburn.txt": Published(46, 25, 107),
    "Barwon.txt": Published(285, None, None),
    "Bathurst.txt": Published(125, 95, None),
    "BK_CC_D8_2014.us": Published(inf, None, None),
    "Blue_Mountains.txt": Published(inf, 71, None),
    "Clarence.txt": Published(251, 116, None),
    "federal_2016_ACT.stv": Published(inf, 66, None, informal=5754),
    "federal_2016_NT.stv": Published(569, 74, 100, informal=3512),
    "federal_2019_ACT.stv": Published(inf, 107, None, informal=6420),
    "federal_2019_NT.stv": Published(327, 72, 100, informal=3967),
    "Granville.txt": Published(29, 19, 67),
    "Hornsby.txt": Published(2210, 123, None),
    "Kogarah.txt": Published(20, 30, 30),
    "Ku-ring-gai.txt": Published(340, 229, None),
    "Lakemba.txt": Published(607, 60, None),
    "Macquarie_Fields.txt": Published(39, 29, None),
    "Murray.txt": Published(25, 50, 145),
    "Myall_Lakes.txt": Published(41, 28, None),
    "Newcastle.txt": Published(inf, 211, None),
    "Newtown.txt": Published(67, 49, None),
    "North_Shore.txt": Published(1200, 509, None),
    "Northern_Tablelands.txt": Published(inf, inf, None),
    "Oatley.txt": Published(23, 21, inf),
    "OK_CC_D2_2014.us": Published(127, 100, inf),
    "Parramatta.txt": Published(31, 26, None),
    "Penrith.txt": Published(24, 40, 118),
    "Pittwater.txt": Published(223, 190, None),
    "Port_Macquarie.txt": Published(57, 44, None),
    "Riverstone.txt": Published(18, 16, 41),
    "test_Aspen09CC_ballots.us": Published(inf, None, None),
    "test_Aspen09Mayor_ballots.us": Published(195, 51, 203),
    "test_Berkeley_2010_D1CityCouncil_ballots.us": Published(921, 69, None),
    "test_Berkeley_2010_D7CityCouncil_ballots.us": Published(89, 48, 267),
    "test_Oakland10Mayor_ballots.us": Published(inf, 1177, None),
    "test_Oakland_2010_D6CityCouncil_ballots.us": Published(inf, inf, None),
    "test_Pierce08CAS_ballots.us": Published(inf, None, None),
    "test_Pierce_2008_CountyAuditor_ballots.us": Published(23, 19, 34),
    "test_Pierce_2008_CountyExecutive_ballots.us": Published(inf, 192, None),
    "test_SanLeandro10D5CC_ballots.us": Published(230, 126, 149),
    "Upper_Hunter.txt": Published(145, 520, None),
    "Vaucluse.txt": Published(inf, 508, None),
}
"""By the name of the file in the authors' repository."""
