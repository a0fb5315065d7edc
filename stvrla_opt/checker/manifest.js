// The stock of cards, and their names: docs/spec/audit.md, A7 to A12, A26 and A27.
import { need } from "./refusal.js";
import { allDiffer, isRising, same } from "./sets.js";
import { hasLoneSurrogate, quoted } from "./text.js";

export const unplacedName = (k) => `('unlocated', ${k})`;

function stemOf({ county, tabulator, name }, { by_county }, jurisdiction) {
  const first = quoted(by_county && county !== "" ? county : jurisdiction);
  return `(${first}, ${tabulator === "" ? "None" : quoted(tabulator)}, ${quoted(name)})`;
}

/** The name of a batch's card i, from 0. */
export const cardName = ({ by_id }, { ids, stem, positions }, i) =>
  by_id ? ids[i] : `(${stem}, ${positions?.[i] ?? i + 1})`;

/** The manifest with the stock's `size`. Each batch gains its `stem`, and its `start` in it. */
export function stockOf(manifest, { seed, jurisdiction, cards: cardsCast, contests }) {
  let size = 0;
  const batches = manifest.batches.map((batch) => {
    const { cards, positions, numbers, ids } = batch;
    need([positions, numbers, ids].every((list) => list === null || list.length === cards),
      "A7", `the batch ${quoted(batch.name)} has a list that is not as long as its cards`);
    need(isRising(positions ?? []) && isRising(numbers ?? []),
      "A8", `the cards of the batch ${quoted(batch.name)} are not in rising order`);
    size += cards;
    return { ...batch, start: size - cards, stem: stemOf(batch, manifest, jurisdiction) };
  });
  const recorded = batches.filter((batch) => batch.recorded_as !== null);
  need(allDiffer(recorded.map((batch) => JSON.stringify(batch.recorded_as))),
    "A9", "two batches of the manifest are the same batch of the records");
  const ids = manifest.by_id ? batches.flatMap((batch) => batch.ids ?? []) : [];
  if (manifest.by_id) {
    need(ids.length === size && allDiffer(ids) &&
      ids.every((id) => id !== "" && !id.startsWith("('unlocated', ")),
      "A10", "the manifest does not give each card an id of its own");
  } else {
    need(allDiffer(batches.filter((batch) => batch.cards > 0).map((batch) => batch.stem)),
      "A11", "two batches of the manifest have one name in the draw");
  }
  need(!manifest.one_contest || contests.length === 1,
    "A12", "the manifest is for one contest, but the audit has several");
  const bounds = contests.map(({ bound }) => bound);
  const plans = contests.map(({ plan }) => plan.sha256);
  need(same(manifest.stated, { jurisdiction, cards: cardsCast, bounds, plans }),
    "A27", "the manifest states another jurisdiction, other counts or other plans than the ledger");
  need(!hasLoneSurrogate(seed) && !ids.some(hasLoneSurrogate),
    "A26", "the seed or an id has a lone surrogate");
  return { ...manifest, batches, ids, size };
}
