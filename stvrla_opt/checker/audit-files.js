// The tables of an audit's files (J3), and the ledger's own checks: docs/spec/audit.md, A1 to A5.
import { canonicalJson, parseJson } from "./json.js";
import { inPart, need } from "./refusal.js";
import { allDiffer } from "./sets.js";
import { sha256, sha256OfText } from "./sha256.js";
import { quoted } from "./text.js";
import { count, flag, listOf, nullByDefault, objectOf, oneOf, optional } from "./types.js";
import { orNull, positive, table, text, texts, wholeFrom } from "./types.js";

const FILE = table({ name: text, sha256: text });
const LEDGER = table({
  format: oneOf("stvrla-audit/3"), folder_id: text, fingerprint: text,
  inputs: table({
    seed: text, jurisdiction: text, cards: orNull(count),
    contests: listOf(table({
      name: text, plan: FILE, records: FILE, bound: orNull(count),
      order: texts, paper: oneOf("ovals", "boxes", null),
    }), 1),
    canonical_manifest: FILE, accepted_conflicts: texts, edition: oneOf(3),
    plan: FILE, records: FILE, source: FILE, manifest: orNull(FILE),
    further_manifests: listOf(FILE), manifest_columns: texts, manifest_rows: texts,
    aliases: objectOf(text), renumber: flag, double_entry: flag,
  }),
  rounds: listOf(table({
    size: positive, sizes: listOf(count), entries: nullByDefault(FILE),
    checked: nullByDefault(FILE), also_checked: optional(listOf(FILE), []),
    split: nullByDefault(text), aliases: optional(objectOf(text), new Map()),
    edition: optional(oneOf(1, 2, 3), 3),
  })),
});

const blankByDefault = optional(text, "");
const PLACES = nullByDefault(listOf(wholeFrom(0, Number.MAX_SAFE_INTEGER)));
export const MANIFEST = table({
  format: oneOf("stvrla-manifest/1"),
  stated: table({
    jurisdiction: text, cards: orNull(count), bounds: listOf(orNull(count)), plans: texts,
  }),
  by_id: flag, by_county: flag, one_contest: flag, unplaced: count,
  batches: listOf(table({
    name: text, cards: count, county: blankByDefault, tabulator: blankByDefault,
    container: blankByDefault, place: blankByDefault,
    recorded_as: nullByDefault(listOf(text, 3, 3)), withheld: optional(flag, false),
    positions: PLACES, numbers: PLACES, ids: nullByDefault(texts),
  })),
  exported: count, notes: texts, assumptions: texts,
});

export const ENTRIES = table({
  format: oneOf("stvrla-entries/1"),
  entries: listOf(table({
    ticket: text, contest: text, status: oneOf("marked", "blank", "no contest", "not found"),
    ranking: optional(texts, []), unexpressible: optional(flag, false),
    boxes: optional(listOf(count), []),
  })),
});

/** A folder is a function from a file's name to its bytes, or to null if it is not there. */
export function readListed(folder, file, read) {
  return inPart(`the file ${quoted(file.name)}`, () => {
    need(file.name.split("/").every((part) => /^[A-Za-z0-9_-][A-Za-z0-9_.-]*$/.test(part)),
      "A1", "its name is not allowed");
    const bytes = folder(file.name);
    need(bytes !== null, "A1", "it is not in the folder");
    need(sha256(bytes) === file.sha256, "A1", "it is not the file that the ledger lists");
    return read(parseJson(bytes));
  });
}

export function readLedger(folder) {
  return inPart("audit.json", () => {
    const bytes = folder("audit.json");
    need(bytes !== null, "A1", "it is not in the folder");
    const json = parseJson(bytes);
    const ledger = LEDGER(json);
    const { inputs: { contests }, rounds } = ledger;
    need(ledger.fingerprint === sha256OfText(canonicalJson(json.get("inputs"))),
      "A2", "the fingerprint is not that of the audit's inputs");
    need(rounds.every(({ size, sizes }) =>
      sizes.length === contests.length && sizes.reduce((a, b) => a + b) === size),
      "A3", "a round's sizes do not add up");
    need(rounds.slice(0, -1).every((round) => round.entries !== null),
      "A4", "a round before the last is not checked");
    need(allDiffer(contests.map(({ name }) => name)), "A5", "two contests have one name");
    return ledger;
  });
}
