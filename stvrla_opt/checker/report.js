// What was checked, in plain words, for the terminal and the page alike.
//
// A report is plain data: whether it `passes`, a `headline`, a `verdict` in words, `lines`, and
// `facts` to compare with an observer's notes.
import { ZERO, ceilDiv } from "./fraction.js";
import { Refusal } from "./refusal.js";
import { limitOf } from "./risk.js";
import { isEmpty, without } from "./sets.js";
import { allNamed, counted, failedReport, line, named, say } from "./words.js";

/** Rounded up, so that a risk never looks smaller than it is. */
const percent = ({ top, bottom }) => `${Number(ceilDiv(top * 10n ** 6n, bottom)) / 1e4}%`;

const NOT_GIVEN = {
  seats: "the number of seats", rules: "the counting rule", marks: "how to read unclear marks",
};
const AUDIT_NAMES = { comparison: "comparison", oneaudit: "ONEAudit", polling: "polling" };
const SENTENCES_UNCHECKED = line("note", [
  "A plan's sentences, margins and sample sizes are for its reader, and were not checked."]);

function planLines({ plan, records, commitsToCards, planHash }) {
  const { election, confirmed, assertions } = plan;
  const others = without(plan.winners, confirmed);
  const candidates = counted(election.candidates.length, "candidate");
  const seats = counted(election.seats, "seat");
  const contest = say`${candidates}, ${seats}, the rule ${election.rules}`;
  return [
    line("ok", say`The plan and the records agree: ${contest}, ${counted(records.C, "card")}.`),
    line("ok", say`The proof is complete: if its assertions hold, ${allNamed(confirmed)} won.`),
    line("ok", say`Every assertion holds on the records. The plan has ${assertions.length}.`),
    line("ok", say`The plan commits to these ballots, as ${election.commitment.digest}.`),
    line("note", say`The plan's SHA-256 is ${planHash}.`),
    !commitsToCards && line("note", say`The plan does not commit to which card has which ballot.`),
    !isEmpty(others) &&
      line("note", say`The plan is partial. It does not confirm ${allNamed(others)}.`),
    ...[...new Set(election.assumed)].map((what) =>
      line("assumed", say`Nobody gave ${NOT_GIVEN[what]}, so the plan's maker assumed it.`)),
  ].filter(Boolean);
}

function planFacts({ plan, planHash }, of) {
  return [
    { what: say`the SHA-256 of the plan${of}`, hash: planHash },
    { what: say`the commitment${of}`, hash: plan.election.commitment.digest },
  ];
}

function notConfirming({ winners, confirmed }) {
  const others = without(winners, confirmed);
  return isEmpty(others) ? [] : say` It is partial, and does not confirm ${allNamed(others)}.`;
}

export function planReport(checked) {
  const { plan } = checked;
  const shows = say`An audit that meets it would confirm ${allNamed(plan.confirmed)}`;
  return {
    passes: true,
    headline: "The plan is sound.",
    verdict: say`${shows}.${notConfirming(plan)} No paper was checked.`,
    lines: [
      ...planLines(checked),
      SENTENCES_UNCHECKED,
      line("assumed", say`The candidates, the seats and the counting rule are the election's.`),
    ],
    facts: { seed: null, hashes: planFacts(checked, []), confirmed: plan.confirmed },
  };
}

function contestLines({ settings, checked, population, sample, risks, confirmed }) {
  const worst = sample.filter((drawn) => drawn.worst && drawn.card !== null).length;
  const unplaced = sample.filter((drawn) => drawn.card === null).length;
  const drawn = say`${sample.length} of ${counted(population.N, "card")}`;
  const lines = [
    ...(checked === null ? [] : planLines(checked)),
    line("ok", say`The seed draws ${drawn}, and each that can be fetched has one entry.`),
    worst > 0 && line("note", say`Counted as the worst case, being missing or not as listed: \
${counted(worst, "card")}.`),
    unplaced > 0 && line("note", say`Drawn with no known place: ${counted(unplaced, "card")}.`),
  ].filter(Boolean);
  if (checked === null) return [...lines, line("fail", say`Its plan confirms nobody.`)];
  const risk = percent(risks.reduce((most, next) => most.max(next.risk), ZERO));
  const test = say`By ${AUDIT_NAMES[settings.audit]}, the risk is at most ${risk}`;
  const limit = percent(limitOf(settings));
  const unmet = counted(risks.filter(({ metAt }) => metAt === null).length, "assertion");
  return [...lines, isEmpty(confirmed)
    ? line("fail", say`${test}. The limit of ${limit} is not met for ${unmet}.`)
    : line("ok", say`${test}, within the limit of ${limit}: ${allNamed(confirmed)} won.`)];
}

function auditAssumptions(inputs, stock, contests) {
  const outside = inputs.cards === null ? [] : say` By an outside count ${inputs.cards} were cast.`;
  return [
    say`The canonical manifest, and with it the plans, were fixed before the seed was rolled.`,
    contests.some(({ checked }) => checked?.commitsToCards === false) &&
      say`The records were fixed before the seed too, though a plan does not commit to its cards.`,
    say`The seed was rolled fairly, and nobody could foresee it.`,
    say`The canonical manifest and the entries say what their originals do. Those were not read.`,
    say`The manifest and the counts of cards leave out no card, and list none twice.${outside}`,
    inputs.manifest === null &&
      say`No manifest was given, so the list of cards only repeats the records.`,
    say`The entries are what the paper shows, read by the rule in the records, and the paper \
was kept safe.`,
    say`Each contest's name, candidates, seats and counting rule are the election's.`,
    ...inputs.accepted_conflicts.map((what) => say`This conflict does no harm: ${named(what)}`),
    ...stock.assumptions.map((what) => say`The manifest says: ${named(what)}`),
  ].filter(Boolean).map((words) => line("assumed", words));
}

function auditFacts({ inputs, fingerprint, rounds }, contests) {
  const listedManifests = [inputs.manifest ?? [], inputs.further_manifests].flat();
  const listedSheets = rounds.flatMap((round) => [round.checked ?? [], round.also_checked].flat());
  const hashes = [
    { what: say`the fingerprint`, hash: fingerprint },
    { what: say`the SHA-256 of the canonical manifest`, hash: inputs.canonical_manifest.sha256 },
    ...[...listedManifests, ...listedSheets].map(({ name, sha256: hash }) =>
      ({ what: say`the SHA-256 that the ledger lists for ${named(name)}`, hash, unread: true })),
    ...contests.flatMap(({ name, checked, planHash }) => checked === null
      ? [{ what: say`the SHA-256 of the plan of ${named(name)}`, hash: planHash }]
      : planFacts({ ...checked, planHash }, say` of ${named(name)}`)),
  ];
  return { seed: inputs.seed, hashes, confirmed: contests.flatMap(({ confirmed }) => confirmed) };
}

function outcomeOf({ name, confirmed, checked, settings }) {
  if (isEmpty(confirmed)) return say`${named(name)}: not confirmed.`;
  const won = say`${allNamed(confirmed)} won, at a risk limit of ${percent(limitOf(settings))}`;
  return say`${named(name)}: ${won}.${notConfirming(checked.plan)}`;
}

export function auditReport({ ledger, stock, contests }) {
  const { inputs, rounds, fingerprint } = ledger;
  const passes = contests.every(({ confirmed }) => !isEmpty(confirmed));
  const partly = contests.some(({ checked }) => checked?.plan.status === "partial");
  const headline = !passes ? "Not confirmed." : partly ? "Confirmed in part." : "Confirmed.";
  const ofContest = ({ checked, ...contest }) =>
    contestLines({ ...contest, checked: checked && { ...checked, planHash: contest.planHash } })
      .map(({ mark, words }) => line(mark, say`${named(contest.name)}: ${words}`));
  const manifestHash = inputs.canonical_manifest.sha256;
  return {
    passes,
    headline,
    verdict: contests.flatMap((contest, i) => [i === 0 ? "" : " ", ...outcomeOf(contest)]),
    lines: [
      line("ok", say`The files are as the ledger lists them. Its fingerprint is ${fingerprint}.`),
      line("ok", say`The canonical manifest lists ${counted(stock.size, "card")}.`),
      line("note", say`The canonical manifest's SHA-256 is ${manifestHash}.`),
      line("note", say`The seed is ${named(inputs.seed)}.`),
      ...contests.flatMap(ofContest),
      rounds.at(-1)?.entries === null &&
        line("note", say`The last round has no entries yet, so it does not count.`),
      SENTENCES_UNCHECKED,
      ...auditAssumptions(inputs, stock, contests),
    ].filter(Boolean),
    facts: auditFacts(ledger, contests),
  };
}

/** For a refusal or any other error. */
export function failureReport(error) {
  if (!(error instanceof Refusal)) return failedReport("Not checked.", [], error);
  const verdict = say`These files do not meet requirement ${error.id} of the specification.`;
  return failedReport("Refused.", verdict, error);
}
