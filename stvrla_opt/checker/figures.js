// What a checker must find, in the form of the test vectors: docs/spec/README.md and audit.md.
import { scorableRanking } from "./plan.js";

/** `rankings` are the ones to score, as lists of candidates' numbers. */
export function planFigures({ plan, contest, leasts, commitment, score }, rankings) {
  const { candidates } = plan.election;
  for (const ranking of rankings) scorableRanking(ranking.map((c) => candidates[c]), contest);
  const scored = plan.assertions.map((assertion) => score(assertion, rankings));
  return {
    confirmed: plan.confirmed,
    commitment: commitment.digest,
    assertions: plan.assertions.map(({ id, lo, hi, total }, i) =>
      ({ id, lo: `${lo}`, hi: `${hi}`, total: `${total}`, least: `${leasts[i]}` })),
    scores: rankings.map((ranking, i) =>
      ({ ranking, scores: scored.map(({ scores, groups }) => `${scores[groups[i]]}`) })),
  };
}

export function auditFigures({ ledger, contests }) {
  const figures = ({ confirmed, sample, risks }) => ({
    confirmed,
    tickets: sample.map(({ ticket }) => ticket),
    risks: risks.map(({ risk, metAt }) => [`${risk}`, metAt]),
  });
  return {
    fingerprint: ledger.fingerprint,
    contests: Object.fromEntries(contests.map((contest) => [contest.name, figures(contest)])),
  };
}
