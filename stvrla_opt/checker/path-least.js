// "The least own score" of a path assertion, in docs/spec/path-scores.md.
// An interval is [low, high].
import { max, min } from "./fraction.js";
import { isVaried } from "./path-form.js";
import { FRESH, multiplierScore, nextWorth, ratesOf, roundDown, roundUp } from "./path-worth.js";
import { weighed, weightAgainst } from "./path-worth.js";
import { isEmpty, kept, within } from "./sets.js";

export function leastOwnOfPath(moments, watched, law) {
  const n = moments.length;
  const known = new Map();

  function anywhere(t, v) {
    if (t === n) return [0n, 0n];
    return kept(known, `anywhere ${t} ${v}`, () => [...watched[t].keys()]
      .map((c) => heldWith(c, t, v))
      .reduce(([a, b], [low, high]) => [min(a, low), max(b, high)], anywhere(t + 1, v)));
  }

  function after(c, t, v) {
    for (let u = t + 1; u < n; u++) {
      const { sure } = moments[u];
      if (!sure.includes(c) || !within(sure, moments[u - 1].sure)) return anywhere(u, v);
      if (watched[u].has(c)) return heldWith(c, u, v);
    }
    return [0n, 0n];
  }

  // The specification's with(c, t, v).
  const heldWith = (c, t, v) => kept(known, `with ${c} ${t} ${v}`, () => {
    const holder = watched[t].get(c);
    const most = weighed(holder.w + holder.m, v);
    const mayBeUnlisted = v !== FRESH && law.parcels === "by route";
    const least = mayBeUnlisted ? weighed(weightAgainst(holder), v) : most;
    const elsewhere = after(c, t, v);
    const [low, high] = holder.seated ? moving(holder) : elsewhere;
    const doubtful = !isEmpty(moments[t].maybe) || (v !== FRESH && !isEmpty(moments[t].leaving));
    return [doubtful ? min(low + least, elsewhere[0]) : low + least, high + most];
  });

  /** r × (a − M) and r × (b − M), not yet rounded. */
  const products = ({ pile, back }, r) =>
    anywhere(back, nextWorth(law, r)).map((end) => r * (end - multiplierScore(pile)));

  function fallAndRise(back) {
    const varied = watched.slice(back).flatMap((holders) => [...holders.values()])
      .find(({ pile }) => pile !== null && isVaried(pile));
    if (varied === undefined) return [0n, 0n];
    const changes = [0n, ...products(varied, varied.pile.trial - varied.pile.centre)];
    return [roundDown(changes.reduce(min)), roundUp(changes.reduce(max))];
  }

  function movedAt(holder, r) {
    const { pile, back } = holder;
    if (law.divisor === "papers") {
      const owed = roundDown(-multiplierScore(pile) * r);
      return anywhere(back, nextWorth(law, r)).map((end) => end + owed);
    }
    const [x, y] = products(holder, r);
    const [fall, rise] = pile.trial === null ? [0n, 0n] : fallAndRise(back);
    const stretch = min((pile.high - r) * fall, (pile.low - r) * rise);
    return [roundDown(min(x, y) + stretch), roundDown(max(x, y))];
  }

  function moving(holder) {
    if (holder.pile === null) return [0n, 0n];
    const [low, high] = ratesOf(holder.pile).map((r) => movedAt(holder, r))
      .reduce(([a, b], [x, y]) => [min(a, x), min(b, y)]);
    return law.divisor === "continuing value" ? [min(low, 0n), max(high, 0n)] : [low, high];
  }

  return anywhere(0, FRESH)[0];
}
