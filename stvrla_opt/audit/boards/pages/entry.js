// The steps of the page: choose an entry, enter a card's contests, check the card, and list all cards.

const STATUS_KEYS = { blank: "b", "no contest": "c", "not found": "n", unlisted: "u" };

let entry = new Entry();
let step = "enter";
let at = 0;
let rowAt = 0;
let paper = null;
const ranksShown = audit.contests.map((contest) => contest.paper.ranks);

const currentRow = () => cards[at].rows[rowAt];
const button = (text, onclick, className = "") => element("button", { onclick, className }, text);

function complain(text) {
  Object.assign($("problem"), { textContent: text, hidden: false });
  $("problem").scrollIntoView({ block: "nearest" });
}

// Only a change takes a card's confirmation away. A card is found, or not, for all its contests.
function change(row, { marks = entry.of(row).marks, status }) {
  const before = entry.of(row);
  if (JSON.stringify([marks, status]) === JSON.stringify([before.marks, before.status])) return;
  for (const each of cards[at].rows) {
    const isFound = before.status === "not found" && entry.of(each).status === "not found";
    entry.amend(each, { confirmed: false, saved: false, ...(isFound && { status: "" }) });
  }
  entry.amend(row, { marks, status });
  showProgress();
}

// Entering a card.

function showPaper(cell) {
  const row = currentRow();
  const contest = contestOf(row);
  const onMarks = (marks) => {
    change(row, { marks, status: entry.of(row).status === "unlisted" ? "unlisted" : "" });
    $("problem").hidden = true;
    showStatuses();
  };
  const onStray = (char) => complain(`“${char}” is not a number, so the box was left as it was.`);
  paper = new Paper(contest.paper, entry.of(row).marks, ranksShown[row.contest], onMarks, onStray);
  $("paper").className = contest.paper.kind;
  $("paper").replaceChildren(paper.element);
  $("keys").textContent = KEY_HELP[contest.paper.kind];
  $("more").hidden = contest.paper.kind !== "grid";
  $("advice").replaceChildren(...contest.advice.map((text) => element("p", {}, text)));
  $("review").firstChild.data = cards[at].rows[rowAt + 1] ? "Done: next contest " : "Done: show it back ";
  const tabs = cards[at].rows.map((each, index) => {
    const tab = button(named(contestOf(each).name), () => openRow(index));
    return Object.assign(tab, { ariaCurrent: String(each === row) });
  });
  $("contests").replaceChildren(`Contest ${rowAt + 1} of ${tabs.length} wanted from this card:`, ...tabs);
  showStatuses();
  paper.focus(cell);
}

function showStatuses() {
  const { status: chosen } = entry.of(currentRow());
  const choices = Object.entries(contestOf(currentRow()).statuses).map(([status, meaning]) => {
    const choice = button(element("span", { className: "status" }, status), () => chooseStatus(status));
    choice.append(element("kbd", {}, STATUS_KEYS[status].toUpperCase()));
    choice.ariaPressed = String(status === chosen);
    return element("p", {}, choice, element("span", { className: "small" }, meaning));
  });
  $("statuses").replaceChildren(...choices);
  $("chosen").hidden = !chosen;
  $("chosen").firstChild.data = `“${chosen}” is chosen. `;
}

function chooseStatus(status) {
  if (!(status in contestOf(currentRow()).statuses)) return;
  const rows = status === "not found" ? cards[at].rows : [currentRow()];
  if (status !== "unlisted" && rows.some((row) => isMarked(entry.of(row)))) {
    return complain(`Marks are entered. Clear them first if you mean “${status}”.`);
  }
  if (rows.some((row) => entry.of(row).status !== status)) {
    change(currentRow(), { status: "" });
    for (const row of rows) change(row, { status });
  }
  showStatuses();
  return status === "not found" ? show("check") : review();
}

function objection(row) {
  const { marks, status } = entry.of(row);
  if (status || isMarked({ marks })) return doubtfulBox(contestOf(row).paper, marks);
  return [null, "Nothing is entered. If the card has no marks here, say so below."];
}

// On to the card's next contest, or back to one that is not ready, or else to the check.
function review() {
  const { rows } = cards[at];
  const isFound = entry.of(currentRow()).status !== "not found";
  if (!objection(currentRow()) && rows[rowAt + 1] && isFound) return openRow(rowAt + 1);
  const unready = [currentRow(), ...rows].find(objection);
  if (!unready) return show("check");
  if (unready !== currentRow()) openRow(rows.indexOf(unready));
  const [box, text] = objection(unready);
  paper.boxInputs[box]?.focus();
  complain(text);
}

function openRow(index) {
  rowAt = index;
  show("enter");
}

// Checking a card.

function showCheck() {
  const card = cards[at];
  const isSealed = entry.seals(card);
  const shown = isSealed
    ? ["This card has been handed in, and is not shown again."]
    : card.rows.map((row) => element("section", {}, ...shownBack(contestOf(row), entry.of(row))));
  $("shown").replaceChildren(...shown);
  $("verdict").hidden = isSealed;
  $("ask").textContent = entry.confirms(card) ? "This entry is confirmed" : "Second person: is this right?";
  $("shown").focus({ preventScroll: true });
}

function confirmCard() {
  // Nobody can vouch for marks that have not been on the screen.
  if ($("shown").getBoundingClientRect().bottom > innerHeight + 1) return scrollBy(0, innerHeight / 2);
  for (const row of cards[at].rows) entry.amend(row, { confirmed: true });
  openNextToDo();
}

// All the cards, and the entries on this computer.

function showAll() {
  const left = cards.length - entry.confirmed;
  const headings = ["Card", ...audit.placeLabels, ""].map((text) => element("th", {}, text));
  $("cards").replaceChildren(element("tr", {}, ...headings));
  cards.forEach((card, index) => {
    const open = button(String(index + 1), () => openCard(index));
    const cells = [open, ...card.place.map(named), entry.confirms(card) ? "confirmed" : "to do"];
    $("cards").append(element("tr", {}, ...cells.map((cell) => element("td", {}, cell))));
  });
  $("summary").textContent = left ? `${left} still to confirm` : "Every card is confirmed";
  const sealing = audit.doubleEntry ? " Once it is saved, its cards are not shown again." : "";
  $("hand-in").textContent = left
    ? "A sheet that is saved now leaves their rows empty, and cannot be checked yet."
    : `Save the sheet, ${entry.fileName}, and hand it to the person who runs the audit.${sealing}`;
  $("save").focus({ preventScroll: true });
}

function download(saved) {
  const href = URL.createObjectURL(new Blob([sheetText(saved)], { type: "text/csv" }));
  element("a", { href, download: saved.fileName }).click();
}

function save() {
  download(entry);
  if (entry.confirmed < cards.length) {
    $("hand-in").textContent = `Saved as ${entry.fileName}, unfinished. A later copy must take its place.`;
    return;
  }
  for (const row of allRows) entry.amend(row, { saved: true });
  if (audit.doubleEntry) return show("choose");
  $("hand-in").textContent = `Saved as ${entry.fileName}. If you change a card, save again and hand in only the new copy.`;
}

function showEntries() {
  // Without storage, the entry in hand is the only one known.
  const others = Entry.stored().filter((each) => each.code !== entry.code);
  const items = [...others, ...(entry.time ? [entry] : [])].map((each) => {
    const when = new Date(each.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const state = each.isSaved ? `Saved as ${each.fileName}` : `${each.confirmed} of ${cards.length} confirmed`;
    const actions = each.isSaved
      ? [button("Save the sheet again", () => download(each)), audit.doubleEntry ? "" : button("Correct it", () => begin(each))]
      : [button("Carry on with it", () => begin(each), "main")];
    return element("li", {}, element("p", {}, `${state}, ${when}.`), element("p", { className: "actions" }, ...actions));
  });
  $("entries").replaceChildren(...items);
  ($("entries").querySelector(".main") ?? $("begin")).focus();
}

function begin(chosen, index = null) {
  entry = chosen;
  at = 0;
  $("earlier").hidden = Boolean(entry.time) || !Entry.stored().length;
  return cards[index] ? openCard(index) : openNextToDo();
}

// Moving among the steps.

function showProgress() {
  $("progress").textContent = step === "choose" ? "" : `${entry.confirmed} of ${cards.length} confirmed`;
  $("first").hidden = entry.confirmed > 0;
}

function showPlace() {
  $("number").textContent = `Card ${at + 1} of ${cards.length}`;
  const facts = audit.placeLabels.map((label, index) => [label, cards[at].place[index]]);
  $("place").replaceChildren(
    ...[...facts, ["Draw", String(cards[at].draw)]]
      .filter(([, value]) => value)
      .map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, named(value)))),
  );
}

function show(next) {
  step = next;
  for (const id of Object.keys(STEPS)) $(id).hidden = id !== step;
  const isOnCard = step === "enter" || step === "check";
  $("fetch").hidden = !isOnCard;
  $("contests").hidden = step !== "enter" || audit.contests.length < 2;
  $("moves").hidden = step === "choose";
  $("earlier").hidden ||= Boolean(entry.time) || step === "choose";
  $("problem").hidden = true;
  $("previous").disabled = at === 0;
  $("next").disabled = at >= cards.length - 1;
  showProgress();
  if (isOnCard) showPlace();
  scrollTo(0, 0);
  STEPS[step].show();
  // The address keeps this tab's entry and card through a reload.
  history.replaceState(null, "", step === "choose" ? "#" : `#${entry.code}/${isOnCard ? at + 1 : ""}`);
}

function openCard(index) {
  if (!cards[index]) return;
  [at, rowAt] = [index, 0];
  show(entry.confirms(cards[at]) ? "check" : "enter");
}

function openNextToDo() {
  const later = cards.findIndex((card, index) => index >= at && !entry.confirms(card));
  const index = later < 0 ? cards.findIndex((card) => !entry.confirms(card)) : later;
  return index < 0 ? show("all") : openCard(index);
}

function start() {
  const [, code, card] = location.hash.match(/^#(e\d+)\/(\d*)$/) ?? [];
  const own = code && new Entry(code);
  if (own && !(own.isSaved && audit.doubleEntry)) return begin(own, card ? card - 1 : null);
  return Entry.stored().some((each) => !each.isSaved) ? show("choose") : begin(new Entry());
}

// Buttons, by their ids, and keys.

const ACTIONS = {
  previous: () => openCard(at - 1),
  next: () => openCard(at + 1),
  overview: () => show("all"),
  more() {
    if (paper.layout.kind !== "grid") return;
    ranksShown[currentRow().contest] = Math.min(paper.inputs[0].length + 1, MOST_RANKS);
    showPaper(paper.focusedCell ?? undefined);
  },
  review,
  withdraw() {
    change(currentRow(), { status: "" });
    showPaper(paper.focusedCell ?? undefined);
  },
  confirm: confirmCard,
  change: () => entry.seals(cards[at]) || openRow(0),
  save,
  forget() {
    if (!confirm("Clear every card of this entry? A sheet that you have saved is not changed.")) return;
    entry.forget();
    begin(new Entry());
  },
  begin: () => begin(new Entry()),
  "list-entries": () => show("choose"),
  "list-earlier": () => show("choose"),
};

const MOVES = { pageup: ACTIONS.previous, pagedown: ACTIONS.next, a: ACTIONS.overview };
const STEPS = {
  choose: { show: showEntries, keys: {} },
  enter: {
    show: showPaper,
    keys: {
      ...MOVES,
      ...Object.fromEntries(Object.entries(STATUS_KEYS).map(([status, key]) => [key, () => chooseStatus(status)])),
      arrowup: () => paper.moveFocus(-1, 0),
      arrowdown: () => paper.moveFocus(1, 0),
      arrowleft: () => paper.moveFocus(0, -1),
      arrowright: () => paper.moveFocus(0, 1),
      enter: review,
      escape: () => rowAt && openRow(rowAt - 1),
      t: ACTIONS.withdraw,
    },
  },
  // Enter does not confirm, so that pressing it twice cannot skip the second person.
  check: { show: showCheck, keys: { ...MOVES, y: confirmCard, escape: ACTIONS.change } },
  all: { show: showAll, keys: { ...MOVES, s: save, escape: () => openCard(at) } },
};

function actionOf(key) {
  if (step === "enter" && paper.layout.kind === "grid") {
    if (key === "+") return ACTIONS.more;
    if (/^\d$/.test(key)) return () => paper.toggleRank(Number(key) || 10);
  }
  // T is a key only while it has something to take back, and otherwise a stray letter.
  return key === "t" && $("chosen").hidden ? null : STEPS[step].keys[key];
}

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const pressesButton = key === "enter" && event.target.tagName === "BUTTON";
  const action = actionOf(key);
  if (!action || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat || key.startsWith("arrow") || key.startsWith("page")) action();
});

// Another tab may hold this same entry. Nothing that it does may move this tab's cursor.
addEventListener("storage", ({ key }) => {
  if (!key?.startsWith(`${PREFIX}${entry.code}:`)) return;
  entry.recall();
  showProgress();
  const isThisCard = cards[at].rows.some((row) => entry.keyOf(row) === key);
  if (step === "all") showAll();
  if (step === "all" || step === "choose" || !isThisCard) return;
  if (step === "check" || entry.seals(cards[at])) openCard(at);
  else showPaper(paper.focusedCell ?? undefined);
});

for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = () => action();
$("first").textContent = audit.firstAdvice;
start();
