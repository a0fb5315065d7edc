// The parts of a path assertion's score: docs/spec/path-scores.md.
import { RATE, fraction, max, min, sum } from "./fraction.js";
import { routesAt, watchedAt } from "./path-form.js";
import { leastOwnOfPath } from "./path-least.js";
import { DELAYED, ENDS, MAY_END, NO_HOLDER, UNLISTED, UNSURE } from "./path-sight.js";
import { holderIn, sightsAt } from "./path-sight.js";
import { FRESH, V, multiplierScore, nextWorth, ratesOf, roundDown } from "./path-worth.js";
import { weighed, weightAgainst } from "./path-worth.js";
import { kept, possible, without } from "./sets.js";

/** p(t, c): the parcels that c may lose a vote on. */
function parcelsOf(assertion, t, c, { law, everyone }) {
  if (law.parcels === null) return 0;
  if (law.parcels === "by route") {
    return routesAt(assertion, t).filter((route) => route.at(-1) === c).length;
  }
  const moment = assertion.moments[t];
  const standing = moment.seated.includes(c) ? moment.sure : possible(moment);
  return moment.moved.length * (1 + without(without(everyone, standing), moment.moved).length);
}

function fixedAmounts(assertion, watched, contest) {
  const { moments, claims, piles } = assertion;
  const weightsWithout = (side) =>
    RATE * sum(claims.filter((claim) => claim[side] === null).map(({ weight }) => BigInt(weight)));
  const q = weightsWithout("greater") - weightsWithout("lesser") -
    sum(piles.map((pile) => pile.multiplier));
  let [cuts, lost] = [0n, 0n];
  moments.forEach(({ moved }, t) => {
    for (const [c, { w, m }] of watched[t]) {
      const f = moved.length === 0 ? 0n : max(w, 0n) + max(m, 0n);
      cuts += f * BigInt(moved.length);
      lost += f * BigInt(parcelsOf(assertion, t, c, contest));
    }
  });
  const quotas = fraction(q, RATE * BigInt(contest.seats + 1));
  return {
    perValid: quotas.minus(contest.law.cut.times(fraction(cuts, RATE))),
    constant: fraction((assertion.whole_votes ? 0n : min(q, 0n)) - lost, RATE),
  };
}

/** G(0, fresh), from what each moment sees of a ranking. G is G₀ when `centred` is true. */
function scoreOfSights(sights, watched, law) {
  const known = new Map();

  function G(t, v, centred) {
    while (t < sights.length && sights[t] === NO_HOLDER) t++;
    if (t === sights.length) return 0n;
    return kept(known, `${t} ${v} ${centred}`, () => {
      const sight = sights[t];
      const holder = watched[t].get(holderIn(sight));
      const weight = v !== FRESH && sight & UNLISTED ? weightAgainst(holder) : holder.w + holder.m;
      const onward = holder.seated ? passed(holder, sight, centred) : G(t + 1, v, centred);
      const held = weighed(weight, v) + onward;
      const doubtful = sight & UNSURE || (v !== FRESH && sight & DELAYED);
      return doubtful ? min(held, G(t + 1, v, centred)) : held;
    });
  }

  function passed({ pile, back }, sight, centred) {
    if (pile === null || sight & ENDS) return 0n;
    const M = multiplierScore(pile);
    const rates = centred && pile.trial !== null ? [pile.centre] : ratesOf(pile);
    const least = rates.map((r) => {
      const onward = G(back, nextWorth(law, r), centred);
      if (law.divisor === "papers") {
        const score = onward + roundDown(-M * r);
        return r === 0n && law.parcels === "by value" ? min(score, 0n) : score;
      }
      if (pile.trial === null) return roundDown(r * (onward - M));
      const first = G(back, nextWorth(law, r), true);
      const change = onward - first;
      return roundDown(r * (first - M) + min(pile.low * change, pile.high * change));
    }).reduce(min);
    return sight & MAY_END ? min(least, 0n) : least;
  }

  return G(0, FRESH, false);
}

export function pathParts(assertion, contest, rankings) {
  const watched = watchedAt(assertion);
  const seen = watched.map((some, t) => sightsAt(assertion, t, some, rankings, contest));
  const score = (i) => fraction(scoreOfSights(seen.map((at) => at[i]), watched, contest.law), V);
  // Rankings that every moment sees alike reach one leaf of this tree, and are scored once.
  const twig = () => ({ own: null, next: [] });
  const root = twig();
  function own(ranking, i) {
    let branch = root;
    for (let t = 0; t < seen.length; t++) branch = branch.next[seen[t][i]] ??= twig();
    return (branch.own ??= score(i));
  }
  const leastOwn = fraction(leastOwnOfPath(assertion.moments, watched, contest.law), V);
  return { ...fixedAmounts(assertion, watched, contest), leastOwn, own };
}
