// "The draw" in docs/spec/audit.md.
import { cardName, unplacedName } from "./manifest.js";
import { sha256OfText } from "./sha256.js";

function digitsOf(seedHash, name) {
  const decimal = BigInt(`0x${sha256OfText(seedHash + name)}`).toString();
  return decimal.padStart(64, "0").split("").reverse().join("");
}

const ticketOf = (digits) => `0.${digits.match(/^9*[0-9]{0,18}/)[0]}`;

/** The first n cards by their digits, of those offered. It never holds many more than n. */
class FirstCards {
  constructor(n) {
    Object.assign(this, { n, cards: [], beyond: null });
  }
  offer(drawn) {
    if (this.beyond !== null && drawn.digits >= this.beyond) return;
    if (this.cards.push(drawn) > 2 * this.n) this.trim();
  }
  trim() {
    this.cards.sort((a, b) => (a.digits < b.digits ? -1 : a.digits > b.digits ? 1 : 0));
    this.beyond = this.cards[this.n]?.digits ?? this.beyond;
    return (this.cards = this.cards.slice(0, this.n));
  }
}

/**
 * Each contest's sample of `n`, in order. A drawn card has its `ticket`, whether it is `fetched`,
 * its place `card` in the stock and the place `batch` of its batch. Both are null if unplaced.
 */
export function drawSamples(seed, stock, contests, progress) {
  const seedHash = sha256OfText(seed);
  const draws = contests.map(({ n, population }) => ({ population, first: new FirstCards(n) }));
  const drawing = draws.filter(({ first }) => first.n > 0);
  if (drawing.length === 0) return contests.map(() => []);
  stock.batches.forEach((listed, batch) => {
    for (let i = 0; i < listed.cards; i++) {
      const card = listed.start + i;
      progress("Drawing the sample", card, stock.size);
      const digits = digitsOf(seedHash, cardName(stock, listed, i));
      const drawn = { digits, card, batch, fetched: !listed.withheld };
      for (const { population, first } of drawing) {
        if (population.isMember(card)) first.offer(drawn);
      }
    }
  });
  for (const { population, first } of drawing) {
    for (let k = 1; k <= population.unplaced; k++) {
      const digits = digitsOf(seedHash, unplacedName(k));
      first.offer({ digits, card: null, batch: null, fetched: false });
    }
  }
  return draws.map(({ first }) => first.trim().map((c) => ({ ...c, ticket: ticketOf(c.digits) })));
}
