// The table of laws in docs/spec/plan.md.
import { ONE, fraction, parseFraction } from "./fraction.js";

// In the order overvote, skipped_rank, write_in_pool, write_in_lines.
const MARKS = {
  a: ["ends", "ends", "candidate", "count"],
  b: ["passed", "passed", "candidate", "count"],
  c: ["passed", "passed", "candidate", "ignored"],
};

const gregoryLaw = (divisor, firstSurplus, cut, parcels, batches, marks) =>
  ({ method: "Gregory", divisor, firstSurplus, cut: parseFraction(cut), parcels, batches, marks });

export const LAWS = new Map(Object.entries({
  "weighted": gregoryLaw("value", "largest", "0", null, null, MARKS.c),
  "unweighted": gregoryLaw("papers", "largest", "0", null, null, MARKS.c),
  "scottish": gregoryLaw("value", "largest", "0.00001", null, null, MARKS.a),
  "portland": gregoryLaw("value", "all", "0.0002", null, null, MARKS.c),
  "senate": gregoryLaw("papers", "oldest", "0", "by value", null, MARKS.a),
  "nsw": gregoryLaw("continuing value", "oldest", "0", "by route", null, MARKS.a),
  "minneapolis-2018": gregoryLaw("value", "largest", "0.0002", null, "lowest first", MARKS.b),
  "minneapolis": gregoryLaw("value", "largest", "0.0002", null, "any order", MARKS.b),
  "plurality": { method: "plurality", batches: null, marks: MARKS.a },
  "meek": { method: "Meek", places: 9n, batches: null, marks: MARKS.c },
  "meek-opavote": { method: "Meek", places: 6n, batches: null, marks: MARKS.c },
  "meek-nz": { method: "Meek", places: 9n, batches: null, marks: MARKS.a },
}));

/** The ceiling on transfer values. */
export const ceilingOf = ({ law, seats }) =>
  law.divisor === "continuing value" ? ONE : fraction(seats, seats + 1);
