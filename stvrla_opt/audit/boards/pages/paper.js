// The ballot paper, and its marks shown back. All text from the audit is put in as text, never as markup.

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

const named = (name) => element("bdi", {}, name);

const KEY_HELP = {
  grid: "↑ ↓ choose a name, and a digit marks or clears that rank. Or use ← → and the space bar.",
  boxes: "↑ ↓ choose a box. Type the number in it, 1,3 for two numbers, or X for a tick or a cross, which is taken as 1.",
  line: "The arrow keys choose a box. Type the number in it, or X for a tick or a cross. Enter both halves.",
};

// `inputs` holds the controls as rows and columns, for the arrow keys.
class Paper {
  constructor(layout, marks, ranksShown, onMarks, onStray) {
    Object.assign(this, { layout, marks: { ...marks }, ranksShown, onMarks, onStray, boxInputs: [] });
    this.element = this[layout.kind]();
  }

  write(box, text) {
    if (text) this.marks[box] = text;
    else delete this.marks[box];
    this.onMarks({ ...this.marks });
  }

  oval(box, rank) {
    const ranks = () => ranksIn(this.marks[box]);
    const input = element("input", { type: "checkbox", checked: ranks().includes(rank) });
    input.ariaLabel = `${this.layout.boxes[box].label}, rank ${rank}`;
    input.tabIndex = rank === 1 ? 0 : -1;
    input.onchange = () =>
      this.write(box, [...ranks().filter((other) => other !== rank), ...(input.checked ? [rank] : [])].join());
    return input;
  }

  // Digits and punctuation stay as they were typed, to be judged when the card is shown back.
  numberBox(box) {
    const input = element("input", { className: "box", value: this.marks[box] ?? "", autocomplete: "off" });
    Object.assign(input, { ariaLabel: this.layout.boxes[box].label, inputMode: "numeric" });
    input.onfocus = () => input.select();
    input.oninput = () => {
      const text = input.value.normalize("NFKC").toUpperCase();
      // A letter, or punctuation alone, is a slip, and must not take the place of a number.
      const stray = text.match(/[^X\P{L}]|^[\p{P}\s]+$/u);
      if (!stray) return this.write(box, text.trim());
      const wasSelected = text === stray[0];
      input.value = this.marks[box] ?? "";
      if (wasSelected) input.select();
      this.onStray(stray[0]);
    };
    return (this.boxInputs[box] = input);
  }

  table(headings) {
    const rows = this.layout.boxes.map((box, number) =>
      element(
        "tr",
        { className: box.is_person ? "" : "other" },
        element("th", { scope: "row" }, named(box.label)),
        ...this.inputs[number].map((input) => element("td", {}, input)),
      ),
    );
    const head = element("tr", {}, ...headings.map((text) => element("th", {}, text)));
    return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows));
  }

  grid() {
    const ranks = upTo(Math.max(this.ranksShown, byRank(this.marks).length));
    this.inputs = this.layout.boxes.map((_, box) => ranks.map((rank) => this.oval(box, rank)));
    return this.table(["Rank", ...ranks.map(String)]);
  }

  boxes() {
    this.inputs = this.layout.boxes.map((_, box) => [this.numberBox(box)]);
    return this.table(["Candidate", "Number"]);
  }

  line() {
    const { columns, boxes } = this.layout;
    const depth = Math.max(...columns.map((column) => column.below.length));
    this.inputs = upTo(1 + depth).map(() => []);
    const halves = columns.flatMap((column, across) => {
      const labelled = (box, down, text) =>
        element("label", {}, (this.inputs[down][across] = this.numberBox(box)), named(text));
      const above = element("div", { className: "above" }, element("b", {}, column.title));
      if (column.above !== null) {
        above.append(labelled(column.above, 0, boxes[column.above].label.slice(column.title.length)));
      }
      const below = column.below.map((box, down) => labelled(box, down + 1, boxes[box].label));
      return [above, element("div", { className: "below" }, ...below)];
    });
    return element("div", {}, ...halves);
  }

  get focusedCell() {
    const row = this.inputs.findIndex((cells) => cells.includes(document.activeElement));
    return row < 0 ? null : [row, this.inputs[row].indexOf(document.activeElement)];
  }

  focus([row, column] = [0, 0]) {
    (this.inputs[row]?.[column] ?? this.inputs.flat()[0]).focus();
  }

  moveFocus(down, across) {
    let [row, column] = this.focusedCell ?? [-down, -across];
    // Groups differ in length, so a move along a row passes over the gaps.
    for (let tries = this.layout.columns.length + 1; tries > 0; tries -= 1) {
      [row, column] = [row + down, column + across];
      if (this.inputs[row]?.[column]) return this.focus([row, column]);
    }
  }

  toggleRank(rank) {
    this.inputs[this.focusedCell?.[0]]?.[rank - 1]?.click();
  }
}

function rankingList(caption, layout, marks, boxes) {
  const ranks = byRank(marks, boxes);
  const items = ranks.flatMap((marked, index) => {
    // A run of skipped ranks takes one line.
    if (!marked.length && ranks[index - 1]?.length === 0) return [];
    const last = marked.length ? index + 1 : ranks.findIndex((later, place) => place > index && later.length);
    const names = marked.flatMap((box, place) => [
      place ? " and " : "",
      named(layout.boxes[box].label),
      index === 0 && hasCross(marks[box]) ? " (X, taken as 1)" : "",
    ]);
    const remark = marked.length > 1 ? " (overvote)" : marked.length ? "" : "(skipped)";
    const number = element("b", {}, last > index + 1 ? `${index + 1}–${last}` : String(index + 1));
    return element("li", { className: remark ? "odd" : "" }, number, " ", element("span", {}, ...names, remark));
  });
  const list = element("ol", { className: items.length > 8 ? "long" : "" }, ...items);
  return element("div", { className: "ranking" }, element("p", {}, caption), items.length ? list : "No marks");
}

function shownBack(contest, { marks, status }) {
  const layout = contest.paper;
  const parts = audit.contests.length > 1 ? [element("h3", {}, named(contest.name))] : [];
  if (status) parts.push(element("p", { className: "status" }, `${status}: ${contest.statuses[status]}`));
  if (status && status !== "unlisted") return parts;
  if (layout.kind !== "line") return [...parts, rankingList("Rank by rank", layout, marks)];
  const above = layout.columns.map((column) => column.above).filter((box) => box !== null);
  const below = layout.columns.flatMap((column) => column.below);
  return [...parts, rankingList("Above the line", layout, marks, above), rankingList("Below the line", layout, marks, below)];
}
