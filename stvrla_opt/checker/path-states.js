// "States" in docs/spec/paths.md: S1 to S10.
import { seatsAnybody } from "./path-form.js";
import { checkCases, checkReason } from "./path-reasons.js";
import { inPart, need } from "./refusal.js";
import { disjoint, isEmpty, possible, same, setOf, shared, subsetsOfSize } from "./sets.js";
import { union, within, without } from "./sets.js";

const momentOf = (sure, maybe, moved) => ({ sure, maybe, moved, seated: [], leaving: [] });
const seatedIn = (history) => setOf(history.flatMap((event) => event.moment.seated));
const pairsOf = (findings) =>
  findings.flatMap(({ candidates, reason }) => candidates.map((c) => [c, reason]));

const supposition = (moment, supposed = {}) =>
  ({ moment, short: [], lowest: null, highest: null, first: null, ...supposed });

/** x is null for nobody. */
function suppose(moment, x, vacancies, { law, confirmed }) {
  if (law.batches !== null && !confirmed.includes(x)) {
    const lowest = law.batches === "lowest first" ? x : null;
    return supposition(moment, { highest: moment.seated[0] ?? null, lowest });
  }
  const { sure, seated } = moment;
  const short = vacancies >= 2 ? without(sure, seated) : shared(confirmed, sure);
  return supposition(moment, { lowest: x, short });
}

/** S9. */
function checkLeadsTo(next, history, K, { everyone, confirmed }) {
  need(next !== undefined, "S9", "it leads to no state");
  const remembered = history.filter((event) =>
    seatsAnybody(event.moment) || next.history.some((other) => same(event, other)));
  need(same(next.history, remembered), "S9", "it leads to a state with another history");
  const N = next.now;
  need(within(N.sure, K.sure) && within(possible(K), possible(N)) &&
    within(possible(N), everyone) &&
    within(N.leaving, K.leaving) && within(K.leaving, union(N.leaving, N.maybe)) &&
    same(N.moved, K.moved) && isEmpty(N.seated) &&
    disjoint(N.maybe, [...N.sure, ...confirmed, ...seatedIn(history)]),
    "S9", "it leads to a state that does not cover what follows");
}

/** The check of one state. It adds the places that the state leads to into `reached`. */
class StateCheck {
  constructor(state, states, reached, contest) {
    Object.assign(this, { state, states, reached, contest, now: state.now });
    this.seated = seatedIn(state.history);
    this.unseated = without(contest.confirmed, this.seated);
    this.vacancies = contest.seats - this.seated.length;
    this.past = state.history.map(({ moment, eliminated }, i) => {
      const vacancies = contest.seats - seatedIn(state.history.slice(0, i)).length;
      return suppose(moment, eliminated, vacancies, contest);
    });
    this.steps = new Map(); // Of two that are alike the first is kept, and S10 refuses the other.
    for (const step of state.steps.toReversed()) {
      this.steps.set(`${step.kind} ${step.candidates}`, step);
    }
    this.used = new Set(); // The steps that were found, and the reasons that were checked.
    this.ledOn = new Set(); // The steps whose `next` was led to.
  }

  suppose(moment, x) {
    return suppose(moment, x, this.vacancies, this.contest);
  }

  check(reason, supposed) {
    checkReason(reason, [...this.past, supposed], this.contest);
    this.used.add(reason);
  }

  seating(A) {
    const { now } = this;
    return { ...now, sure: union(now.sure, A), maybe: without(now.maybe, A), seated: A };
  }

  /** The numbers are those of "Listing the steps". */
  listSteps() {
    const { state, vacancies, contest: { law, confirmed } } = this;
    need(this.unseated.length <= vacancies, "S2", "too few seats are left for the confirmed"); // 1
    if (possible(this.now).length <= vacancies) return; // 2
    const H = setOf(pairsOf(state.has_quota).map(([c, reason]) => { // 3
      need(this.now.sure.includes(c), "S3", `candidate ${c} has a quota but may not be standing`);
      this.check(reason, supposition(this.now, { short: [c] }));
      return c;
    }));
    if (within(this.unseated, H)) return; // 4
    need(isEmpty(H) || vacancies >= 2, "S3", "somebody else has a quota for the last seat");
    const blur = state.steps.find((step) => step.kind === "blur");
    if (law.batches !== null && blur !== undefined) return this.blur(blur.candidates); // 5
    if (vacancies >= 2) this.listSeatings(H); // 6
    if (law.batches !== null) { // 7
      for (const c of without(this.now.sure, isEmpty(H) ? [] : confirmed)) this.eliminate(c);
      return;
    }
    if (!isEmpty(H)) return; // 8
    this.now = { ...this.now, leaving: [] };
    const waiting = without(this.seated, this.now.moved); // 9
    if (!isEmpty(waiting)) return this.listTransfers(waiting);
    if (blur !== undefined) return this.blur(blur.candidates); // 10
    for (const c of this.now.sure) this.eliminate(c);
  }

  listSeatings(H) {
    const lacking = pairsOf(this.state.lacks_quota).map(([c, reason]) => {
      need(possible(this.now).includes(c), "S3", `candidate ${c} lacks a quota but is out`);
      this.check(reason, supposition(this.seating([c])));
      return c;
    });
    const U = without(possible(this.now), lacking);
    if (this.contest.law.batches !== null) return U.forEach((c) => this.seat([c]));
    for (let size = Math.max(1, H.length); size <= this.vacancies; size++) {
      for (const more of subsetsOfSize(without(U, H), size - H.length)) this.seat(union(H, more));
    }
  }

  listTransfers(waiting) {
    const { firstSurplus } = this.contest.law;
    if (this.vacancies === 1 || firstSurplus === "all") return this.transfer(waiting, null);
    const earliest = this.state.history.find(({ moment }) => !disjoint(moment.seated, waiting));
    const firsts = firstSurplus === "oldest" ? shared(waiting, earliest.moment.seated) : waiting;
    for (const c of firsts) this.transfer([c], c);
  }

  /** Find a step by S4, and go on with it. */
  take(kind, candidates, goOn) {
    const name = `${kind} ${candidates}`;
    inPart(`the step "${name}"`, () => {
      need(this.steps.has(name), "S4", "a count could take it, but the proof leaves it out");
      this.used.add(this.steps.get(name));
      goOn(this.steps.get(name));
    });
  }

  follow(step, supposed, known, events = []) {
    if (step.closed_by !== null) return this.check(step.closed_by, supposed);
    need(step.next !== null, "S4", "it is not ruled out, and leads nowhere");
    checkLeadsTo(this.states[step.next], [...this.state.history, ...events], known, this.contest);
    this.ledOn.add(step);
    this.reached.add(step.next);
  }

  seat(A) {
    if (within(this.unseated, A)) return;
    const { now } = this;
    const moment = this.seating(A);
    const moved = this.contest.law.batches === null ? now.moved : union(now.moved, A);
    const known = momentOf(without(now.sure, A), without(now.maybe, A), moved);
    if (this.vacancies - A.length > 1) known.leaving = now.leaving;
    this.take("seat", A, (step) =>
      this.follow(step, this.suppose(moment, null), known, [{ moment, eliminated: null }]));
  }

  transfer(A, first) {
    const known = { ...this.now, moved: union(this.now.moved, A) };
    this.take("transfer", A, (step) =>
      this.follow(step, { ...this.suppose(this.now, null), first }, known));
  }

  blur(A) {
    const { now } = this;
    need(!isEmpty(A) && within(A, now.sure) && disjoint(A, this.contest.confirmed),
      "S5", "it blurs nobody, or somebody who is confirmed or may not be standing");
    const known = { ...now, sure: without(now.sure, A), maybe: union(now.maybe, A) };
    this.take("blur", A, (step) => this.follow(step, this.suppose(now, null), known));
  }

  eliminate(c) {
    const { vacancies, contest: { law, confirmed } } = this;
    this.take("eliminate", [c], (step) => {
      let [K, alone] = [this.now, false];
      const [atMostOne] = step.at_most_one;
      for (const [d, reason] of pairsOf(step.out)) {
        need(K.maybe.includes(d), "S6", `candidate ${d} is not among those in doubt`);
        if (!alone && atMostOne?.candidates.includes(d)) {
          this.checkAtMostOne(atMostOne.reason, K, c);
          alone = true;
        }
        K = { ...K, maybe: without(K.maybe, [d]) };
        const J = momentOf(union(K.sure, [d]), alone ? [] : K.maybe, K.moved);
        this.check(reason, this.suppose(J, c));
      }
      if (possible(K).length <= vacancies) return;
      need(!confirmed.includes(c) || step.closed_by !== null,
        "S7", "it excludes a confirmed candidate, and is not ruled out");
      const leaves = law.parcels === "by value" && !isEmpty(K.moved) && vacancies >= 2;
      const known = { ...K, sure: without(K.sure, [c]), leaving: leaves ? [c] : [] };
      this.follow(step, this.suppose(K, c), known, [{ moment: K, eliminated: c }]);
    });
  }

  /** S8. */
  checkAtMostOne(reason, K, c) {
    const actual = [...this.past.map(({ moment }) => moment), momentOf(possible(K), [], K.moved)];
    const { claims, moments } = checkCases(reason, actual, this.contest);
    const shows = (holds) => need(holds, "S8", "it does not show that at most one of them stands");
    const isLast = (side) => side?.moment === moments.length - 1;
    shows(this.suppose(K, c).lowest === c && reason.at.at(-1) === this.past.length);
    shows(claims.every(({ greater, lesser, weight }) =>
      weight === 1 && isLast(greater) && isLast(lesser) && same(greater.candidates, [c])));
    shows(same(reason.denies, claims.map(() => "lowest")));
    const B = setOf(claims.flatMap(({ lesser }) => lesser.candidates));
    shows(within(K.maybe, B) && within(B, possible(K)) && !B.includes(c));
    shows(claims.length === 2 + shared(B, K.sure).length);
    this.used.add(reason);
  }

  /** S10. */
  checkAllUsed() {
    const { state, used } = this;
    const checked = (findings) => findings.every(({ reason }) => used.has(reason));
    const stepUsed = (step) => used.has(step) && checked(step.out) &&
      checked(step.at_most_one) && pairsOf(step.at_most_one).length <= 1 &&
      (step.closed_by === null || used.has(step.closed_by)) &&
      (step.next === null || this.ledOn.has(step));
    need(checked(state.has_quota) && checked(state.lacks_quota) && state.steps.every(stepUsed),
      "S10", "it has a part that is not used");
  }
}

export function checkPathsProof({ nodes: states }, contest) {
  const start = momentOf(without(contest.everyone, contest.barred), [], []);
  need(!isEmpty(states) && isEmpty(states[0].history) && same(states[0].now, start),
    "S1", "the first state is not the start of the count");
  const reached = new Set([0]);
  for (const place of reached) { // The loop also visits what is added on the way.
    inPart(`state ${place}`, () => {
      const check = new StateCheck(states[place], states, reached, contest);
      check.listSteps();
      check.checkAllUsed();
    });
  }
  need(reached.size === states.length, "S10", "the proof has a state that no step leads to");
}
