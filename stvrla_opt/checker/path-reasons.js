// "Reasons" in docs/spec/paths.md: E1 to E6. A path is a list of suppositions.
import { ONE, RATE, ZERO, fraction, max, min } from "./fraction.js";
import { ceilingOf } from "./laws.js";
import { isVaried, lastSeating, seatsAnybody } from "./path-form.js";
import { need } from "./refusal.js";
import { disjoint, isEmpty, isRising, possible, same, setOf, upTo } from "./sets.js";
import { within, without } from "./sets.js";

function describes({ moments, claims, seatless, group }, actual, at) {
  if (at.length !== moments.length || !isRising(at) || at.at(-1) >= actual.length) return false;
  const T = upTo(at.at(-1)).filter((place) => seatsAnybody(actual[place]));
  if (!seatless && !within(T, at)) return false;
  return moments.every((A, t) => {
    const R = actual[at[t]];
    const isLast = t === moments.length - 1;
    const needed = isLast && group ? without(A.sure, claims[0].lesser.candidates) : A.sure;
    const allowed = possible(A);
    if (!within(A.seated, needed) || !within(needed, R.sure)) return false;
    if (!within(R.sure, allowed) || !within(R.maybe, allowed)) return false;
    if (seatless) return T.every((u) => u >= at[t] || within(actual[u].seated, A.maybe));
    return same(A.moved, R.moved) &&
      (isLast ? within(A.seated, R.seated) : same(A.seated, R.seated)) &&
      within(without(R.leaving, A.leaving), without(allowed, needed));
  });
}

/** `cases` has each case's piles, which are of the same candidates in the same order. */
function spans(cases, ranges, candidates) {
  if (!same(setOf(cases[0].map((pile) => pile.candidate)), candidates)) return false;
  const piles = cases[0].map((first, i) => {
    const inCases = cases.map((ofCase) => ofCase[i]);
    const L = inCases.map((pile) => pile.low).reduce(min);
    const H = inCases.map((pile) => pile.high).reduce(max);
    const isShared = inCases.every(({ low, high }) => low === L && high === H);
    return { ...first, inCases, L, H, isShared };
  });
  const coversRange = ({ candidate, multiplier, L, H }) => {
    const range = ranges.get(candidate);
    return range !== undefined && fraction(L, RATE).atMost(range.low) &&
      range.high.atMost(fraction(H, RATE)) && !(range.high.equals(ONE) && multiplier > 0n);
  };
  if (!piles.every(coversRange)) return false;
  const tried = piles.filter((pile) => pile.trial !== null);
  if (isEmpty(tried)) return hasEveryCorner(piles.filter((pile) => !pile.isShared), cases.length);
  return piles.every((pile) => pile.isShared) && cases.some((ofCase) => !ofCase.some(isVaried)) &&
    trialsReach(tried);
}

function hasEveryCorner(piles, caseCount) {
  if (caseCount < 2 ** piles.length) return false;
  const holds = (j, corner) => piles.every(({ inCases, L, H }, i) => {
    const choice = (corner >> i) & 1 ? H : L;
    return inCases[j].low <= choice && choice <= inCases[j].high;
  });
  const places = upTo(caseCount);
  return upTo(2 ** piles.length).every((corner) => places.some((j) => holds(j, corner)));
}

function trialsReach(piles) {
  let shares = ZERO;
  for (const { inCases, L, H, centre } of piles) {
    const reaches = inCases.map((pile) => pile.trial - centre);
    let share = ZERO; // No share is negative, since in some case the reach is 0.
    for (const [end, reach] of [[L, reaches.reduce(min)], [H, reaches.reduce(max)]]) {
      if (end === centre) continue;
      if (reach === 0n) return false;
      share = share.max(fraction(end - centre, reach));
    }
    shares = shares.plus(share);
  }
  return shares.atMost(ONE);
}

/** E4, for one bound. */
function narrow(bound, ranges, seatings, law) {
  const narrows = (holds, why) => need(holds, "E4", `assertion ${bound.id} is no bound: ${why}`);
  const { moments, piles } = bound;
  narrows(isEmpty(bound.claims), "it has a claim");
  const { candidate: c, low, high, multiplier, trial } = piles.at(-1);
  narrows(ranges.has(c), "its candidate's surplus has not moved");
  narrows(low === high && multiplier !== 0n && trial === null, "it is not about one value");
  narrows(describes(bound, seatings, upTo(moments.length)), "it is about other moments");
  const { moved } = moments.find(({ seated }) => seated.includes(c));
  narrows(spans([piles.slice(0, -1)], ranges, moved), "it leaves out some earlier values");
  if (law.divisor === "continuing value") {
    const last = lastSeating(seatings, c);
    narrows(last === moments.length - 1 && same(seatings[last].seated, moments[last].seated),
      "it does not end at its candidate's last seating");
  }
  const [range, value] = [ranges.get(c), fraction(low, RATE)];
  if (multiplier > 0n) range.low = range.low.max(value);
  else range.high = range.high.min(value);
}

/** E1 to E5. Gives the first case. */
export function checkCases(reason, actual, contest) {
  const cited = (id) => {
    need(contest.assertions.has(id), "E1", `there is no assertion ${id}`);
    return contest.assertions.get(id);
  };
  need(!isEmpty(reason.cases), "E1", "a reason has no case");
  const [cases, bounds] = [reason.cases.map(cited), reason.bounds.map(cited)];
  const [first] = cases;
  need(describes(first, actual, reason.at), "E2", `assertion ${first.id} is about other moments`);
  const commonPart = ({ moments, claims, parcels, piles }) =>
    [moments, claims, parcels, piles.map((pile) => [pile.candidate, pile.multiplier, pile.centre])];
  need(!isEmpty(first.claims), "E3", `assertion ${first.id} has no claim`);
  need(cases.slice(1).every((other) => same(commonPart(other), commonPart(first))),
    "E3", "a reason's cases are not about the same thing");
  const widest = (c) => [c, { low: ZERO, high: ceilingOf(contest) }];
  const ranges = new Map(actual.at(-1).moved.map(widest));
  const seatings = actual.slice(0, -1).filter(seatsAnybody);
  for (const bound of bounds) narrow(bound, ranges, seatings, contest.law);
  need(spans(cases.map(({ piles }) => piles), ranges, first.moments.at(-1).moved),
    "E5", "a reason's cases leave out some transfer values");
  return first;
}

function denies({ greater, lesser }, entry, path, at, law) {
  const supposedAt = (side) => path[at[side.moment]];
  if (greater === null) {
    return entry === "seated" && !disjoint(lesser.candidates, supposedAt(lesser).moment.seated);
  }
  if (greater.candidates.length !== 1) return false;
  const [leader, then] = [greater.candidates[0], supposedAt(greater)];
  if (lesser === null) return entry === "short" && then.short.includes(leader);
  const rivals = lesser.candidates;
  if (rivals.includes(leader)) return false;
  const together = greater.moment === lesser.moment;
  const last = path.at(-1);
  switch (entry) {
    case "lowest":
      return together && leader === then.lowest && !disjoint(rivals, then.moment.sure);
    case "highest":
      return together && rivals.includes(then.highest);
    case "passed-over":
      return together && then.short.includes(leader) && !disjoint(rivals, then.moment.seated);
    case "moves-first":
      return same(rivals, [last.first]) && supposedAt(lesser).moment.seated.includes(last.first) &&
        then.moment.seated.includes(leader) && !last.moment.moved.includes(leader) &&
        (together || law.firstSurplus === "largest");
    default:
      return false;
  }
}

export function checkReason(reason, path, contest) {
  const { id, claims } = checkCases(reason, path.map(({ moment }) => moment), contest);
  need(reason.denies.length === claims.length &&
    claims.every((claim, i) => denies(claim, reason.denies[i], path, reason.at, contest.law)),
    "E6", `assertion ${id} does not deny what the step supposes`);
}
