// The form of a path assertion, and its weights: docs/spec/path-scores.md, F1 to F5.
import { RATE, abs, sum } from "./fraction.js";
import { need } from "./refusal.js";
import { allDiffer, disjoint, isEmpty, kept, within } from "./sets.js";

export const seatsAnybody = (moment) => !isEmpty(moment.seated);
export const isVaried = (pile) => pile.trial !== pile.centre;

/** The place of c's last seating in a list of moments. */
export const lastSeating = (moments, c) =>
  moments.findLastIndex((moment) => seatsAnybody(moment) && !moment.moved.includes(c));

function checkFitsCount({ moments, claims, piles, parcels }, { law, everyone, seats }) {
  const fits = (holds, otherwise) => need(holds, "F1", otherwise);
  fits(moments.length >= 1 && moments.length <= 64, "it must have from 1 to 64 moments");
  fits(claims.length + piles.length > 0, "it has no claim and no pile");
  const winners = [];
  moments.forEach(({ sure, maybe, moved, seated, leaving }, t) => {
    fits(within([...sure, ...maybe, ...leaving], everyone) && disjoint(sure, maybe),
      "a moment has no such candidate, or one who is both sure and maybe");
    fits(isEmpty(leaving) || law.parcels === "by value", "this law has no `leaving`");
    fits(within(seated, sure) && disjoint(seated, winners), "a moment seats the wrong candidates");
    fits(within(moved, winners) && (t === 0 || within(moments[t - 1].moved, moved)),
      "a moment has the wrong surpluses moved");
    winners.push(...seated);
  });
  fits(winners.length <= seats, "it seats too many");
  const piled = piles.map((pile) => pile.candidate);
  fits(allDiffer(piled) && within(piled, winners), "its piles are not of different winners");
  const isTally = ({ moment, candidates }) =>
    moment < moments.length && !isEmpty(candidates) && within(candidates, moments[moment].sure);
  for (const { greater, lesser } of claims) {
    const sides = [greater, lesser].filter((side) => side !== null);
    fits(!isEmpty(sides) && sides.every(isTally), "a claim is not about candidates who stand");
  }
  fits(isEmpty(parcels) || law.parcels === "by route", "this law has no routes");
  fits(allDiffer(parcels.map((entry) => entry.moment)) && parcels.every(({ moment, routes }) =>
    moment < moments.length && within(routes.flat(), everyone)), "its routes do not fit");
}

function kindOf({ claims, piles }) {
  if (isEmpty(claims)) return piles.at(-1).multiplier > 0n ? "value-above" : "value-below";
  if (claims.length > 1) return "either";
  if (claims[0].greater === null) return "lacks-quota";
  return claims[0].lesser === null ? "has-quota" : "beats";
}

export function checkPathForm(assertion, contest) {
  const { kind, moments, claims, piles } = assertion;
  checkFitsCount(assertion, contest);
  need(piles.every(({ low, high }) => 0n <= low && low <= high && high <= RATE),
    "F2", "a pile's range is not within 0 to 1");
  need(kind === kindOf(assertion) && assertion.seatless === !moments.some(seatsAnybody) &&
    assertion.group === (claims.length === 1 && claims[0].lesser?.moment === moments.length - 1) &&
    assertion.whole_votes === (kind === "has-quota" && isEmpty(piles)),
    "F3", "its kind or a flag does not fit its content");
  const rates = piles.flatMap((p) => [p.low, p.high, p.multiplier, p.trial ?? 0n, p.centre ?? 0n]);
  need(rates.every((r) => r % (RATE / 10n ** 7n) === 0n), "F4", "a rate has more than 7 places");
  const weights = sum(claims.map((claim) => BigInt(claim.weight) * RATE));
  need(weights + sum(piles.map((pile) => abs(pile.multiplier))) <= 500n * RATE,
    "F4", "its weights add up to more than 500");
  for (const { low, high, trial, centre } of piles) {
    need((trial === null) === (centre === null), "F5", "a pile has only one of trial and centre");
    if (trial === null) continue;
    need(low <= centre && centre <= high && abs(trial) <= 4n * RATE &&
      (contest.law.divisor !== "papers" || (low === centre && centre <= trial)),
      "F5", "a pile's trial or centre is out of range");
  }
  need(piles.filter(isVaried).length <= 1, "F5", "more than one pile is varied");
}

/**
 * For each moment, a Map from each watched candidate c to what is known of them there:
 * the rates `w` and `m`, whether they are `seated`, and if so their `pile` and `back`.
 */
export function watchedAt({ moments, claims, piles }) {
  const watched = moments.map(() => new Map());
  const watch = (t, c) =>
    kept(watched[t], c, () => ({ w: 0n, m: 0n, seated: false, pile: null, back: null }));
  for (const { greater, lesser, weight } of claims) {
    for (const c of greater?.candidates ?? []) watch(greater.moment, c).w += BigInt(weight) * RATE;
    for (const c of lesser?.candidates ?? []) watch(lesser.moment, c).w -= BigInt(weight) * RATE;
  }
  moments.forEach(({ seated }, t) => {
    for (const c of seated) {
      const pile = piles.find(({ candidate }) => candidate === c) ?? null;
      const moves = moments.findIndex(({ moved }) => moved.includes(c));
      const back = moves < 0 ? moments.length : moves;
      Object.assign(watch(t, c), { m: pile?.multiplier ?? 0n, seated: true, pile, back });
    }
  });
  return watched;
}

export const routesAt = ({ parcels }, t) => parcels.find((p) => p.moment === t)?.routes ?? [];
