// An observer's notes, compared with a report's facts. Whatever is typed must match.
import { isEmpty } from "./sets.js";
import { allNamed, line, named, say } from "./words.js";

function seedLines(typed, seed) {
  if (typed.trim() === "") return seed === null ? [] : [line("skipped", say`The seed.`)];
  if (seed === null) return [line("fail", say`You typed a seed, but a plan alone has none.`)];
  // Spaces inside a seed change the draw, so they must match too.
  return [typed === seed || typed.trim() === seed
    ? line("ok", say`The seed is the one that you typed.`)
    : line("fail", say`You typed the seed ${named(typed)}, but the audit's is ${named(seed)}.`)];
}

/** A hash may be typed in groups, but only in full. A short part of one is easily forged. */
function hashLines(typed, hashes) {
  const given = typed.toLowerCase().split(/[\n,;]/)
    .flatMap((part) => part.replace(/\s/g, "").match(/.{1,64}/g) ?? []);
  const unknown = given.filter((hash) => !hashes.some((known) => known.hash === hash));
  const matched = hashes.filter(({ hash }) => given.includes(hash));
  const missed = hashes.filter(({ hash }) => !given.includes(hash));
  return [
    ...unknown.map((hash) => line("fail", hash.length === 64
      ? say`You typed ${named(hash)}, which is none of these files' hashes.`
      : say`You typed ${named(hash)}, but a hash has 64 characters.`)),
    ...matched.map(({ what, unread }) => unread
      ? line("note", say`You typed ${what}. Only that file's canonical form is read here, so \
this match shows nothing by itself.`)
      : line("ok", say`You typed ${what}.`)),
    ...missed.map(({ what }) => line("skipped", say`You did not type ${what}.`)),
  ];
}

function winnerLines(typed, confirmed) {
  const plain = (name) => name.normalize("NFC").trim().replace(/\s+/g, " ");
  const isConfirmed = (name) => confirmed.some((winner) => plain(winner) === plain(name));
  // A name may hold a comma, so a line is split only if it is not a name as it stands.
  const split = (names, mark) =>
    names.flatMap((name) => (isConfirmed(name) ? name : name.split(mark)));
  const given = split(split(typed.split("\n"), ";"), ",").map(plain).filter((name) => name !== "");
  if (isEmpty(given)) return [line("skipped", say`The winners.`)];
  const right = given.filter(isConfirmed);
  const wrong = given.filter((name) => !isConfirmed(name));
  const missed = confirmed.filter((winner) => !given.includes(plain(winner)));
  return [
    !isEmpty(wrong) && line("fail", say`These files do not confirm ${allNamed(wrong)}.`),
    !isEmpty(right) && line("ok", say`The winners include ${allNamed(right)}, as you typed.`),
    !isEmpty(missed) && line("skipped", say`You did not type ${allNamed(missed)} as having won.`),
  ].filter(Boolean);
}

/** The report, with the comparisons. Notes can turn a pass into a failure, never the reverse. */
export function withNotes(report, { seed, hashes, winners }) {
  const { facts } = report;
  if (facts === null) return report;
  const compared = [
    ...seedLines(seed, facts.seed),
    ...hashLines(hashes, facts.hashes),
    ...winnerLines(winners, facts.confirmed),
  ];
  const wrong = compared.filter(({ mark }) => mark === "fail");
  const lines = [...wrong, ...report.lines, ...compared.filter(({ mark }) => mark !== "fail")];
  if (!isEmpty(wrong)) {
    const verdict = say`Something that you typed does not match these files. See the lines below.`;
    return { passes: false, headline: "Does not match your notes.", verdict, lines };
  }
  const none = !compared.some(({ mark }) => mark === "ok");
  const caution = none ? say` Nothing was compared with your notes.` : [];
  return { ...report, verdict: [...report.verdict, ...caution], lines };
}
