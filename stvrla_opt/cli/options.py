"""Arguments and flags that several commands share, so that they agree everywhere."""

from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stvrla_opt.cli.reading_flags import ContestFlag, ReadingFlags
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.rules import RULES
from stvrla_opt.wording import listed

if TYPE_CHECKING:
    from stvrla_opt.election import Election
    from stvrla_opt.plan import Plan
    from stvrla_opt.plan.margin import Margin
    from stvrla_opt.risk import AuditSettings

ElectionFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The ballots, in any supported format.")
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan written by solve --out.")]
ElectionPaths = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Ballot files, or folders of them.")
]
Seats = Annotated[
    int | None, typer.Option(metavar="N", help="Seats to fill. Default: the file's, or else 2.")
]
RULES_HELP = f"The counting rule: {listed(RULES, 'or')}. Default: the file's, or else weighted."
RulesFlag = Annotated[str | None, typer.Option(metavar="NAME", help=RULES_HELP)]
Informal = Annotated[
    int | None, typer.Option(metavar="N", help="Informal cards, in place of the file's figure.")
]
Ties = Annotated[
    list[str] | None,
    typer.Option(
        "--tie",
        metavar="A,B",
        help="An official tie decision, the favoured candidate first. Repeat it for each tie.",
    ),
]
Winners = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="The announced winners, which the count must agree with."),
]
Name = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The election's title. Default: the file's.")
]
RiskLimit = Annotated[
    float, typer.Option(metavar="P", help="The largest chance of confirming a wrong result.")
]
ErrorRate = Annotated[
    float, typer.Option(metavar="P", help="The share of cards expected to be recorded wrongly.")
]
RiskFunctionFlag = Annotated[str, typer.Option(metavar="NAME", help="alpha or kaplan-kolmogorov.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Stop searching after this long and keep the best so far."
    ),
]
Method = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="auto (the better of paths and cover), paths or mismatch. For 2 seats, also cover, "
        "general, one-quota, two-quota, or greedy (the best of those three).",
    ),
]
AuditFlag = Annotated[
    str,
    typer.Option(
        metavar="KIND",
        help="comparison (each card has an id), oneaudit (each has a batch) or polling (totals).",
    ),
]
MaxSample = Annotated[
    int | None,
    typer.Option(metavar="N", help="Test only as many winners as N cards are enough for."),
]
TableFlag = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE", help="Write the table here too, as CSV.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
All = Annotated[bool, typer.Option("--all", help="Print everything, not one screen of it.")]


@dataclass(frozen=True)
class _CountFlags:
    seats: Seats = None
    rules: RulesFlag = None
    informal: Informal = None
    ties: Ties = None
    winners: Winners = None
    name: Name = None


@dataclass(frozen=True)
class BallotFlags(ReadingFlags, _CountFlags):
    """For a command that reads ballots and has no plan."""

    def read(self, file: Path) -> "Election":
        from stvrla_opt.formats import read_election

        election = read_election(file, self.seats, self.rules, self.informal, **reading(self))
        return self.described(election, file)

    def described(self, election: "Election", file: Path) -> "Election":
        """With the title, the ties and the winners that were given."""
        title = self.name or election.name or file.name
        decisions = [_tie_decision(text, election) for text in self.ties or ()]
        election = replace(election, tie_decisions=(*decisions, *election.tie_decisions))
        return election.announced(self.winners, title.encode(errors="replace").decode())


def reading(flags: ReadingFlags) -> dict[str, Any]:
    """The reading flags that were given, as keywords."""
    how = {flag.name: getattr(flags, flag.name) for flag in fields(ReadingFlags)}
    return {name: value for name, value in how.items() if value is not None}


@dataclass(frozen=True)
class RecordsFlags:
    """For a command that reads ballots as a plan says to. The keywords of `read_election_for`."""

    winners: Winners = None
    name: Name = None
    contest: ContestFlag = None

    def read(self, plan: "Plan | Margin", file: Path) -> "Election":
        from stvrla_opt.plan import read_election_for

        return read_election_for(plan, file, **asdict(self))


@dataclass(frozen=True)
class RiskFlags:
    risk_limit: RiskLimit = 0.05
    error_rate: ErrorRate = 0.002
    risk_function: RiskFunctionFlag = "alpha"

    def settings(self, audit: str = "comparison") -> "AuditSettings":
        from stvrla_opt.risk import AuditSettings

        return AuditSettings(self.risk_limit, self.error_rate, self.risk_function, audit)


def _tie_decision(text: str, election: "Election") -> tuple[str, ...]:
    from stvrla_opt.election.names import parse_names

    with about_file("--tie"):
        names = parse_names(text, election.candidates)
        if len(names) < 2:
            raise InputError(f"{text!r} must name two or more candidates, as in A,B")
    return names
