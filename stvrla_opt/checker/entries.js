// "The entries" in docs/spec/audit.md: A21 to A25.
import { NO_RECORD } from "./population.js";
import { need } from "./refusal.js";
import { allDiffer, isEmpty, within } from "./sets.js";

function isWorstCase({ card, batch }, entry, { rows, pools, poolAt }, stock) {
  if (entry === null || entry.status === "not found" || entry.unexpressible) return true;
  if (entry.status !== "no contest") return false;
  if (stock.one_contest) return true;
  return pools === null ? rows[card] !== NO_RECORD : pools[poolAt(batch)].full;
}

/** One contest's sample, with each card's `ranking` of names and whether it is a `worst` case. */
export function withEntries(sample, entries, { records, population }, stock) {
  const tickets = entries.map((entry) => entry.ticket);
  need(allDiffer(tickets), "A21", "a card has two entries");
  need(allDiffer(sample.map((drawn) => drawn.ticket)), "A21", "two cards have one ticket");
  const fetched = sample.filter((drawn) => drawn.fetched).map((drawn) => drawn.ticket);
  const wanted = new Set(fetched);
  need(tickets.every((ticket) => wanted.has(ticket)),
    "A22", "an entry is for a card that was not drawn, or that cannot be fetched");
  const byTicket = new Map(entries.map((entry) => [entry.ticket, entry]));
  for (const ticket of fetched) need(byTicket.has(ticket), "A23", `card ${ticket} has no entry`);
  for (const { ticket, ranking, status } of entries) {
    need(within(ranking, records.candidates) && allDiffer(ranking),
      "A24", `the entry for card ${ticket} ranks somebody twice, or who is not a candidate`);
    need(status === "marked" || isEmpty(ranking),
      "A25", `the entry for card ${ticket} has a ranking, but is not marked`);
  }
  return sample.map((drawn) => {
    const entry = drawn.fetched ? byTicket.get(drawn.ticket) : null;
    const worst = isWorstCase(drawn, entry, population, stock);
    return { ...drawn, ranking: entry?.ranking ?? [], worst };
  });
}
