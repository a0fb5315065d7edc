// The proof under Meek's method: docs/spec/meek.md, M4 to M18.
import { FULL_FACTOR, reducedOn, standingOn } from "./meek-scores.js";
import { inPart, need } from "./refusal.js";
import { allDiffer, disjoint, isEmpty, possible, same, setOf, shared } from "./sets.js";
import { within, without } from "./sets.js";

/** M4 to M12. Gives the reason's parts. */
function checkMeekReason({ candidate, pivots, ...ids }, assertions) {
  need([...ids.cases, ...ids.bounds].every((id) => assertions.has(id)),
    "M4", "it cites an assertion that is not there");
  const [cases, bounds] = [ids.cases, ids.bounds].map((some) => some.map((i) => assertions.get(i)));
  need(cases.length === 2 ** pivots.length, "M5", "it has the wrong number of cases");
  const { plus: high, minus: low, weight } = cases[0];
  const free = [candidate, ...pivots];
  const rivals = low === null ? [] : low.tallies;
  const needs = low === null ? [] : without(standingOn(low), rivals);
  need(high !== null && allDiffer(free) && within(free, standingOn(high)) && disjoint(free, rivals),
    "M6", "its candidate and pivots must differ, stand, and not be rivals");
  need(rivals.every((c) => low.factors[c] === FULL_FACTOR), "M7", "a rival does not keep all");
  need(low === null || pivots.every((c) => low.factors[c] === high.factors[c]),
    "M8", "a pivot has two different factors");

  const reduced = reducedOn(high);
  cases.forEach((given, j) => {
    const less = setOf(pivots.filter((_, i) => (j >> i) & 1));
    const more = shared(reduced, without(pivots, less));
    const plus = low === null
      ? { factors: high.factors, tallies: [], balances: setOf([...more, candidate]) }
      : { factors: high.factors, tallies: [candidate], balances: more };
    const minus = low === null ? null : { factors: low.factors, tallies: rivals, balances: less };
    need(given.weight === weight && same(given.plus, plus) && same(given.minus, minus),
      "M9", `its case ${j} is not the one that is needed`);
  });

  const [over, under] = [without(reduced, free), without(needs, free)];
  need(bounds.length === over.length + under.length, "M10", "it has the wrong number of bounds");
  const balancesOnly = (side, c) =>
    side !== null && isEmpty(side.tallies) && same(side.balances, [c]);
  const lowerOnlyAt = (c, a, b) =>
    a.factors.every((factor, d) => (d === c ? factor <= b.factors[d] : factor >= b.factors[d]));
  over.forEach((c, i) => {
    const { plus, minus } = bounds[i];
    need(minus === null && balancesOnly(plus, c) && lowerOnlyAt(c, plus, high),
      "M11", `the factor of candidate ${c} is not bounded from above`);
  });
  under.forEach((c, i) => {
    const { plus, minus } = bounds[over.length + i];
    need(plus === null && balancesOnly(minus, c) && lowerOnlyAt(c, low, minus),
      "M12", `the factor of candidate ${c} is not bounded from below`);
  });
  return { candidate, rivals, needs, allows: standingOn(high), weight: low === null ? 0 : weight };
}

/** M15 to M17. */
function checkExit(exit, state, reasons, states, seats) {
  let R = possible(state);
  for (const place of exit.reasons) {
    const reason = reasons[place];
    need(reason?.candidate === exit.candidate, "M15", `reason ${place} is not about this exit`);
    const m = shared(reason.rivals, state.sure).length;
    need(within(reason.needs, state.sure) && within(R, reason.allows) && m >= reason.weight - 1,
      "M15", `reason ${place} does not apply here`);
    R = m >= reason.weight ? [] : without(R, without(reason.rivals, state.sure));
  }
  if (exit.next === null) {
    need(R.length <= seats, "M16", "it is not ruled out, and leads nowhere");
    return;
  }
  const next = states[exit.next];
  need(next !== undefined && within(next.sure, without(state.sure, [exit.candidate])) &&
    within(without(R, [exit.candidate]), possible(next)),
    "M17", "it does not lead to a state that covers what follows");
}

export function checkMeekProof(proof, { everyone, barred, seats, confirmed, assertions }) {
  const reasons = proof.reasons.map((reason, place) =>
    inPart(`reason ${place}`, () => checkMeekReason(reason, assertions)));
  const { states } = proof;
  const eligible = without(everyone, barred);
  need(!isEmpty(states) && within(states[0].sure, eligible) &&
    within(eligible, possible(states[0])), "M13", "the first state is not the start of the count");
  states.forEach((state, place) => inPart(`state ${place}`, () => {
    need(same(state.exits.map((exit) => exit.candidate), state.sure),
      "M14", "it lacks one exit for each candidate who is sure to stand");
    for (const exit of state.exits) {
      inPart(`the exit of ${exit.candidate}`, () => checkExit(exit, state, reasons, states, seats));
    }
  }));
  need(states.every((state) => within(confirmed, state.sure)),
    "M18", "in some state a confirmed candidate may be out");
}
