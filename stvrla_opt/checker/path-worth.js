// What a path's own score and its least own score have in common: docs/spec/path-scores.md.
// Scores are BigInts of 1/V votes, and rates are BigInts of 1/RATE.
import { RATE, ceilDiv, floorDiv, min } from "./fraction.js";

export const V = 10n ** 8n;
export const FRESH = "fresh";

/** Round a sum of products, each of a rate and a score, to a score. */
export const roundDown = (product) => floorDiv(product, RATE);
export const roundUp = (product) => ceilDiv(product, RATE);

/** The floor of weight × v × V. */
export const weighed = (weight, v) => floorDiv(weight * (v === FRESH ? RATE : v) * V, RATE * RATE);

/** The weight of a ballot that may count only against the assertion. */
export const weightAgainst = ({ w, m }) => min(w, 0n) + min(m, 0n);

/** M, which is whole by F4. */
export const multiplierScore = (pile) => (pile.multiplier * V) / RATE;

export const ratesOf = ({ low, high, trial }) => (trial === null ? [low, high] : [trial]);

export function nextWorth(law, r) {
  if (law.divisor === "papers") return r;
  return law.parcels === "by route" ? RATE : FRESH;
}
