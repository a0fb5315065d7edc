// What the text in a box means, and the sheet that an entry makes.

const MOST_RANKS = 999;
const CROSS = /^[x×✓✔✗✘]$/i;
const upTo = (last) => Array.from({ length: last }, (_, index) => index + 1);
const contestOf = (row) => audit.contests[row.contest];

// Null if the text cannot be read. A tick or a cross is a 1.
function ranksIn(text = "") {
  const parts = text.split(/[\s,;]+/).filter(Boolean);
  const ranks = parts.map((part) => (CROSS.test(part) ? 1 : /^\d+$/.test(part) ? Number(part) : 0));
  return ranks.every((rank) => rank >= 1 && rank <= MOST_RANKS) ? [...new Set(ranks)] : null;
}

const hasCross = (text = "") => [...text].some((char) => CROSS.test(char));
const isMarked = (reading) => Object.keys(reading.marks).length > 0;

// The boxes marked at each rank, from the first to the last that has any.
function byRank(marks, boxes = Object.keys(marks).map(Number)) {
  const ranks = new Map(boxes.map((box) => [box, ranksIn(marks[box]) ?? []]));
  const last = Math.max(0, ...[...ranks.values()].flat());
  return upTo(last).map((rank) => boxes.filter((box) => ranks.get(box).includes(rank)));
}

// The first box that the board must put right, and why.
function doubtfulBox(paper, marks) {
  for (const [box, text] of Object.entries(marks)) {
    const ranks = ranksIn(text);
    const doubt = (advice) => [Number(box), `${isolated(paper.boxes[box].label)} has “${text}”. ${advice}`];
    if (!ranks?.length) return doubt(`Type a number from 1 to ${MOST_RANKS}, or X, or empty the box.`);
    if (paper.kind === "line" && ranks.length > 1) return doubt("A box takes one number.");
    const others = Object.values(marks).filter((other) => !hasCross(other));
    // Only on a paper with a line does the law say what a cross is when another box has a 1.
    if (paper.kind !== "line" && hasCross(text) && others.some((other) => ranksIn(other)?.includes(1))) {
      return doubt("Another box has a 1. Type the number that the count's rules take the cross for, or empty the box.");
    }
  }
  return null;
}

// Keeps a right-to-left name from drawing the words around it into its own order.
const isolated = (name) => `\u2068${name}\u2069`;

// A row's marks, each as a heading of the sheet and the cell under it.
function markCells(paper, marks) {
  if (paper.kind === "line") {
    return Object.entries(marks).map(([box, text]) => [paper.boxes[box].cell, ranksIn(text).join()]);
  }
  return byRank(marks).map((boxes, index) => {
    const cells = boxes.map((box) => paper.boxes[box].cell);
    const isAmbiguous = cells.length > 1 && cells.some((cell) => cell.includes("|"));
    return [`Rank ${index + 1}`, isAmbiguous ? "overvote" : cells.join(" | ")];
  });
}

function sheetText(entry) {
  const rows = cards.flatMap((card) =>
    card.rows.map((row) => {
      const given = row.cells.map((cell, column) => [audit.header[column], cell]);
      if (!entry.confirms(card)) return new Map(given);
      const { marks, status } = entry.of(row);
      const entered = markCells(contestOf(row).paper, marks);
      return new Map([...given, [audit.entryHeading, entry.code], ["Status", status], ...entered]);
    }),
  );
  const given = audit.header.flatMap((heading) => (heading === "Status" ? [audit.entryHeading, heading] : heading));
  const header = [...new Set([...given, ...rows.flatMap((row) => [...row.keys()])])];
  const quoted = (cell = "") => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const lines = [header, ...rows.map((row) => header.map((heading) => row.get(heading)))];
  return "\ufeff" + lines.map((cells) => cells.map((cell) => quoted(cell)).join(",") + "\n").join("");
}
