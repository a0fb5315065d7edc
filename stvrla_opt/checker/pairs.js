// The assertions and the proof for two seats: docs/spec/pairs.md.
import { ONE, ZERO, fraction } from "./fraction.js";
import { ceilingOf } from "./laws.js";
import { inPart, need } from "./refusal.js";
import { prefers } from "./scores.js";
import { isEmpty, same, subsetsOfSize, within, without } from "./sets.js";

const isNL = ({ kind }) => kind === "NL" || kind === "AG*";
const hasNoHelpers = ({ greater, less }) => isEmpty(greater) && isEmpty(less);

export function checkPairsForm(assertion, { everyone }) {
  const { candidate, winner, loser, seated, greater = [], less = [], bound, low, high } = assertion;
  const named = [candidate, winner, loser, seated].filter((c) => c !== undefined);
  need(within(named.concat(greater, less), everyone), "T1", "it names no such candidate");
  need(bound === undefined || bound.atMost(ONE), "T1", "its bound is above 1");
  need(!isNL(assertion) || ((low ?? ZERO).atMost(high) && high.atMost(ONE)),
    "T1", "its transfer values are out of order");
  need(assertion.kind !== "AG*" || hasNoHelpers(assertion), "T1", "an AG* has `greater` or `less`");
}

export function pairsParts(assertion, contest) {
  if (isNL(assertion)) return neverLosesParts(assertion, contest);
  const { kind, candidate, bound, winner, loser } = assertion;
  const [minusOne, quotaShare] = [ONE.negated(), fraction(1, contest.seats + 1)];
  const parts = (constant, perValid, leastOwn, own) => ({ constant, perValid, leastOwn, own });
  if (kind === "AG") {
    return parts(ZERO, ZERO, minusOne, (ranking) => {
      const [gains, loses] = [ranking[0] === winner, prefers(ranking, loser, [winner])];
      return gains === loses ? ZERO : gains ? ONE : minusOne;
    });
  }
  const onPile = (alone, more) => (ranking) =>
    ranking[0] !== candidate ? ZERO : ranking.length === 1 ? alone : more;
  if (kind === "IQ") return parts(ZERO, quotaShare.negated(), ZERO, onPile(ONE, ONE));
  const keeps = ONE.minus(bound);
  const keepsAlone = contest.law.divisor === "continuing value" ? ONE : keeps;
  if (kind === "LT") return parts(minusOne, quotaShare.negated(), ZERO, onPile(keepsAlone, keeps));
  const least = keepsAlone.negated();
  return parts(ZERO, quotaShare, least, onPile(least, keeps.negated()));
}

function neverLosesParts({ winner, loser, seated, high, low, greater, less }, { law, everyone }) {
  const notPassed = without(everyone, low === null ? less : [...less, seated]);
  const aboveLoser = [...greater, winner];
  // Each of gain and loss is nothing, a whole vote, or a vote that has left `seated`.
  const gains = [ZERO, ONE, ZERO.max((low ?? ZERO).minus(law.cut))];
  const owns = gains.map((gain) => [ZERO, ONE, high].map((loss) => gain.minus(loss)));
  function own(ranking) {
    const vote = ranking[0] === seated ? 2 : 1;
    const gain = prefers(ranking, winner, notPassed) ? vote : 0;
    return owns[gain][prefers(ranking, loser, aboveLoser) ? vote : 0];
  }
  let parcels = 0n;
  if (low !== null && !low.equals(ZERO) && law.parcels !== null) {
    parcels = law.parcels === "by value" ? BigInt(1 + less.length) : 2n ** BigInt(less.length);
  }
  return { constant: fraction(-parcels), perValid: ZERO, leastOwn: ONE.negated(), own };
}

function stands(lead, supports, contest) {
  const s = lead.seated;
  const about = (kind) => supports.filter((a) => a.kind === kind && a.candidate === s);
  const firstRound = !isEmpty(about("IQ"));
  let [L, U] = [ZERO, ceilingOf(contest)];
  if (firstRound) {
    for (const { bound } of about("LT")) L = L.max(bound);
    for (const { bound } of about("UT")) U = U.min(bound);
  }
  const wellFounded = (a) =>
    a.seated === s && ![a.winner, a.loser, ...a.greater, ...a.less].includes(s) &&
    a.winner !== a.loser && U.atMost(a.high) && (a.low === null || (firstRound && a.low.atMost(L)));
  const ordering = supports.filter((a) => a.kind === "AG"
    ? a.winner !== a.loser
    : firstRound && isNL(a) && wellFounded(a) && hasNoHelpers(a));
  const above = (x, y) => ordering.some((a) => a.winner === x && a.loser === y);
  return wellFounded(lead) && lead.greater.every((c) => above(c, lead.loser)) &&
    lead.less.every((c) => above(lead.winner, c));
}

function rulesOut(lead, pair) {
  if (lead.kind === "IQ") return !pair.includes(lead.candidate);
  if (lead.kind === "AG") return pair.includes(lead.loser) && !pair.includes(lead.winner);
  return isNL(lead) && pair.includes(lead.seated) && pair.includes(lead.loser);
}

export function checkPairsProof(proof, contest) {
  const { seats, confirmed, law, barred, everyone, assertions } = contest;
  need(seats === 2 && confirmed.length === 2 && law.batches === null && isEmpty(barred),
    "T2", "a proof by pairs does not apply to this contest");
  const leads = proof.arguments.map((argument, place) => inPart(`argument ${place}`, () => {
    const [lead, ...supports] = [argument.lead, ...argument.supports].map((id) => {
      need(assertions.has(id), "T3", `there is no assertion ${id}`);
      return assertions.get(id);
    });
    need(lead.kind !== "AG" || lead.winner !== lead.loser, "T4", "its winner is its loser");
    need(!isNL(lead) || stands(lead, supports, contest), "T4", "its lead does not stand");
    return lead;
  }));
  for (const pair of subsetsOfSize(everyone, 2)) {
    need(same(pair, confirmed) || leads.some((lead) => rulesOut(lead, pair)),
      "T5", `nothing rules out that candidates ${pair.join(" and ")} won`);
  }
}
