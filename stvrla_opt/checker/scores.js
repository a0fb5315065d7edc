// From the parts of a score to the score of a card: "Scores" in docs/spec/plan.md.
//
// The parts are the fractions `constant`, `perValid` and `leastOwn`, and `own(ranking, i)` for
// the ranking at place i of a list. For speed, it gives one object for rankings that it sees alike.
import { ZERO, fraction } from "./fraction.js";

/** Whether the ranking has c, and no other member of the set before c. */
export function prefers(ranking, c, set) {
  for (const ranked of ranking) {
    if (ranked === c) return true;
    if (set.includes(ranked)) return false;
  }
  return false;
}

export const leastScore = ({ constant, perValid, leastOwn }, C) =>
  constant.over(fraction(C)).plus(ZERO.min(perValid.plus(leastOwn)));

/**
 * Score many rankings, of which an empty one is an informal card.
 * Few scores differ, so the score of ranking i is `scores[groups[i]]`.
 */
export function scoreRankings(parts, hi, C, rankings) {
  const informal = parts.constant.over(fraction(C));
  const valid = informal.plus(parts.perValid);
  const least = leastScore(parts, C);
  const scores = [informal.min(hi)];
  const groups = new Int32Array(rankings.length);
  const groupOfOwn = new Map();
  for (let i = 0, last = null, group = 0; i < rankings.length; i++) {
    if (rankings[i].length === 0) continue;
    const own = parts.own(rankings[i], i);
    if (own !== last) group = groupOfOwn.get((last = own)); // Neighbours are often alike.
    if (group === undefined) {
      const score = valid.plus(own);
      // No plan can cause this, unless the specification or this checker is wrong.
      if (score.below(least)) throw new Error("A score is below the bound on all scores");
      groupOfOwn.set(own, (group = scores.push(score.min(hi)) - 1));
    }
    groups[i] = group;
  }
  return { scores, groups };
}
