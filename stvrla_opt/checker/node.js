// The command line. It exits with 0 only for a sound plan, or an audit that confirms every contest.
import { readFileSync, statSync } from "node:fs";
import { createInterface } from "node:readline";
import { checkAudit } from "./audit.js";
import { auditFigures, planFigures } from "./figures.js";
import { checkPlanFiles } from "./plan.js";
import { Refusal } from "./refusal.js";
import { auditReport, failureReport, planReport } from "./report.js";
import { harmless, hasLoneSurrogate, quoted } from "./text.js";
import { MARK_LABELS } from "./words.js";

const USAGE = "usage: node check.mjs [--json] (PLAN RECORDS.json | AUDIT-FOLDER), or --batch";
const quietly = () => {};

/** JSON in ASCII, so that no name can steer a terminal. */
const jsonLine = (value) => JSON.stringify(value)
  .replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

const plainWords = (words) => words
  .map((word) => (typeof word === "string" ? word : word.message ?? `"${word.name}"`)).join("");

function diskFolder(path) {
  if (!statSync(path).isDirectory()) throw new Error(`${quoted(path)} is not a folder; ${USAGE}`);
  return (name) => {
    try {
      return statSync(`${path}/${name}`).isFile() ? readFileSync(`${path}/${name}`) : null;
    } catch (error) {
      if (["ENOENT", "ENOTDIR", "ENAMETOOLONG"].includes(error.code)) return null;
      throw error;
    }
  };
}

/** Run a check. Gives its report and, when asked, the JSON. Any error but a refusal is thrown. */
function outcomeFrom(check, report, figures) {
  try {
    const checked = check();
    return { report: report(checked), json: () => ({ accepted: figures(checked) }) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const json = () => ({ refused: error.id, message: error.message });
    return { report: failureReport(error), json };
  }
}

const auditOutcome = (folder) =>
  outcomeFrom(() => checkAudit(folder, quietly), auditReport, auditFigures);
const planOutcome = (plan, records, rankings) => outcomeFrom(
  () => checkPlanFiles(plan, records, quietly),
  planReport,
  (checked) => planFigures(checked, rankings),
);

/** A line has `files`, and for a plan may have the `rankings` whose scores are wanted. */
function batchAnswer(request) {
  const { files, rankings = [] } = JSON.parse(request);
  const given = new Map(Object.entries(files).filter(([, content]) => content !== null));
  // A lone surrogate has no UTF-8, and must not become a character that has.
  const bytesOf = (content) => (hasLoneSurrogate(content) ? Buffer.of(0xff) : Buffer.from(content));
  const folder = (name) => (given.has(name) ? bytesOf(given.get(name)) : null);
  if ([...given.keys()].some((name) => name !== "plan.json" && name !== "records.json")) {
    return auditOutcome(folder).json();
  }
  if (given.size !== 2) throw new Error("a plan needs both plan.json and records.json");
  return planOutcome(folder("plan.json"), folder("records.json"), rankings).json();
}

async function runBatch() {
  let status = 0;
  for await (const request of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    try {
      console.log(jsonLine(batchAnswer(request)));
    } catch (error) {
      console.log(jsonLine({ failed: String(error.message) }));
      status = 2;
    }
  }
  return status;
}

async function runCommand(given) {
  if (given.length === 1 && given[0] === "--batch") return runBatch();
  const paths = given.filter((argument) => argument !== "--json");
  if (paths.length < 1 || paths.length > 2 || paths.some((path) => path.startsWith("-"))) {
    throw new Error(USAGE);
  }
  const { report, json } = paths.length === 1
    ? auditOutcome(diskFolder(paths[0]))
    : planOutcome(readFileSync(paths[0]), readFileSync(paths[1]), []);
  if (given.includes("--json")) {
    console.log(jsonLine(json()));
  } else {
    for (const { mark, words } of report.lines) {
      console.log(`${MARK_LABELS[mark]}: ${plainWords(words)}`);
    }
    console.log(`${report.headline} ${plainWords(report.verdict)}`);
  }
  return report.passes ? 0 : 1;
}

function giveUp(error) {
  console.error(`Not checked: ${harmless(String(error?.message ?? error))}`);
  process.exit(2);
}

process.exitCode = 2; // Until a check has run to its end.
process.stdout.on("error", giveUp);
runCommand(process.argv.slice(2)).then((status) => (process.exitCode = status), giveUp);
