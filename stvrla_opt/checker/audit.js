// An audit's folder, from its ledger to each contest's outcome: docs/spec/audit.md.
import { ENTRIES, MANIFEST, readLedger, readListed } from "./audit-files.js";
import { drawSamples } from "./draw.js";
import { withEntries } from "./entries.js";
import { stockOf } from "./manifest.js";
import { PLAN, SETTINGS } from "./plan-file.js";
import { checkPlan } from "./plan.js";
import { populationOf } from "./population.js";
import { readRecords } from "./records.js";
import { inPart, need } from "./refusal.js";
import { risksOf } from "./risk.js";
import { isEmpty } from "./sets.js";
import { quoted } from "./text.js";
import { anyObject, member } from "./types.js";

/** Of a plan that confirms nobody, only the settings are read. */
function readAuditedPlan(json) {
  const confirmed = anyObject(json).get("confirmed");
  if (!Array.isArray(confirmed) || !isEmpty(confirmed)) return PLAN(json);
  return { confirmed, settings: member(json, "settings", SETTINGS) };
}

/** All of a contest that comes before the draw. `checked` is null if its plan confirms nobody. */
function prepareContest(folder, { inputs, rounds }, place, stock, progress) {
  const listed = inputs.contests[place];
  progress("Reading the files");
  const plan = readListed(folder, listed.plan, readAuditedPlan);
  const records = readListed(folder, listed.records, readRecords);
  const { settings } = plan;
  need(records.contest === "" || records.contest === listed.name,
    "A5", "its records are of another contest");
  const checked = isEmpty(plan.confirmed) ? null : checkPlan(plan, records, progress);
  need(checked === null || plan.election.commitment.cards === checked.commitment.cards ||
    settings.audit === "polling" || !isEmpty(inputs.accepted_conflicts),
    "A6", "its plan does not commit to the records' cards");
  const population = populationOf(records, settings.audit, listed.bound, stock, inputs.cards);
  const drawnIn = (some) => some.reduce((total, round) => total + round.sizes[place], 0);
  need(drawnIn(rounds) <= population.N, "A20", "its rounds draw more cards than it has");
  const n = drawnIn(rounds.filter((round) => round.entries !== null));
  const planHash = listed.plan.sha256;
  return { name: listed.name, planHash, settings, records, checked, population, n };
}

export function checkAudit(folder, progress) {
  const ledger = readLedger(folder);
  const { inputs, rounds } = ledger;
  const stock = stockOf(readListed(folder, inputs.canonical_manifest, MANIFEST), inputs);
  const entries = rounds.flatMap((round) =>
    round.entries === null ? [] : readListed(folder, round.entries, ENTRIES).entries);
  const eachContest = (check) => inputs.contests.map(({ name }, place) => {
    const which = `Contest ${place + 1} of ${inputs.contests.length}`;
    const told = (doing, done, all) => progress(`${which}: ${doing}`, done, all);
    return inPart(`the contest ${quoted(name)}`, () => check(place, told));
  });

  const prepared = eachContest((place, told) => prepareContest(folder, ledger, place, stock, told));
  const names = new Set(prepared.map(({ name }) => name));
  need(entries.every(({ contest }) => names.has(contest)),
    "A22", "an entry is for a contest that the audit does not have");
  const samples = drawSamples(inputs.seed, stock, prepared, progress);
  const contests = eachContest((place, told) => {
    const contest = prepared[place];
    const { checked, population, name } = contest;
    const itsEntries = entries.filter((entry) => entry.contest === name);
    const sample = withEntries(samples[place], itsEntries, contest, stock);
    const risks = checked === null ? [] : risksOf(checked, population, sample, told);
    const met = checked !== null && risks.every(({ metAt }) => metAt !== null);
    return { ...contest, sample, risks, confirmed: met ? checked.plan.confirmed : [] };
  });
  return { ledger, stock, contests };
}
