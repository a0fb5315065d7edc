"use strict";
// One board's cards. An entry is {marks, status, confirmed, code}. `marks` maps the number of each
// marked box to its ranks, and `code` tells a second entry from a second copy of the same one.
// All text from the audit is put in the page as text, never as markup.

const $ = (id) => document.getElementById(id);
const audit = JSON.parse($("data").textContent);
const { cards, paper } = audit;
const STATUS_KEYS = { blank: "b", "no contest": "c", "not found": "n", unlisted: "u" };
const MOST_RANKS = 999;

let at = 0;
let step = "enter";
let ranksShown = paper.ranks;
let inputs = [];

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

const upTo = (last) => Array.from({ length: last }, (_, index) => index + 1);

// Entries are kept by draw, so they outlast a reload and a round that is lengthened or shared out.

const keyOf = (card) => `stvrla:${audit.fingerprint}:${card.draw}`;
const newCode = () => `e${crypto.getRandomValues(new Uint32Array(1))[0]}`;
const unentered = () => ({ marks: {}, status: "", confirmed: false, code: newCode() });

function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    $("forgetful").hidden = false;
    return null;
  }
}

const recall = (card) => withStorage((store) => JSON.parse(store.getItem(keyOf(card))));
let entries = cards.map((card) => recall(card) ?? unentered());

function amend(change) {
  entries[at] = { ...entries[at], confirmed: false, ...change };
  withStorage((store) => store.setItem(keyOf(cards[at]), JSON.stringify(entries[at])));
}

function setRanks(box, ranks) {
  const marks = { ...entries[at].marks, [box]: ranks };
  if (!ranks.length) delete marks[box];
  amend({ marks, status: entries[at].status === "unlisted" ? "unlisted" : "" });
  $("problem").hidden = true;
}

const ranksOf = (box) => entries[at].marks[box] ?? [];
const lastRank = (entry) => Math.max(0, ...Object.values(entry.marks).flat());

// The boxes marked at each rank, from the first to the last that has any.
function byRank(entry, boxes = [...paper.boxes.keys()]) {
  const last = Math.max(0, ...boxes.flatMap((box) => entry.marks[box] ?? []));
  return upTo(last).map((rank) => boxes.filter((box) => entry.marks[box]?.includes(rank)));
}

// The paper. `inputs` holds its controls as rows and columns, for the arrow keys.

function oval(box, rank) {
  const input = element("input", { type: "checkbox", checked: ranksOf(box).includes(rank) });
  input.ariaLabel = `${paper.boxes[box].label}, rank ${rank}`;
  input.tabIndex = rank === 1 ? 0 : -1;
  input.onchange = () =>
    setRanks(box, [...ranksOf(box).filter((r) => r !== rank), ...(input.checked ? [rank] : [])]);
  return input;
}

function numberBox(box) {
  const input = element("input", { className: "box", value: ranksOf(box).join(), maxLength: 3 });
  Object.assign(input, { ariaLabel: paper.boxes[box].label, inputMode: "numeric", autocomplete: "off" });
  input.onfocus = () => input.select();
  input.oninput = () => {
    // Only on a paper with a line does the law read a tick or a cross as 1.
    const isTick = paper.kind === "line" && /x/i.test(input.value);
    input.value = isTick ? "1" : input.value.replace(/\D/g, "").replace(/^0+/, "");
    setRanks(box, input.value ? [Number(input.value)] : []);
  };
  return input;
}

function tableOf(headings) {
  const rows = paper.boxes.map((box, number) =>
    element(
      "tr",
      { className: box.is_person ? "" : "other" },
      element("th", { scope: "row" }, box.label),
      ...inputs[number].map((input) => element("td", {}, input)),
    ),
  );
  const head = element("tr", {}, ...headings.map((text) => element("th", {}, text)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows));
}

const PAPERS = {
  grid() {
    const ranks = upTo(Math.max(ranksShown, lastRank(entries[at])));
    inputs = paper.boxes.map((_, box) => ranks.map((rank) => oval(box, rank)));
    return tableOf(["Rank", ...ranks.map(String)]);
  },
  boxes() {
    inputs = paper.boxes.map((_, box) => [numberBox(box)]);
    return tableOf(["Candidate", "Number"]);
  },
  line() {
    const depth = Math.max(...paper.columns.map((column) => column.below.length));
    inputs = upTo(1 + depth).map(() => []);
    const halves = paper.columns.flatMap((column, across) => {
      const labelled = (box, down, text) =>
        element("label", {}, (inputs[down][across] = numberBox(box)), element("bdi", {}, text));
      const above = element("div", { className: "above" }, element("b", {}, column.title));
      if (column.above !== null) {
        above.append(labelled(column.above, 0, paper.boxes[column.above].label.slice(column.title.length)));
      }
      const below = column.below.map((box, down) => labelled(box, down + 1, paper.boxes[box].label));
      return [above, element("div", { className: "below" }, ...below)];
    });
    return element("div", {}, ...halves);
  },
};

const KEY_HELP = {
  grid: "↑ ↓ choose a name, and a digit marks or clears that rank. Or use ← → and the space bar.",
  boxes: "↑ ↓ choose a box. Type the number written in it, or the one that the count's rules take its mark for.",
  line: "The arrow keys choose a box. Type the number in it, or x for a tick or a cross. Enter both halves.",
};

function focusedCell() {
  const row = inputs.findIndex((cells) => cells.includes(document.activeElement));
  return row < 0 ? null : [row, inputs[row].indexOf(document.activeElement)];
}

function moveFocus(down, across) {
  let [row, column] = focusedCell() ?? [-down, -across];
  // Groups differ in length, so a move along a row passes over the gaps.
  for (let tries = paper.columns.length + 1; tries > 0; tries -= 1) {
    [row, column] = [row + down, column + across];
    if (inputs[row]?.[column]) return inputs[row][column].focus();
  }
}

// The three steps.

function showPaper() {
  $("paper").replaceChildren(PAPERS[paper.kind]());
  inputs.flat()[0].focus();
}

function rankingTable(caption, boxes) {
  const rows = byRank(entries[at], boxes).map((marked, index) => {
    const names = marked.map((box) => paper.boxes[box].label).join(" and ");
    const remark = marked.length > 1 ? " (overvote)" : marked.length ? "" : "(skipped)";
    const cells = [element("th", {}, String(index + 1)), element("td", {}, names + remark)];
    return element("tr", { className: remark ? "odd" : "" }, ...cells);
  });
  const none = element("tr", {}, element("td", {}, "No marks"));
  return element("table", {}, element("caption", {}, caption), ...(rows.length ? rows : [none]));
}

function showEntry() {
  const { status, confirmed } = entries[at];
  const shown = [];
  if (status) shown.push(element("p", { className: "status" }, `${status}: ${audit.statuses[status]}`));
  if (paper.kind === "line" && (!status || status === "unlisted")) {
    const above = paper.columns.map((column) => column.above).filter((box) => box !== null);
    const below = paper.columns.flatMap((column) => column.below);
    shown.push(rankingTable("Above the line", above), rankingTable("Below the line", below));
  } else if (!status) {
    shown.push(rankingTable("Rank by rank"));
  }
  $("shown").replaceChildren(...shown);
  $("ask").textContent = confirmed ? "This entry is confirmed" : "Second person: is this right?";
  $("shown").focus();
}

function showAll() {
  const left = entries.filter((entry) => !entry.confirmed).length;
  const rows = cards.map((card, index) => {
    const open = element("button", { onclick: () => openCard(index) }, String(index + 1));
    const cells = [open, ...card.place, entries[index].confirmed ? "confirmed" : "to do"];
    return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
  });
  const headings = ["Card", ...audit.placeLabels, ""].map((text) => element("th", {}, text));
  $("cards").replaceChildren(element("tr", {}, ...headings));
  for (const row of rows) $("cards").append(row);
  $("summary").textContent = left ? `${left} still to confirm` : "Every card is confirmed";
  $("hand-in").textContent = left
    ? "A sheet that is saved now leaves their rows empty, and cannot be checked yet."
    : `Save the sheet, ${audit.sheet}, and hand it to the person who runs the audit.`;
  $("save").focus();
}

function show(next) {
  step = next;
  for (const id of ["enter", "check", "all"]) $(id).hidden = id !== step;
  $("fetch").hidden = step === "all";
  $("problem").hidden = true;
  const done = entries.filter((entry) => entry.confirmed).length;
  $("first").hidden = done > 0;
  $("progress").textContent = `${done} of ${cards.length} confirmed`;
  $("previous").disabled = at === 0;
  $("next").disabled = at >= cards.length - 1;
  if (step === "all") return showAll();
  $("number").textContent = `Card ${at + 1} of ${cards.length}`;
  const facts = audit.placeLabels.map((label, index) => [label, cards[at].place[index]]);
  $("place").replaceChildren(
    ...[...facts, ["Draw", String(cards[at].draw)]]
      .filter(([, value]) => value)
      .map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value))),
  );
  return step === "enter" ? showPaper() : showEntry();
}

function openCard(index) {
  if (!cards[index]) return;
  at = index;
  show(entries[at].confirmed ? "check" : "enter");
}

function openNextToDo() {
  const later = entries.findIndex((entry, index) => index >= at && !entry.confirmed);
  const index = later < 0 ? entries.findIndex((entry) => !entry.confirmed) : later;
  return index < 0 ? show("all") : openCard(index);
}

function complain(text) {
  Object.assign($("problem"), { textContent: text, hidden: false });
}

function review() {
  if (lastRank(entries[at]) || entries[at].status) show("check");
  else complain("Nothing is entered. If the card has no marks, say so below.");
}

function chooseStatus(status) {
  if (status !== "unlisted" && lastRank(entries[at])) {
    return complain(`Marks are entered. Clear them first if you mean "${status}".`);
  }
  amend({ status });
  show("check");
}

function changeEntry() {
  amend({ status: "" });
  show("enter");
}

// The sheet.

function rankCell(marked) {
  const cells = marked.map((box) => paper.boxes[box].cell);
  return cells.length > 1 && cells.some((cell) => cell.includes("|")) ? "overvote" : cells.join(" | ");
}

function sheetText() {
  const rows = cards.map((card, index) => {
    const entry = entries[index].confirmed ? entries[index] : unentered();
    const marks =
      paper.kind === "line"
        ? paper.boxes.map((_, box) => (entry.marks[box] ?? []).join())
        : byRank(entry).map(rankCell);
    return [...card.cells, entry.confirmed ? entry.code : "", entry.status, ...marks];
  });
  const header = [...audit.header];
  header.splice(header.indexOf("Status"), 0, audit.entryHeading);
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), header.length);
  for (let rank = paper.ranks + 1; header.length < width; rank += 1) header.push(`Rank ${rank}`);
  const quoted = (cell = "") => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const line = (row) => header.map((_, column) => quoted(row[column])).join(",") + "\n";
  return "\ufeff" + [header, ...rows].map(line).join("");
}

function save() {
  const href = URL.createObjectURL(new Blob([sheetText()], { type: "text/csv" }));
  element("a", { href, download: audit.sheet }).click();
}

function forget() {
  if (!confirm("Clear every entry on this page? A sheet that you have saved is not changed.")) return;
  withStorage((store) => cards.forEach((card) => store.removeItem(keyOf(card))));
  entries = cards.map(unentered);
  openCard(0);
}

// Buttons and keys.

const ACTIONS = {
  previous: () => openCard(at - 1),
  next: () => openCard(at + 1),
  overview: () => show("all"),
  more() {
    ranksShown = Math.min(inputs[0].length + 1, MOST_RANKS);
    showPaper();
  },
  review,
  confirm() {
    amend({ confirmed: true });
    openNextToDo();
  },
  change: changeEntry,
  save,
  forget,
};

const KEYS = {
  enter: {
    arrowup: () => moveFocus(-1, 0),
    arrowdown: () => moveFocus(1, 0),
    arrowleft: () => moveFocus(0, -1),
    arrowright: () => moveFocus(0, 1),
    enter: review,
  },
  // Enter does not confirm, so that pressing it twice cannot skip the second person.
  check: { y: ACTIONS.confirm, escape: changeEntry },
  all: { s: save, escape: () => openCard(at) },
  any: { pageup: ACTIONS.previous, pagedown: ACTIONS.next, a: ACTIONS.overview },
};

if (paper.kind === "grid") {
  KEYS.enter["+"] = ACTIONS.more;
  for (const rank of upTo(10)) {
    KEYS.enter[rank % 10] = () => inputs[focusedCell()?.[0]]?.[rank - 1]?.click();
  }
}

for (const [status, meaning] of Object.entries(audit.statuses)) {
  const key = STATUS_KEYS[status];
  const name = element("span", { className: "status" }, status);
  const button = element("button", {}, name, element("kbd", {}, key.toUpperCase()));
  button.onclick = KEYS.enter[key] = () => chooseStatus(status);
  $("statuses").append(element("p", {}, button, element("span", { className: "small" }, meaning)));
}

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const pressesButton = key === "enter" && event.target.tagName === "BUTTON";
  const action = KEYS[step][key] ?? KEYS.any[key];
  if (!action || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat || key.startsWith("arrow") || key.startsWith("page")) action();
});

// Another tab may hold the same cards.
addEventListener("storage", () => {
  entries = cards.map((card) => recall(card) ?? unentered());
  show(step);
});

for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = action;
$("paper").className = paper.kind;
$("keys").textContent = KEY_HELP[paper.kind];
$("first").textContent = audit.firstAdvice;
$("more").parentNode.hidden = paper.kind !== "grid";
$("advice").append(...audit.advice.map((text) => element("p", {}, text)));
openNextToDo();
