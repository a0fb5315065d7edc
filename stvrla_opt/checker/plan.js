// A plan, checked against its records in the order of docs/spec/plan.md: P1 to P13.
import { commitmentOf, digestOf } from "./commitment.js";
import { ZERO, fraction } from "./fraction.js";
import { parseJson } from "./json.js";
import { LAWS } from "./laws.js";
import { checkMeekProof } from "./meek-proof.js";
import { checkMeekForm, meekParts } from "./meek-scores.js";
import { checkPairsForm, checkPairsProof, pairsParts } from "./pairs.js";
import { checkPathForm } from "./path-form.js";
import { pathParts } from "./path-scores.js";
import { checkPathsProof } from "./path-states.js";
import { PLAN } from "./plan-file.js";
import { checkLeadsForm, checkLeadsProof, leadsParts } from "./plurality.js";
import { marksOf, readRecords } from "./records.js";
import { inPart, need } from "./refusal.js";
import { leastScore, scoreRankings } from "./scores.js";
import { allDiffer, disjoint, isEmpty, placesOf, setOf, upTo, within } from "./sets.js";
import { sha256 } from "./sha256.js";
import { quoted } from "./text.js";

const PAGES = new Map(Object.entries({
  leads: {
    method: "plurality", kinds: ["leads"],
    checkForm: checkLeadsForm, checkProof: checkLeadsProof, parts: leadsParts,
  },
  pairs: {
    method: "Gregory", kinds: ["IQ", "UT", "LT", "AG", "AG*", "NL"],
    checkForm: checkPairsForm, checkProof: checkPairsProof, parts: pairsParts,
  },
  paths: {
    method: "Gregory",
    kinds: ["beats", "has-quota", "lacks-quota", "either", "value-above", "value-below"],
    checkForm: checkPathForm, checkProof: checkPathsProof, parts: pathParts,
  },
  meek: {
    method: "Meek", kinds: ["meek"],
    checkForm: checkMeekForm, checkProof: checkMeekProof, parts: meekParts,
  },
}));

const sameNames = (a, b) => within(a, b) && within(b, a);

/** P1 to P4. Gives what every page knows of the contest, with candidates as numbers. */
function contestOf({ election }, records) {
  const { candidates, rules, seats, valid, write_ins } = election;
  const [law, marks] = [LAWS.get(rules), marksOf(records)];
  need(law !== undefined, "P1", `the counting rule ${quoted(rules)} is unknown`);
  need(marks !== undefined, "P1", "the records' marks are read by an unknown rule");
  need(allDiffer(candidates) && sameNames(candidates, records.candidates),
    "P2", "the plan and the records have different candidates");
  need(within(write_ins, candidates), "P2", "a write-in is not a candidate");
  need(rules === records.rules && seats === records.seats,
    "P3", "the plan and the records differ in the counting rule or the seats");
  need(valid === records.valid && election.cards === records.C,
    "P3", "the plan and the records have different numbers of ballots");
  need(BigInt(election.quota) === BigInt(valid) / BigInt(seats + 1) + 1n,
    "P3", "the quota is wrong");
  const bars = law.batches !== null || marks.includes("cannot-win");
  need(sameNames(write_ins, bars ? records.write_ins : []),
    "P4", "the plan is wrong about which write-ins cannot win");
  const numbers = placesOf(candidates);
  const numbered = (names) => names.map((name) => numbers.get(name));
  const barred = setOf(numbered(write_ins));
  return { law, seats, C: records.C, everyone: upTo(candidates.length), barred, numbered };
}

/** P5. A ranking of candidates' names, as numbers. */
export function scorableRanking(names, { law, barred, numbered }) {
  const ranking = numbered(names);
  need(law.batches !== null || ranking.length === 1 || disjoint(ranking, barred),
    "P5", "a ranking has both a write-in who cannot win and somebody else");
  return ranking;
}

/** P6 to P8, the forms and the proof. Gives the proof's page. */
function checkArgument(plan, contest) {
  const { proof, winners, confirmed, election } = plan;
  need(proof !== null, "P6", "the plan has no proof, so it confirms nobody");
  need(winners.length === contest.seats && allDiffer(winners) &&
    within(winners, election.candidates), "P6", "the winners are not one candidate for each seat");
  need(!isEmpty(confirmed) && allDiffer(confirmed) && within(confirmed, winners) &&
    disjoint(confirmed, election.write_ins), "P6", "the confirmed are not some of the winners");
  need(plan.status === (confirmed.length === contest.seats ? "full" : "partial"),
    "P6", "the status does not fit the number who are confirmed");
  const page = PAGES.get(proof.kind);
  need(page !== undefined, "P7", `a proof of kind ${proof.kind} is outside the specification`);
  need(page.method === contest.law.method, "P7", "the proof is for another method of counting");
  const assertions = new Map();
  for (const assertion of plan.assertions) {
    inPart(`assertion ${assertion.id}`, () => {
      need(!assertions.has(assertion.id), "P8", "another assertion has this id");
      need(page.kinds.includes(assertion.kind), "P8", "its kind does not go with the proof");
      page.checkForm(assertion, contest);
    });
    assertions.set(assertion.id, assertion);
  }
  page.checkProof(proof, { ...contest, confirmed: setOf(contest.numbered(confirmed)), assertions });
  return page;
}

/** P9 to P11. Gives `least`. */
function checkHolds({ lo, hi, total }, parts, C, rankings, counts) {
  const least = leastScore(parts, C);
  need(lo.atMost(least), "P9", "a card could score less than its `lo`");
  need(lo.below(ZERO) && ZERO.below(hi), "P9", "0 is not between its `lo` and its `hi`");
  const { scores, groups } = scoreRankings(parts, hi, C, rankings);
  const cards = new Int32Array(scores.length); // At most 10^9 in all, by R2.
  for (let i = 0; i < groups.length; i++) cards[groups[i]] += counts[i];
  const found = scores.reduce((all, score, g) => all.plus(score.times(fraction(cards[g]))), ZERO);
  need(ZERO.below(found), "P10", "it does not hold on the records");
  need(found.equals(total), "P11", `its scores add up to ${found}, and not to its \`total\``);
  return least;
}

/** P12 and P13. Gives the records' commitment. */
function checkCommitment(stated, records) {
  need(stated.digest === digestOf(stated), "P12", "the commitment is not the digest of its parts");
  const found = commitmentOf(records);
  need(stated.ballots === found.ballots && stated.paper === found.paper &&
    (stated.cards === null || found.cards === null || stated.cards === found.cards),
    "P13", "the plan commits to other records than these");
  return found;
}

/** `rankings` has those of the records' ballots, and then the empty one. */
export function checkPlan(plan, records, progress) {
  const contest = contestOf(plan, records);
  const rankings = [...records.ballots.map(({ ranking }) => scorableRanking(ranking, contest)), []];
  const counts = [...records.ballots.map((ballot) => ballot.count), records.informal];
  progress("Checking the proof");
  const page = checkArgument(plan, contest);
  const leasts = plan.assertions.map((assertion, i) => inPart(`assertion ${assertion.id}`, () => {
    progress("Scoring the assertions", i, plan.assertions.length);
    const parts = page.parts(assertion, contest, rankings);
    return checkHolds(assertion, parts, contest.C, rankings, counts);
  }));
  progress("Checking the commitment");
  const commitment = checkCommitment(plan.election.commitment, records);
  const commitsToCards = plan.election.commitment.cards !== null && commitment.cards !== null;
  const score = (assertion, some) =>
    scoreRankings(page.parts(assertion, contest, some), assertion.hi, contest.C, some);
  return { plan, records, contest, rankings, leasts, commitment, commitsToCards, score };
}

export function checkPlanFiles(planBytes, recordsBytes, progress) {
  progress("Reading the files");
  const plan = inPart("the plan", () => PLAN(parseJson(planBytes)));
  const records = inPart("the records", () => readRecords(parseJson(recordsBytes)));
  return { ...checkPlan(plan, records, progress), planHash: sha256(planBytes) };
}
