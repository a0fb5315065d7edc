// "The risk" in docs/spec/audit.md, for each assertion of one contest.
import { ONE, ZERO, ceilDiv, fraction, max, parseFraction } from "./fraction.js";
import { scorableRanking } from "./plan.js";
import { NO_RECORD } from "./population.js";

const W = 2n ** 60n;
const FIRST_WEALTH = 2n ** 128n;
const ENOUGH_WEALTH = 2n ** 256n;

/** A double is written as the shortest decimal that reads as it. */
export const limitOf = (settings) => parseFraction(String(settings.risk_limit));

function comparisonBet(riskFunction, d) {
  if (riskFunction === "alpha") {
    const r = fraction(3, 10000).min(d.over(fraction(6)));
    const mean = fraction(W).times(fraction(2).minus(r.times(ONE.plus(d)).over(d))).floor();
    return { mean, high: 2n * W, pad: 0n, most: ONE };
  }
  const pad = fraction(W, 5).times(ONE.minus(d)).floor();
  return { mean: 2n * W + pad, high: 2n * W + pad, pad, most: ONE };
}

/** Each pool's reference, the top T and the bet. Row i has the share `shares[groups[i]]`. */
function pooledTest(pools, shares, groups, N) {
  // Cards are counted in Numbers, being at most 40,000,000, and only then multiplied by shares.
  const inPool = new Int32Array(shares.length);
  const inStock = new Int32Array(shares.length);
  let spread = 0n; // V, by (reference - share)^2 = reference (reference - 2 share) + share^2.
  const references = pools.map(({ cards, rows, counts }) => {
    for (let i = 0; i < rows.length; i++) inPool[groups[rows[i]]] += counts[i];
    let total = 0n;
    for (let group = 0; group < shares.length; group++) {
      if (inPool[group] === 0) continue;
      total += shares[group] * BigInt(inPool[group]);
      inStock[group] += inPool[group];
      inPool[group] = 0;
    }
    const reference = cards === 0 ? 0n : ceilDiv(total, BigInt(cards));
    spread += reference * (reference * BigInt(cards) - 2n * total);
    return reference;
  });
  shares.forEach((share, group) => (spread += share * share * BigInt(inStock[group])));
  const T = references.reduce(max);
  const bet = { mean: T, high: T + spread / (N * T), pad: 0n, most: fraction(19, 20) };
  return { references, T, bet };
}

/** The specification's loop. `valueOf` gives the value of a card of the sample. */
function runTest(sample, valueOf, N, T, L, { mean, high, pad, most }, limit) {
  let [wealth, peak, metAt] = [FIRST_WEALTH, FIRST_WEALTH, null];
  let budget = N * T - L + N * pad;
  for (let j = 1, left = N; j <= sample.length; j++, left--) {
    const x = valueOf(sample[j - 1]) + pad;
    if (x + (left - 1n) * pad > budget) return { risk: ZERO, metAt: metAt ?? j };
    if (budget > 0n && mean * left > budget) {
      const { top, bottom } = fraction(mean * left - budget, high * left - budget).min(most);
      // The stake is at most 1 and x is not negative, so this division rounds down.
      wealth = (wealth * (bottom * budget + top * (x * left - budget))) / (bottom * budget);
    }
    budget -= x;
    if (wealth > peak) {
      peak = wealth;
      if (metAt === null && peak * limit.top >= FIRST_WEALTH * limit.bottom) metAt = j;
      if (metAt !== null && peak >= ENOUGH_WEALTH) break;
    }
  }
  return { risk: fraction(FIRST_WEALTH, peak), metAt };
}

/** For each assertion, its `risk` and the draw `metAt`, or null. `checked` is from `checkPlan`. */
export function risksOf(checked, population, papers, progress) {
  const { plan: { assertions, settings }, contest, rankings: recorded } = checked;
  const { rows, pools, poolAt } = population;
  const N = BigInt(population.N);

  // Only the rankings that matter are scored: all the records' for pools, or else the sample's.
  const rankings = pools === null ? [[]] : [...recorded];
  const blank = rankings.length - 1;
  const listed = (ranking) => rankings.push(ranking) - 1;
  const sample = papers.map(({ card, batch, ranking, worst }) => {
    const hasRecord = pools === null && card !== null && rows[card] !== NO_RECORD;
    const record = hasRecord ? listed(recorded[rows[card]]) : blank;
    return { batch, worst, record, paper: listed(scorableRanking(ranking, contest)) };
  });

  return assertions.map((assertion, place) => {
    progress("Measuring the risk", place, assertions.length);
    const { lo, hi, total } = assertion;
    const { scores, groups } = checked.score(assertion, rankings);
    const inShares = (amount) => fraction(W).times(amount).over(hi.minus(lo)).floor();
    const shares = scores.map((score) => inShares(score.minus(lo)));
    const b = scores[groups[blank]];
    const L = inShares(total
      .plus(fraction(population.N - contest.C).times(b.min(ZERO)))
      .plus(fraction(population.unplaced).times(lo.minus(b)))) - N;
    if (L <= 0n) return { risk: ONE, metAt: null };

    const { references, T, bet } = pools === null
      ? { T: W, bet: comparisonBet(settings.risk_function, fraction(L, N * W)) }
      : pooledTest(pools, shares, groups, N);
    function valueOf({ batch, worst, record, paper }) {
      if (batch === null) return T;
      const reference = pools === null ? shares[groups[record]] : references[poolAt(batch)];
      return T - reference + (worst ? 0n : shares[groups[paper]]);
    }
    return runTest(sample, valueOf, N, T, L, bet, limitOf(settings));
  });
}
