// The page: it takes files, hands them to the worker, and shows the report.
import { withNotes } from "./noted.js";
import { MARK_LABELS, counted, failedReport, named, say } from "./words.js";

const byId = (id) => document.getElementById(id);
const workerAddress = URL.createObjectURL(
  new Blob([byId("worker").textContent], { type: "text/javascript" }));

let currentRun = null; // The latest choice of files: its `worker`, and then its `report`.

function element(tag, content, className = "") {
  return Object.assign(document.createElement(tag), { textContent: content, className });
}

const nodesOf = (words) => words.map((word) => {
  if (typeof word === "string") return document.createTextNode(word);
  return "name" in word ? element("bdi", word.name, "name") : element("bdi", word.message);
});

function show(state, headline, verdict, lines) {
  byId("verdict").dataset.state = state;
  byId("verdict").replaceChildren(element("strong", `${headline} `), ...nodesOf(verdict));
  byId("working").hidden = state !== "working";
  byId("lines").replaceChildren();
  for (const { mark, words } of lines) {
    const [item, sentence] = [element("li", "", mark), element("span", "")];
    sentence.append(...nodesOf(words));
    item.append(element("b", `${MARK_LABELS[mark]} `), sentence);
    byId("lines").append(item);
  }
}

function showReport() {
  if (!currentRun?.report) return;
  const [seed, hashes, winners] = ["seed", "hashes", "winners"].map((id) => byId(id).value);
  let report;
  try {
    report = withNotes(currentRun.report, { seed, hashes, winners });
  } catch (error) {
    report = failedReport("Not checked.", [], error);
  }
  show(report.passes ? "pass" : "fail", report.headline, report.verdict, report.lines);
}

function showProgress({ doing, done, all }) {
  byId("doing").textContent = doing;
  if (all === undefined) byId("progress").removeAttribute("value");
  else byId("progress").value = done / all;
}

function showChosen(chosen) {
  const tops = [...new Set(chosen.map(({ path }) => path.split("/")[0]))];
  const from = named(tops.slice(0, 3).join(", ") + (tops.length > 3 ? ", ..." : ""));
  byId("chosen").replaceChildren(...nodesOf(say`${counted(chosen.length, "file")}: ${from}`));
}

/** `gather` gives a list of {path, file}. A new run ends the last, whose result is never shown. */
async function startRun(gather) {
  currentRun?.worker?.terminate();
  const run = (currentRun = { worker: null, report: null });
  function finish(report) {
    run.worker?.terminate();
    run.report = report;
    showReport();
  }
  const fail = (error) => finish(failedReport("Not checked.", [], error));
  byId("chosen").replaceChildren();
  show("working", "Checking.", say`A large audit can take a few minutes.`, []);
  showProgress({ doing: "Reading the files" });
  try {
    const chosen = await gather();
    if (run !== currentRun) return;
    showChosen(chosen);
    run.worker = new Worker(workerAddress);
    run.worker.onerror = (event) => fail(event.message ?? "The browser could not run the check.");
    run.worker.onmessageerror = () => fail("The browser could not pass on the result.");
    run.worker.onmessage = ({ data }) => {
      if (data.report) finish(data.report);
      else if (run === currentRun) showProgress(data.progress);
    };
    run.worker.postMessage(chosen);
  } catch (error) {
    fail(error);
  }
}

// A dropped folder is read through handles in Chromium, whose entries fail at a file:// address,
// and through entries in Firefox, which has no handles.
async function filesOfHandle(handle, path = handle.name) {
  if (handle.kind === "file") return [{ path, file: await handle.getFile() }];
  const found = [];
  for await (const child of handle.values()) {
    found.push(await filesOfHandle(child, `${path}/${child.name}`));
  }
  return found.flat();
}

async function filesOfEntry(entry) {
  if (entry.isFile) {
    return [{ path: entry.fullPath.slice(1), file: await new Promise(entry.file.bind(entry)) }];
  }
  const reader = entry.createReader();
  const found = [];
  for (;;) { // A folder's entries come a few at a time.
    const some = await new Promise(reader.readEntries.bind(reader));
    if (some.length === 0) return found.flat();
    for (const child of some) found.push(await filesOfEntry(child));
  }
}

const withPath = (file) => ({ path: file.webkitRelativePath || file.name, file });

function filesOfDropped(item) {
  const entry = item.webkitGetAsEntry();
  if (!entry?.isDirectory) return [withPath(item.getAsFile())];
  return item.getAsFileSystemHandle?.().then(filesOfHandle) ?? filesOfEntry(entry);
}

for (const id of ["folder", "files"]) {
  byId(id).addEventListener("change", ({ target }) => {
    const chosen = [...target.files].map(withPath);
    target.value = ""; // Or choosing the same files again, after they change, would do nothing.
    startRun(() => chosen);
  });
}
for (const id of ["seed", "hashes", "winners"]) {
  byId(id).addEventListener("input", showReport);
  byId(id).addEventListener("change", showReport);
}
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  startRun(async () => (await Promise.all(items.map(filesOfDropped))).flat())
    .then(() => byId("verdict").scrollIntoView({ block: "center" }));
});
