// Plurality: the last part of docs/spec/plan.md.
import { ONE, ZERO } from "./fraction.js";
import { need } from "./refusal.js";
import { within, without } from "./sets.js";

export function checkLeadsForm({ winner, loser }, { everyone }) {
  need(winner !== loser && within([winner, loser], everyone),
    "L1", "it is not about two different candidates");
}

export function leadsParts({ winner, loser }) {
  const minusOne = ONE.negated();
  const own = (ranking) => (ranking[0] === winner ? ONE : ranking[0] === loser ? minusOne : ZERO);
  return { constant: ZERO, perValid: ZERO, leastOwn: minusOne, own };
}

export function checkLeadsProof(proof, { everyone, barred, seats, confirmed, assertions }) {
  for (const w of confirmed) {
    const losers = [...assertions.values()].filter((a) => a.winner === w).map((a) => a.loser);
    need(without(without(everyone, barred), losers).length <= seats,
      "L2", `candidate ${w} is not shown to lead enough of the others`);
  }
}
