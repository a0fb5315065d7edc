// The tables of a plan's file (J3), from plan.md and the page of each proof.
import { anything, byKind, exact, flag, listOf, nullByDefault, numberWhere } from "./types.js";
import { objectOf, oneOf, optional, orNull, positive, rate, ratio, set } from "./types.js";
import { table, text, texts, whole, wholeFrom, wholes } from "./types.js";

const AUDIT_KIND = oneOf("comparison", "oneaudit", "polling");
export const SETTINGS = table({
  risk_limit: numberWhere((x) => x > 0 && x < 1, "above 0 and below 1"),
  error_rate: numberWhere((x) => x >= 0 && x < 1, "that is at least 0 and below 1"),
  risk_function: oneOf("alpha", "kaplan-kolmogorov"),
  audit: AUDIT_KIND,
});
const ELECTION = table({
  candidates: listOf(text, 1, 500), rules: text, name: text, sha256: text,
  seats: positive, valid: positive, cards: positive, quota: positive,
  write_ins: texts, notes: texts,
  commitment: table({ digest: text, ballots: text, cards: orNull(text), paper: text }),
  informal_given: flag,
  audits: listOf(AUDIT_KIND),
  assumed: listOf(oneOf("seats", "rules", "marks")),
  winners_from: oneOf("file", "user", null),
  read_options: objectOf((value) => (Array.isArray(value) ? texts(value) : text(value))),
});

const COMMON_KEYS = {
  id: whole, asn: whole, sentence: text,
  margin: numberWhere((x) => Math.abs(x) < 1e12, "between -10^12 and 10^12"),
};
const SCORED_KEYS = { ...COMMON_KEYS, lo: exact, hi: exact, total: exact };
const DUEL_KEYS = { ...SCORED_KEYS, winner: whole, loser: whole };
const VALUE_KEYS = { ...SCORED_KEYS, candidate: whole, bound: ratio };
const NL_KEYS = {
  ...DUEL_KEYS, seated: whole, high: ratio, low: orNull(ratio), greater: set, less: set,
};

const MOMENT = table({
  sure: set, maybe: set, moved: set, seated: set, leaving: optional(set, []),
});
const CLAIM_SIDE = orNull(table({ moment: whole, candidates: set }));
const PILE = table({
  candidate: whole, low: rate, high: rate, multiplier: rate,
  trial: nullByDefault(rate), centre: nullByDefault(rate),
});
/** A set of routes: each once, in an order that depends only on the set. */
function routeSet(value) {
  const routes = new Map(listOf(listOf(whole, 1))(value).map((route) => [route.join(), route]));
  return [...routes.keys()].sort().map((key) => routes.get(key));
}
const PATH_KEYS = {
  ...SCORED_KEYS,
  moments: listOf(MOMENT),
  claims: listOf(table({ greater: CLAIM_SIDE, lesser: CLAIM_SIDE, weight: positive })),
  piles: listOf(PILE),
  parcels: optional(listOf(table({ moment: whole, routes: routeSet })), []),
  seatless: flag, group: flag, whole_votes: flag, depth: oneOf(null), scoring: oneOf(2),
};
const MEEK_SIDE = orNull(table({
  factors: listOf(wholeFrom(0, 1e6)), tallies: set, balances: set,
}));

const ASSERTION = byKind({
  "leads": DUEL_KEYS,
  "IQ": { ...SCORED_KEYS, candidate: whole },
  "UT": VALUE_KEYS, "LT": VALUE_KEYS, "AG": DUEL_KEYS, "AG*": NL_KEYS, "NL": NL_KEYS,
  "beats": PATH_KEYS, "has-quota": PATH_KEYS, "lacks-quota": PATH_KEYS, "either": PATH_KEYS,
  "value-above": PATH_KEYS, "value-below": PATH_KEYS,
  "meek": { ...SCORED_KEYS, plus: MEEK_SIDE, minus: MEEK_SIDE, weight: positive },
  "mismatch": { ...COMMON_KEYS, lower: positive, mentions: flag, standings: texts },
});

const PATH_REASON = table({
  cases: wholes, at: wholes, bounds: wholes,
  denies: listOf(oneOf("seated", "short", "lowest", "highest", "passed-over", "moves-first")),
});
const FINDING = table({ candidates: listOf(whole, 1), reason: PATH_REASON });
const PATH_STATE = table({
  history: listOf(table({ moment: MOMENT, eliminated: orNull(whole) })),
  now: MOMENT, has_quota: listOf(FINDING), lacks_quota: listOf(FINDING),
  steps: listOf(table({
    kind: oneOf("seat", "transfer", "blur", "eliminate"), candidates: set,
    out: listOf(FINDING), closed_by: orNull(PATH_REASON), next: orNull(whole),
    at_most_one: optional(listOf(FINDING, 0, 1), []),
  })),
});
const MEEK_REASON = table({
  candidate: whole, pivots: listOf(whole, 0, 20), cases: wholes, bounds: wholes,
});
const MEEK_STATE = table({
  sure: set, maybe: set,
  exits: listOf(table({ candidate: whole, reasons: wholes, next: orNull(whole) })),
});
const PROOF = byKind({
  "leads": {},
  "pairs": { arguments: listOf(table({ lead: whole, supports: wholes })) },
  "paths": { nodes: listOf(PATH_STATE) },
  "meek": { reasons: listOf(MEEK_REASON), states: listOf(MEEK_STATE) },
  "drift": { tactics: nullByDefault(anything), states: nullByDefault(anything) },
  "meek-margin": { factors: anything, reasons: anything, states: anything },
});

export const PLAN = table({
  format: oneOf("stvrla-plan/3"),
  $schema: nullByDefault(text),
  status: oneOf("full", "partial", "none"),
  winners: texts, confirmed: texts, election: ELECTION, settings: SETTINGS,
  assertions: listOf(ASSERTION), proof: orNull(PROOF),
  asn: anything, margin: anything, method: anything, floor: anything, solver: anything,
  methods: anything, open_pairs: anything, closest_step: anything, notes: anything,
  rounds: anything, stopped_early: anything, wording: anything,
});
