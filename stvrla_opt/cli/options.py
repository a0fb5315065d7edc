"""Arguments and flags that several commands share, so that they agree everywhere."""

from pathlib import Path
from typing import Annotated

import typer

ElectionFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The ballots, in any supported format.")
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan written by solve --out.")]
Seats = Annotated[
    int | None, typer.Option(metavar="N", help="Seats to fill. Default: the file's, or else 2.")
]
Rules = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The counting rule: weighted, unweighted, scottish, portland, senate, nsw or "
        "minneapolis. Default: the file's, or else weighted.",
    ),
]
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
RiskLimit = Annotated[
    float, typer.Option(metavar="P", help="The largest chance of confirming a wrong result.")
]
ErrorRate = Annotated[
    float, typer.Option(metavar="P", help="The share of cards expected to be recorded wrongly.")
]
RiskFunction = Annotated[str, typer.Option(metavar="NAME", help="alpha or kaplan-kolmogorov.")]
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
        help="auto (the best of all), paths, or for 2 seats: cover, greedy (the best of the "
        "paper's three), general, one-quota or two-quota.",
    ),
]
MaxSample = Annotated[
    int | None,
    typer.Option(metavar="N", help="Confirm only as many winners as N ballots are enough for."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
