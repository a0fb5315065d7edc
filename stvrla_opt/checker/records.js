// The records of one contest: docs/spec/records.md, R1 to R6.
import { LAWS } from "./laws.js";
import { need } from "./refusal.js";
import { allDiffer, upTo, within } from "./sets.js";
import { hasLoneSurrogate } from "./text.js";
import { anything, count, listOf, nullByDefault, oneOf, optional, orNull } from "./types.js";
import { table, text, texts, wholeFrom } from "./types.js";

const positiveCount = wholeFrom(1, 1e9);
const READING = table({
  overvote: oneOf("ends", "passed"),
  skipped_rank: oneOf("ends", "passed", "ends-after-two"),
  write_in_pool: oneOf("candidate", "cannot-win"),
  write_in_lines: oneOf("count", "ignored"),
});
const GROUP = table({
  label: text, name: text, candidates: texts, tickets: optional(listOf(texts), []),
});
const PAPER = table({
  marks: nullByDefault((value) => (typeof value === "string" ? value : READING(value))),
  not_votes: optional(texts, []), order: optional(texts, []),
  least_below: optional(positiveCount, 1),
  groups: optional(listOf(GROUP), []),
  ranks: nullByDefault(positiveCount),
  kind: nullByDefault(oneOf("ovals", "boxes")),
});
const CARDS = table({
  ballots: listOf(orNull(count)),
  ids: nullByDefault(texts), counties: nullByDefault(texts), tabulators: nullByDefault(texts),
  batches: nullByDefault(texts), place_names: nullByDefault(texts), boxes: nullByDefault(texts),
  positions: nullByDefault(listOf(count)),
});
const unread = nullByDefault(anything);
const RECORDS = table({
  format: oneOf("stvrla-election/2", "stvrla-election/3"),
  seats: positiveCount, rules: text, candidates: listOf(text, 0, 500), informal: count,
  ballots: listOf(table({ ranking: listOf(text, 1), count: positiveCount }), 1),
  withdrawn: optional(texts, []), write_ins: optional(texts, []),
  paper: optional(PAPER, new Map()),
  cards: nullByDefault(CARDS),
  contest: optional(text, ""),
  name: unread, reported_winners: unread, tie_decisions: unread,
  assumed: unread, source: unread, export: unread,
});

/** The file's keys, with `valid` and C, the number of cards. */
export function readRecords(json) {
  const records = RECORDS(json);
  const { candidates, ballots, informal } = records;
  need(allDiffer([...candidates, ...records.withdrawn]), "R1", "a name is given twice");
  need(within(records.write_ins, candidates), "R1", "a write-in is not a candidate");
  need(allDiffer(records.paper.groups.map((g) => g.label)), "R1", "two groups have one label");
  // A sum too large to be exact is still far above the limit.
  const valid = ballots.reduce((total, ballot) => total + ballot.count, 0);
  need(valid + informal <= 1e9, "R2", "there are more than 1,000,000,000 cards");
  need(ballots.every(({ ranking }) => within(ranking, candidates) && allDiffer(ranking)),
    "R3", "a ranking has somebody who is not a candidate, or somebody twice");
  if (records.cards !== null) checkRecordedCards(records);
  return { ...records, valid, C: valid + informal };
}

function checkRecordedCards({ cards, ballots, informal }) {
  const length = cards.ballots.length;
  need(Object.values(cards).every((list) => list === null || list.length === length),
    "R4", "the lists of cards differ in length");
  const pointers = ballots.map(() => 0);
  let nulls = 0;
  for (const place of cards.ballots) {
    need(place === null || place < ballots.length, "R4", "a card points to no ballot");
    if (place === null) nulls++;
    else pointers[place]++;
  }
  need(ballots.every((ballot, place) => pointers[place] === ballot.count) && nulls <= informal,
    "R4", "the cards do not add up to the ballots' counts");
  need(cards.ids === null || (allDiffer(cards.ids) && !cards.ids.some(hasLoneSurrogate)),
    "R5", "two cards have one id, or an id has a lone surrogate");
  if (cards.batches === null) {
    const placing = [cards.counties, cards.tabulators, cards.place_names, cards.positions];
    need(cards.ids !== null && placing.every((list) => list === null),
      "R6", "cards without batches must have ids, and no other part of a place");
  } else if (cards.positions !== null) {
    const placeOf = (i) => JSON.stringify(batchOfRecord(cards, i)) + cards.positions[i];
    need(allDiffer(upTo(length).map(placeOf)), "R6", "two cards have one batch and position");
  }
}

export const batchOfRecord = (cards, i) => [
  cards.counties?.[i] ?? "", cards.tabulators?.[i] ?? "", cards.batches[i],
  cards.place_names?.[i] ?? "",
];

/** The records' marks as a list, or undefined if they come from an unknown law. */
export function marksOf({ paper, rules }) {
  const marks = paper.marks ?? rules;
  if (typeof marks === "string") return LAWS.get(marks)?.marks;
  return [marks.overvote, marks.skipped_rank, marks.write_in_pool, marks.write_in_lines];
}
