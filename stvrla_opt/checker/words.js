// Words for a reader: a list of our own texts, and of {name}s and {message}s, which may hold other
// people's text and so are kept apart. A line of a report is {mark, words}.
import { harmless } from "./text.js";

export const MARK_LABELS = {
  ok: "Checked", fail: "Failed", note: "Note", assumed: "Assumed", skipped: "Not compared",
};

const wordOf = (part) => (typeof part === "number" ? part.toLocaleString("en-US") : part);
export const say = (pieces, ...values) =>
  pieces.flatMap((piece, i) => [piece, values[i] ?? []].flat()).map(wordOf);
export const named = (name) => [{ name: harmless(name) }];
export const allNamed = (names) => names.flatMap((name, i) =>
  [i === 0 ? "" : i === names.length - 1 ? " and " : ", ", ...named(name)]);
export const counted = (n, noun) => say`${n} ${noun}${n === 1 ? "" : "s"}`;
export const line = (mark, words) => ({ mark, words });

export const failedReport = (headline, verdict, error) => ({
  passes: false, headline, verdict, facts: null,
  lines: [line("fail", [{ message: harmless(String(error?.message ?? error)) }])],
});
