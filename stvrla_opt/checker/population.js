// "A contest's cards" in docs/spec/audit.md: A13 to A19.
// A card is its place in the stock. A row is a place in the records' ballots, or the next
// place for a blank.
import { batchOfRecord } from "./records.js";
import { need } from "./refusal.js";
import { kept, placesOf } from "./sets.js";

export const NO_RECORD = -1;

/** A function from a record to its batch's place in the manifest, or to undefined. */
function batchFinder(cards, stock) {
  const places = placesOf(stock.batches.map((batch) => JSON.stringify(batch.recorded_as)));
  return (i) => places.get(JSON.stringify(batchOfRecord(cards, i).slice(0, 3)));
}

/** A function from a record to its card, or to undefined. */
function cardFinder(cards, stock) {
  if (stock.by_id) {
    const places = placesOf(stock.ids);
    return (i) => places.get(cards.ids[i]);
  }
  const batchOf = batchFinder(cards, stock);
  const numberings = new Map();
  return (i) => {
    const batch = stock.batches[batchOf(i)];
    if (batch === undefined) return undefined;
    const numbers = batch.numbers ?? batch.positions;
    const place = numbers === null
      ? cards.positions[i] - 1
      : kept(numberings, batch, () => placesOf(numbers)).get(cards.positions[i]);
    return place >= 0 && place < batch.cards ? batch.start + place : undefined;
  };
}

/** For each card, the row of its record. */
function recordedRows({ cards, ballots }, stock) {
  need(cards !== null && (stock.by_id ? cards.ids : cards.batches && cards.positions) !== null,
    "A16", "the records do not say which card is which");
  const cardOf = cardFinder(cards, stock);
  const rows = new Int32Array(stock.size).fill(NO_RECORD);
  cards.ballots.forEach((ballot, i) => {
    const card = cardOf(i);
    need(card !== undefined, "A17", `record ${i} has no card in the manifest`);
    need(rows[card] === NO_RECORD, "A18", `record ${i} has the same card as another`);
    rows[card] = ballot ?? ballots.length;
  });
  return rows;
}

/** A pool holds `counts[i]` cards of the row `rows[i]`. `held` is a Map of its valid ballots. */
function poolOf(cards, records, held, blankRow) {
  const valid = [...held.values()].reduce((a, b) => a + b, 0);
  need(valid <= cards, "A19", "the records have more ballots than the manifest has cards for");
  const rows = Int32Array.from([...held.keys(), blankRow]);
  const counts = Int32Array.from([...held.values(), cards - valid]);
  return { cards, rows, counts, full: cards <= records };
}

function batchPools({ cards, ballots }, stock) {
  need(cards !== null && cards.batches !== null, "A16", "the records have no batches");
  const batchOf = batchFinder(cards, stock);
  const tallies = stock.batches.map(() => ({ records: 0, held: new Map() }));
  cards.ballots.forEach((ballot, i) => {
    const tally = tallies[batchOf(i)];
    need(tally !== undefined, "A17", `record ${i} has no batch in the manifest`);
    tally.records++;
    if (ballot !== null) tally.held.set(ballot, (tally.held.get(ballot) ?? 0) + 1);
  });
  return tallies.map(({ records, held }, place) =>
    poolOf(stock.batches[place].cards, records, held, ballots.length));
}

/**
 * N, the `unplaced` cards and a test of membership. A comparison has `rows`, and any other audit
 * has `pools` and `poolAt`, from a batch's place to its pool's.
 */
export function populationOf(records, audit, bound, stock, cardsCast) {
  const { C, ballots } = records;
  need(bound === null || bound >= C, "A13", "its bound is below the cards in its records");
  const all = Math.max(stock.size + stock.unplaced, C, stock.one_contest ? 0 : cardsCast ?? 0);
  need(Math.max(all, bound ?? 0) <= 40e6, "A14", "it has more than 40,000,000 cards");
  const wholeStock = { N: all, unplaced: all - stock.size, isMember: () => true };
  if (audit === "comparison") {
    const rows = recordedRows(records, stock);
    if (bound === null) return { ...wholeStock, rows, pools: null };
    const isMember = (card) => rows[card] !== NO_RECORD;
    const unplaced = bound - records.cards.ballots.length;
    return { N: bound, unplaced, isMember, rows, pools: null };
  }
  need(!stock.by_id, "A15", "a pooled audit needs a manifest of places, not of ids");
  if (audit === "oneaudit") {
    return { ...wholeStock, rows: null, pools: batchPools(records, stock), poolAt: (at) => at };
  }
  const held = new Map(ballots.map((ballot, row) => [row, ballot.count]));
  const pools = [poolOf(stock.size, C, held, ballots.length)];
  return { ...wholeStock, rows: null, pools, poolAt: () => 0 };
}
