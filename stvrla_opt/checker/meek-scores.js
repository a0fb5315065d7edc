// The form and the score of an assertion under Meek's method: docs/spec/meek.md, M1 to M3.
import { fraction } from "./fraction.js";
import { need } from "./refusal.js";
import { disjoint, kept, union, within } from "./sets.js";

export const FULL_FACTOR = 1e6;

const withFactor = ({ factors }, test) => [...factors.keys()].filter((c) => test(factors[c]));
export const standingOn = (side) => withFactor(side, (factor) => factor > 0);
export const reducedOn = (side) => withFactor(side, (factor) => factor > 0 && factor < FULL_FACTOR);
const namedOn = (side) => union(side.tallies, side.balances);

export function checkMeekForm({ plus, minus, weight }, { everyone, seats }) {
  need(weight <= everyone.length, "M1", "its weight is above the number of candidates");
  for (const side of [plus, minus].filter((given) => given !== null)) {
    need(side.factors.length === everyone.length, "M2", "it lacks one factor for each candidate");
    need(within(namedOn(side), everyone) && disjoint(side.tallies, side.balances),
      "M2", "it names no such candidate, or one in both sets");
    need(reducedOn(side).length <= seats && side.balances.length <= seats + 1,
      "M3", "it has too many reduced candidates, or too many balances");
  }
}

// Numbers are exact here. left * factor is at most 10^15. Its quotient by 10^6 is whole, or is
// 10^-6 or more from any whole. A double below 2^30 errs by under 10^-7, so the floor is right.
// S and the weight are at most 500 (P6, M1), so weighted units stay below 3 * 10^14.
function unitsOn(side, seats) {
  if (side === null) return () => 0;
  const { factors, balances } = side;
  const named = namedOn(side);
  const worth = factors.map((_, c) => (named.includes(c) ? seats + 1 : 0) - balances.length);
  return (ranking) => {
    let units = 0;
    for (let i = 0, left = 1e9; i < ranking.length && left > 0; i++) {
      const factor = factors[ranking[i]];
      if (factor === 0) continue;
      const keeps = Math.floor((left * factor) / 1e6);
      units += worth[ranking[i]] * keeps;
      left -= keeps;
    }
    return units;
  };
}

export function meekParts({ plus, minus, weight }, { law, seats }) {
  const [plusUnits, minusUnits] = [unitsOn(plus, seats), unitsOn(minus, seats)];
  const owns = new Map();
  function own(ranking) {
    const units = weight * plusUnits(ranking) - minusUnits(ranking);
    return kept(owns, units, () => fraction(units, (seats + 1) * 1e9));
  }
  const r = fraction(2 * seats * (seats + 6), 10n ** law.places);
  const [a, b] = [plus?.balances.length ?? 0, minus?.balances.length ?? 0];
  const factors = minus === null ? [] : namedOn(minus).map((c) => minus.factors[c]);
  const f = Math.min(factors.reduce((total, factor) => total + factor, 0), FULL_FACTOR);
  return {
    constant: fraction(-3 * weight).times(r.plus(fraction(2, 1000))),
    perValid: fraction(-3 * weight).times(r),
    leastOwn: fraction(weight * a * 1e6 + (seats + 1 - b) * f, (seats + 1) * 1e6).negated(),
    own,
  };
}
