// The page's checks, away from the page so that it never freezes.
// It is sent a list of {path, file}, and sends back {progress} many times and {report} once.
import { checkAudit } from "./audit.js";
import { checkPlanFiles } from "./plan.js";
import { auditReport, failureReport, planReport } from "./report.js";

const fileBytes = (file) => new Uint8Array(new FileReaderSync().readAsArrayBuffer(file));

let lastTold = 0;
function tellPage(doing, done, all) {
  if (done > 0 && Date.now() - lastTold < 100) return;
  lastTold = Date.now();
  self.postMessage({ progress: { doing, done, all } });
}

/** Only a guess at which file is which. The checks read each again, strictly. */
function roleOf(bytes) {
  try {
    const { format } = JSON.parse(new TextDecoder().decode(bytes));
    return format.match(/^stvrla-(plan|election)\//)[1];
  } catch {
    return null;
  }
}

function reportOnPair(chosen) {
  const readable = chosen.filter(({ path }) => !/\.(csv|html)$|(^|\/)\.[^/]*$/i.test(path));
  if (readable.length !== 2) {
    throw new Error("Choose an audit's whole folder, which has audit.json in it. " +
      "Or choose just two files: a plan and its records.");
  }
  const [a, b] = readable.map(({ file }) => fileBytes(file));
  const [plan, records] = roleOf(a) === "election" || roleOf(b) === "plan" ? [b, a] : [a, b];
  return planReport(checkPlanFiles(plan, records, tellPage));
}

function reportOn(chosen) {
  const files = new Map(chosen.map(({ path, file }) => [path, file]));
  if (files.size !== chosen.length) throw new Error("Two of the files have one name.");
  const ledgers = [...files.keys()].filter((path) => /(^|\/)audit\.json$/.test(path));
  if (ledgers.length === 0) return reportOnPair(chosen);
  if (ledgers.length > 1) throw new Error("This holds several audits. Choose the folder of one.");
  const root = ledgers[0].slice(0, -"audit.json".length);
  const folder = (name) => (files.has(root + name) ? fileBytes(files.get(root + name)) : null);
  return auditReport(checkAudit(folder, tellPage));
}

self.onmessage = ({ data: chosen }) => {
  try {
    self.postMessage({ report: reportOn(chosen) });
  } catch (error) {
    self.postMessage({ report: failureReport(error) });
  }
};
