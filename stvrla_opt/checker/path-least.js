// "The least own score" of a path assertion, in docs/spec/path-scores.md.
import { max, min } from "./fraction.js";
import { isVaried } from "./path-form.js";
import { FRESH, multiplierScore, nextWorth, ratesOf, roundDown, roundUp } from "./path-worth.js";
import { weighed, weightAgainst } from "./path-worth.js";
import { isEmpty, kept, within } from "./sets.js";

const interval = (low, high, fall, rise) => ({ low, high, fall, rise });
const ZERO_INTERVAL = interval(0n, 0n, 0n, 0n);

/** The least low and fall, the greatest rise, and the high that `pick` chooses. */
const joined = (intervals, pick) => intervals.reduce((a, b) =>
  interval(min(a.low, b.low), pick(a.high, b.high), min(a.fall, b.fall), max(a.rise, b.rise)));

/** The interval of a ballot that leaves a pile at the rate r, from its interval further on. */
function movedAt(r, pile, onward, law) {
  const M = multiplierScore(pile);
  if (law.divisor === "papers") {
    return interval(onward.low + roundDown(-M * r), onward.high + roundDown(-M * r), 0n, 0n);
  }
  const [a, b, d, e] = [onward.low - M, onward.high - M, onward.fall, onward.rise];
  const rounded = (low, high, fall, rise) =>
    interval(roundDown(low), roundDown(high), roundDown(fall), roundUp(rise));
  if (pile.trial === null) return rounded(r * a, r * b, r * d, r * e);
  if (!isVaried(pile)) {
    const { low, high } = pile;
    return rounded(r * a + min((high - r) * d, (low - r) * e), r * b, high * d, high * e);
  }
  const s = r - pile.centre;
  const changes = [0n, s * a, s * b];
  return rounded(min(r * a, r * b), max(r * a, r * b), changes.reduce(min), changes.reduce(max));
}

export function leastOwnOfPath(moments, watched, law) {
  const n = moments.length;
  const known = new Map();

  function anywhere(t, v) {
    if (t === n) return ZERO_INTERVAL;
    return kept(known, `anywhere ${t} ${v}`, () =>
      joined([anywhere(t + 1, v), ...[...watched[t].keys()].map((c) => heldWith(c, t, v))], max));
  }

  function after(c, t, v) {
    for (let u = t + 1; u < n; u++) {
      const { sure } = moments[u];
      if (!sure.includes(c) || !within(sure, moments[u - 1].sure)) return anywhere(u, v);
      if (watched[u].has(c)) return heldWith(c, u, v);
    }
    return ZERO_INTERVAL;
  }

  // The specification's with(c, t, v).
  const heldWith = (c, t, v) => kept(known, `with ${c} ${t} ${v}`, () => {
    const holder = watched[t].get(c);
    const most = weighed(holder.w + holder.m, v);
    const mayBeUnlisted = v !== FRESH && law.parcels === "by route";
    const least = mayBeUnlisted ? weighed(weightAgainst(holder), v) : most;
    const elsewhere = after(c, t, v);
    const { low, high, fall, rise } = holder.seated ? moving(holder) : elsewhere;
    const held = interval(low + least, high + most, fall, rise);
    const doubtful = !isEmpty(moments[t].maybe) || (v !== FRESH && !isEmpty(moments[t].leaving));
    return doubtful ? joined([held, elsewhere], (heldHigh) => heldHigh) : held;
  });

  function moving({ pile, back }) {
    if (pile === null) return ZERO_INTERVAL;
    const atRate = (r) => movedAt(r, pile, anywhere(back, nextWorth(law, r)), law);
    const all = joined(ratesOf(pile).map(atRate), min);
    if (law.divisor !== "continuing value") return all;
    return interval(min(all.low, 0n), max(all.high, 0n), all.fall, all.rise);
  }

  return anywhere(0, FRESH).low;
}
