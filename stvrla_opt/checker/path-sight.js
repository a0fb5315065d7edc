// "What a moment sees of a ranking", in docs/spec/path-scores.md.
//
// A sight is one small number, for speed: the holder above five bits of marks. A holder who is
// not watched has weight 0 and is not seated, so they score just as no holder does.
import { lastSeating, routesAt } from "./path-form.js";
import { kept } from "./sets.js";

export const UNSURE = 1, DELAYED = 2, UNLISTED = 4, ENDS = 8, MAY_END = 16;
export const NO_HOLDER = 0;
const SURE = 32;
const sightOf = (holder, marks) => ((holder + 1) << 5) | marks;
export const holderIn = (sight) => (sight >> 5) - 1;

/** A test of whether a ranking's route, as far as its holder, is listed for moment t. */
function routeTest(assertion, t, everyone) {
  const before = assertion.moments.slice(0, t);
  const stands = everyone.map((c) => before.findLastIndex(({ sure }) => sure.includes(c)));
  const waits = everyone.map((c) =>
    before.some(({ seated }) => seated.includes(c)) ? lastSeating(before, c) : -1);
  const gone = everyone.map((c) => 1 + before.findLastIndex(({ sure, maybe, seated }) =>
    (sure.includes(c) || maybe.includes(c)) && !seated.includes(c)));
  // The listed routes, as a tree with a branch for each next candidate.
  const twig = () => ({ listed: false, next: new Map() });
  const root = twig();
  for (const route of routesAt(assertion, t)) {
    route.reduce((branch, c) => kept(branch.next, c, twig), root).listed = true;
  }
  return (ranking, holder) => {
    let branch = root.next.get(ranking[0]);
    let h = Math.max(stands[ranking[0]], waits[ranking[0]]);
    for (let i = 1; ranking[i - 1] !== holder && branch !== undefined; i++) {
      if (gone[ranking[i]] > h) branch = branch.next.get(ranking[i]);
      h = Math.max(h, stands[ranking[i]]);
    }
    return branch !== undefined && branch.listed;
  };
}

/** For each candidate, SURE, or the marks of being ranked before the holder. */
function rolesAt({ sure, maybe, leaving }, everyone) {
  const roles = new Uint8Array(everyone.length);
  for (const c of maybe) roles[c] |= UNSURE;
  for (const c of leaving) roles[c] |= DELAYED;
  for (const c of sure) roles[c] = SURE;
  return roles;
}

/** Gives ENDS, MAY_END or 0 for a ranking whose holder c is seated. */
function endingTest(moments, c, everyone) {
  const seating = moments[lastSeating(moments, c)];
  const roles = rolesAt(seating, everyone);
  for (const winner of seating.seated) roles[winner] = 0;
  return (ranking) => {
    let mark = ENDS;
    for (let i = 0; i < ranking.length; i++) {
      if (roles[ranking[i]] === SURE) return 0;
      if (roles[ranking[i]] & UNSURE) mark = MAY_END;
    }
    return mark;
  };
}

/** The holder, and the marks that depend on this moment alone. */
function plainSight(roles, ranking) {
  let marks = 0;
  for (const c of ranking) {
    if (roles[c] === SURE) return sightOf(c, marks);
    marks |= roles[c];
  }
  return NO_HOLDER;
}

// Many assertions share a moment, so its plain sights of a list of rankings are kept.
const keptSights = new WeakMap();
const MOST_SIGHTS_KEPT = 50e6;

function plainSights(moment, rankings, everyone) {
  const known = kept(keptSights, rankings, () => new Map());
  if (known.size * rankings.length > MOST_SIGHTS_KEPT) known.clear();
  return kept(known, `${moment.sure} ${moment.maybe} ${moment.leaving}`, () => {
    const roles = rolesAt(moment, everyone);
    return new Uint16Array(rankings.map((ranking) => plainSight(roles, ranking)));
  });
}

/** What moment t sees of each ranking. `watched` is that moment's Map from `watchedAt`. */
export function sightsAt(assertion, t, watched, rankings, { law, everyone }) {
  const { moments } = assertion;
  const plain = plainSights(moments[t], rankings, everyone);
  const isWatched = Uint8Array.from(everyone, (c) => watched.has(c));
  const isListed = law.parcels === "by route" ? routeTest(assertion, t, everyone) : null;
  const mayEnd = (c) => law.divisor === "continuing value" && moments[t].seated.includes(c);
  const endings = everyone.map((c) => (mayEnd(c) ? endingTest(moments, c, everyone) : null));
  const sights = new Uint16Array(rankings.length);
  for (let i = 0; i < sights.length; i++) {
    const c = holderIn(plain[i]);
    if (plain[i] === NO_HOLDER || !isWatched[c]) continue;
    sights[i] = plain[i];
    if (isListed !== null && !isListed(rankings[i], c)) sights[i] |= UNLISTED;
    if (endings[c] !== null) sights[i] |= endings[c](rankings[i]);
  }
  return sights;
}
