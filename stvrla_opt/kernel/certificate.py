"""The shape of a stvrla-plan/3 file. Candidates are numbers, and assertions are known by id."""

from functools import cached_property
from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, field

from stvrla_opt.kernel.meek_states import StoredStanding
from stvrla_opt.kernel.refusal import Strict


def _text(pattern: str) -> Meta:
    # In Python, $ also matches before a last newline.
    return Meta(pattern=rf"^({pattern})$(?!\n)")


Whole = Annotated[int, Meta(ge=0, lt=10**12)]
Positive = Annotated[int, Meta(ge=1, lt=10**12)]
Figure = Annotated[float, Meta(gt=-1e12, lt=1e12)]
CandidateSet = frozenset[Whole]
Rate = Annotated[str, _text(r"-?[0-9]{1,6}(\.[0-9]{1,12})?")]
Ratio = Annotated[str, _text(r"[0-9]{1,12}(\.[0-9]{1,12}|/[1-9][0-9]{0,12})?")]
Exact = Annotated[str, _text(r"-?[0-9]{1,80}(/[1-9][0-9]{0,79})?")]
Denial = Literal["seated", "short", "lowest", "highest", "passed-over", "moves-first"]
StepKind = Literal["seat", "transfer", "blur", "eliminate"]


class StoredAssertion(Strict, tag_field="kind"):
    """The sentence, margin and ASN are for the reader, and no part of the proof."""

    id: Whole
    sentence: str
    margin: Figure
    asn: Whole

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class ScoredAssertion(StoredAssertion):
    """The cards' scores add up to more than 0. No ranking scores below `lo`, a score above `hi`
    counts as `hi`, and the records' scores add up to `total`.
    """

    lo: Exact
    hi: Exact
    total: Exact


class StoredLead(ScoredAssertion, tag="leads"):
    """The winner has more first preferences than the loser."""

    winner: Whole
    loser: Whole


class StoredIQ(ScoredAssertion, tag="IQ"):
    """The candidate has a quota of first preferences."""

    candidate: Whole


class StoredValueBound(ScoredAssertion):
    candidate: Whole
    bound: Ratio


class StoredUT(StoredValueBound, tag="UT"):
    """A first-round winner's transfer value is below the bound."""


class StoredLT(StoredValueBound, tag="LT"):
    """A first-round winner's transfer value is above the bound."""


class StoredAG(ScoredAssertion, tag="AG"):
    """The winner always has more votes than the loser."""

    winner: Whole
    loser: Whole


class StoredNL(ScoredAssertion, tag="NL"):
    """The winner beats the loser once all of `less` are out, while all of `greater` stand.
    Ballots that start with `seated` count at most `high` against, and at least `low` for.
    """

    winner: Whole
    loser: Whole
    seated: Whole
    high: Ratio
    low: Ratio | None
    greater: CandidateSet
    less: CandidateSet


class StoredAGStar(StoredNL, tag="AG*"):
    """An NL whose `greater` and `less` are empty."""


class StoredMoment(Strict, dict=True):
    """Who is sure to stand, who may stand, whose surplus has moved, who is seated now, and whose
    exclusion is under way.
    """

    sure: CandidateSet
    maybe: CandidateSet
    moved: CandidateSet
    seated: CandidateSet
    leaving: CandidateSet = frozenset()

    @cached_property
    def possible(self) -> frozenset[int]:
        return self.sure | self.maybe


class StoredVotes(Strict):
    """The joint tally of some candidates at one of the assertion's moments."""

    moment: Whole
    candidates: CandidateSet


class StoredClaim(Strict):
    """`greater` exceeds `lesser`, where null stands for the quota."""

    greater: StoredVotes | None
    lesser: StoredVotes | None
    weight: Positive


class StoredPile(Strict):
    """A surplus whose transfer value is from `low` to `high`, and the multiplier on its balance.
    Among trial values, this case has `trial` and the first case has `centre`.
    """

    candidate: Whole
    low: Rate
    high: Rate
    multiplier: Rate
    trial: Rate | None = None
    centre: Rate | None = None


class StoredParcels(Strict):
    """The routes on which transferred ballots count in their holder's favour at one moment."""

    moment: Whole
    routes: frozenset[Annotated[tuple[Whole, ...], Meta(min_length=1)]]


class StoredPath(ScoredAssertion):
    """The weighted claims, plus each pile's multiplier times its balance, are positive."""

    moments: tuple[StoredMoment, ...]
    claims: tuple[StoredClaim, ...]
    piles: tuple[StoredPile, ...]
    seatless: Annotated[bool, Meta(description="No moment has anybody seated or moved.")]
    group: Annotated[bool, Meta(description="One claim, against a tally at the last moment.")]
    whole_votes: Annotated[bool, Meta(description="One has-quota claim, and no pile.")]
    depth: None
    scoring: Literal[2]
    parcels: tuple[StoredParcels, ...] = ()


class StoredBeats(StoredPath, tag="beats"):
    """One claim, between tallies."""


class StoredHasQuota(StoredPath, tag="has-quota"):
    """One claim, that a tally reaches the quota."""


class StoredLacksQuota(StoredPath, tag="lacks-quota"):
    """One claim, that a tally is below the quota."""


class StoredEither(StoredPath, tag="either"):
    """Several claims, of which at least one is true."""


class StoredValueAbove(StoredPath, tag="value-above"):
    """No claim. The last pile's transfer value is above its `low`."""


class StoredValueBelow(StoredPath, tag="value-below"):
    """No claim. The last pile's transfer value is below its `high`."""


class StoredSide(Strict):
    """At these keep factors, in millionths: the sum of some candidates' tallies, and of others'
    balances. A balance is a tally less the quota.
    """

    factors: tuple[Annotated[int, Meta(ge=0, le=10**6)], ...]
    tallies: CandidateSet
    balances: CandidateSet


class StoredMeek(ScoredAssertion, tag="meek"):
    """`weight` times the plus side exceeds the minus side. A null side is 0."""

    plus: StoredSide | None
    minus: StoredSide | None
    weight: Positive


class StoredMismatch(StoredAssertion, tag="mismatch"):
    """Fewer than `lower` cards differ from their records. The kernel refuses it."""

    lower: Positive
    mentions: bool
    standings: tuple[str, ...]


class StoredReason(Strict):
    """The cases of one assertion, with their moments' places in the state's history (one past its
    end is now), the bounds on transfer values that they rest on, and what each claim denies.
    """

    cases: tuple[Whole, ...]
    at: tuple[Whole, ...]
    bounds: tuple[Whole, ...]
    denies: tuple[Denial, ...]


class StoredFinding(Strict):
    """One reason, which serves for each of these candidates in turn."""

    candidates: Annotated[tuple[Whole, ...], Meta(min_length=1)]
    reason: StoredReason


class StoredStep(Strict):
    """What could happen next. It is closed by a reason, or leads to the state numbered `next`."""

    kind: StepKind
    candidates: CandidateSet
    out: tuple[StoredFinding, ...]
    closed_by: StoredReason | None
    next: Whole | None
    at_most_one: Annotated[tuple[StoredFinding, ...], Meta(max_length=1)] = ()


class StoredEvent(Strict):
    """A past seating, or a past exclusion."""

    moment: StoredMoment
    eliminated: Whole | None


class StoredNode(Strict):
    """A state of the count, and the steps from it."""

    history: tuple[StoredEvent, ...]
    now: StoredMoment
    has_quota: tuple[StoredFinding, ...]
    lacks_quota: tuple[StoredFinding, ...]
    steps: tuple[StoredStep, ...]


class StoredArgument(Strict):
    """An assertion that rules out pairs of winners, and those that it rests on."""

    lead: Whole
    supports: tuple[Whole, ...]


class StoredMeekReason(Strict):
    """Why the candidate cannot be excluded: an assertion for each case of the pivots, and one that
    bounds each other keep factor, first on the plus side and then on the minus side.
    """

    candidate: Whole
    pivots: Annotated[tuple[Whole, ...], Meta(max_length=20)]
    cases: tuple[Whole, ...]
    bounds: tuple[Whole, ...]


class StoredProof(Strict, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class ProofByLeads(StoredProof, tag="leads"):
    """Each confirmed winner leads enough others to be among the first so many."""


class ProofByPairs(StoredProof, tag="pairs"):
    """Every other pair of winners is ruled out by one of the arguments."""

    arguments: tuple[StoredArgument, ...]


class ProofByPaths(StoredProof, tag="paths"):
    """Every count that the assertions allow, starting from the first state."""

    nodes: tuple[StoredNode, ...]


class ProofByMeek(StoredProof, tag="meek"):
    """Who can be left standing under Meek's method, starting from the first state."""

    reasons: tuple[StoredMeekReason, ...]
    states: tuple[StoredStanding, ...]


class ProofByMeekMargin(StoredProof, tag="meek-margin"):
    """The proof of a margin under Meek's method, as a margin holds it. The kernel refuses it."""

    factors: Any
    reasons: Any
    states: Any


class ProofByDrift(StoredProof, tag="drift"):
    """The proof of a margin, as its own schema describes it. The kernel refuses it."""

    tactics: Any = UNSET
    states: Any = UNSET


AnyAssertion = (
    StoredLead
    | StoredIQ
    | StoredUT
    | StoredLT
    | StoredAG
    | StoredAGStar
    | StoredNL
    | StoredBeats
    | StoredHasQuota
    | StoredLacksQuota
    | StoredEither
    | StoredValueAbove
    | StoredValueBelow
    | StoredMeek
    | StoredMismatch
)
AnyProof = (
    ProofByLeads | ProofByPairs | ProofByPaths | ProofByMeek | ProofByMeekMargin | ProofByDrift
)


class Commitment(Strict):
    """SHA-256 hashes of the rankings' totals, of which card holds which (null if the records do not
    say), and of how paper is read. `digest` joins the three, and is the one to publish.
    """

    digest: str
    ballots: str
    cards: str | None
    paper: str


class StoredElection(Strict):
    """`write_ins` are those who cannot win. The kernel checks those, the figures and the
    commitment; the rest says how the ballots were read.
    """

    name: str
    candidates: Annotated[tuple[str, ...], Meta(min_length=1, max_length=500)]
    seats: Positive
    rules: str
    valid: Positive
    cards: Positive
    quota: Positive
    sha256: str
    informal_given: bool
    notes: tuple[str, ...]
    write_ins: tuple[str, ...]
    commitment: Commitment
    audits: tuple[Literal["comparison", "oneaudit", "polling"], ...]
    assumed: tuple[Literal["seats", "rules", "marks"], ...]
    winners_from: Literal["file", "user"] | None
    read_options: dict[str, str | tuple[str, ...]]


class StoredSettings(Strict):
    risk_limit: Annotated[float, Meta(gt=0, lt=1)]
    error_rate: Annotated[float, Meta(ge=0, lt=1)]
    risk_function: Literal["alpha", "kaplan-kolmogorov"]
    audit: Literal["comparison", "oneaudit", "polling"]


class Certificate(Strict, kw_only=True):
    """If all the assertions hold, the `confirmed` candidates won.

    What has the type `Any` informs the reader, and nothing that the kernel decides depends on it.
    """

    schema: str | None = field(default=None, name="$schema")
    format: Literal["stvrla-plan/3"]
    status: Literal["full", "partial", "none"]
    winners: tuple[str, ...]
    confirmed: tuple[str, ...]
    asn: Any
    margin: Any
    method: Any
    election: StoredElection
    settings: StoredSettings
    floor: Any
    solver: Any
    methods: Any
    open_pairs: Any
    closest_step: Any
    notes: Any
    rounds: Any
    stopped_early: Any
    wording: Any
    assertions: tuple[AnyAssertion, ...]
    proof: AnyProof | None
