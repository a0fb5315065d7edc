// The commitment to the records: docs/spec/records.md.
import { batchOfRecord, marksOf } from "./records.js";
import { kept, listOrder, placesOf, textOrder, upTo } from "./sets.js";
import { sha256, sha256OfText } from "./sha256.js";

const H = (list) => sha256OfText(JSON.stringify(list));
const H16 = (numbers) => hashWholes(numbers, 2);
const H32 = (numbers) => hashWholes(numbers, 4);
const sortedTexts = (list) => [...list].sort(textOrder);

function hashWholes(numbers, size) {
  const bytes = new Uint8Array(numbers.length * size);
  numbers.forEach((number, i) => {
    for (let k = 0; k < size; k++) bytes[i * size + k] = number >>> (8 * (size - 1 - k));
  });
  return sha256(bytes);
}

/** The distinct lists in order, and the place among them of each of the n lists. */
function numberLists(n, listAt) {
  const found = new Map();
  const entries = upTo(n).map((i) => {
    const list = listAt(i);
    return kept(found, JSON.stringify(list), () => ({ list, place: 0 }));
  });
  const sorted = [...found.values()].sort((a, b) => listOrder(a.list, b.list));
  sorted.forEach((entry, place) => (entry.place = place));
  return { distinct: sorted.map(({ list }) => list), places: entries.map(({ place }) => place) };
}

function commitToBallots({ candidates, ballots, informal }) {
  const names = sortedTexts(candidates);
  const numbers = placesOf(names);
  // Padding with 0 can wait: a list already sorts before any longer one that starts with it.
  const { distinct, places } =
    numberLists(ballots.length, (i) => ballots[i].ranking.map((name) => numbers.get(name) + 1));
  const width = distinct.reduce((most, ranking) => Math.max(most, ranking.length), 0);
  const padded = new Uint16Array(distinct.length * width);
  distinct.forEach((ranking, place) => padded.set(ranking, place * width));
  const counts = distinct.map(() => 0);
  ballots.forEach((ballot, i) => (counts[places[i]] += ballot.count));
  return { places, hash: H([names, width, H16(padded), H32(counts), informal]) };
}

function commitToCards(cards, placeOfBallot) {
  const { ids, positions } = cards;
  const rows = cards.ballots.map((ballot) => (ballot === null ? 0 : placeOfBallot[ballot] + 1));
  const { distinct, places: batches } = cards.batches === null
    ? { distinct: [], places: rows.map(() => 0) }
    : numberLists(rows.length, (i) => batchOfRecord(cards, i));
  const order = upTo(rows.length).sort((a, b) => {
    if (positions !== null) return batches[a] - batches[b] || positions[a] - positions[b];
    return ids !== null ? textOrder(ids[a], ids[b]) : batches[a] - batches[b] || rows[a] - rows[b];
  });
  const column = (hash, list) => (list === null ? null : hash(order.map((i) => list[i])));
  return H([
    distinct, column(H32, rows), column(H32, batches), column(H32, positions), column(H, ids),
  ]);
}

function commitToPaper(records) {
  const { not_votes, groups, least_below } = records.paper;
  return H([
    sortedTexts(records.withdrawn),
    sortedTexts(records.write_ins),
    sortedTexts(not_votes.filter((name) => !/^write-in-[0-9]+$/i.test(name))),
    marksOf(records),
    groups.map((g) => [g.label, g.candidates, g.tickets]).sort((a, b) => textOrder(a[0], b[0])),
    least_below,
  ]);
}

export const digestOf = ({ ballots, cards, paper }) =>
  H(["stvrla-commitment/2", ballots, cards, paper]);

export function commitmentOf(records) {
  const { hash, places } = commitToBallots(records);
  const cards = records.cards === null ? null : commitToCards(records.cards, places);
  const parts = { ballots: hash, cards, paper: commitToPaper(records) };
  return { ...parts, digest: digestOf(parts) };
}
