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

/** A test of whether a ranking's route, as far as its place `end`, is listed for moment t. */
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
  return (ranking, end) => {
    let branch = root.next.get(ranking[0]);
    let h = Math.max(stands[ranking[0]], waits[ranking[0]]);
    for (let i = 1; i <= end && branch !== undefined; i++) {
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

/** How moment t looks at rankings. `watched` is that moment's Map from `watchedAt`. */
export function lookout(assertion, t, watched, { law, everyone }) {
  const { moments } = assertion;
  const mayEnd = (c) => law.divisor === "continuing value" && moments[t].seated.includes(c);
  return {
    roles: rolesAt(moments[t], everyone),
    isWatched: Uint8Array.from(everyone, (c) => watched.has(c)),
    isListed: law.parcels === "by route" ? routeTest(assertion, t, everyone) : null,
    endings: everyone.map((c) => (mayEnd(c) ? endingTest(moments, c, everyone) : null)),
  };
}

export function see({ roles, isWatched, isListed, endings }, ranking) {
  let marks = 0;
  for (let i = 0; i < ranking.length; i++) {
    const c = ranking[i];
    if (roles[c] !== SURE) {
      marks |= roles[c];
      continue;
    }
    if (!isWatched[c]) return NO_HOLDER;
    if (isListed !== null && !isListed(ranking, i)) marks |= UNLISTED;
    if (endings[c] !== null) marks |= endings[c](ranking);
    return sightOf(c, marks);
  }
  return NO_HOLDER;
}
