"use strict";
// What the browser keeps. An entry is one pass through the cards by one board, and is known by its
// code. It holds a reading, {marks, status, confirmed, saved, time}, of each row: a card's contest.
// `marks` maps the number of each marked box to the text in it, such as "2", "1,3" or "X".

const $ = (id) => document.getElementById(id);
const audit = JSON.parse($("data").textContent);
const { cards } = audit;
const allRows = cards.flatMap((card) => card.rows);
const UNREAD = { marks: {}, status: "", confirmed: false, saved: false, time: 0 };
const PREFIX = `stvrla:${audit.folder}:`;

function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    $("forgetful").hidden = false;
    return null;
  }
}

// Readings are kept row by row, so they outlast a round that is lengthened or shared out again.
class Entry {
  constructor(code = `e${crypto.getRandomValues(new Uint32Array(1))[0]}`) {
    this.code = code;
    this.readings = new Map();
    this.recall();
  }

  // Those that have a reading of any of this page's rows, the oldest first.
  static stored() {
    const keys = withStorage((store) => Object.keys(store)) ?? [];
    const ours = keys.filter((key) => key.startsWith(PREFIX));
    const codes = new Set(ours.map((key) => key.slice(PREFIX.length).split(":")[0]));
    const entries = [...codes].map((code) => new Entry(code));
    return entries.filter((entry) => entry.time).sort((a, b) => a.time - b.time);
  }

  keyOf(row) {
    return `${PREFIX}${this.code}:${row.key}`;
  }

  recall() {
    withStorage((store) => {
      for (const row of allRows) this.readings.set(row, JSON.parse(store.getItem(this.keyOf(row))));
    });
  }

  of(row) {
    return this.readings.get(row) ?? UNREAD;
  }

  amend(row, change) {
    this.readings.set(row, { ...this.of(row), ...change, time: Date.now() });
    withStorage((store) => store.setItem(this.keyOf(row), JSON.stringify(this.of(row))));
  }

  forget() {
    this.readings.clear();
    withStorage((store) => allRows.forEach((row) => store.removeItem(this.keyOf(row))));
  }

  confirms(card) {
    return card.rows.every((row) => this.of(row).confirmed);
  }

  // Under double entry, what has been handed in is never shown again: the next board must be blind.
  seals(card) {
    return audit.doubleEntry && card.rows.every((row) => this.of(row).saved);
  }

  get confirmed() {
    return cards.filter((card) => this.confirms(card)).length;
  }

  get isSaved() {
    return allRows.every((row) => this.of(row).saved);
  }

  get time() {
    return allRows.reduce((last, row) => Math.max(last, this.of(row).time), 0);
  }

  get fileName() {
    return `${audit.stem}-${this.code}.csv`;
  }
}
