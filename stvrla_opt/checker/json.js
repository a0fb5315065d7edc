// J1 and J2. JSON.parse would hide a key that is given twice, and take 1.0 for a whole.
import { Refusal, need } from "./refusal.js";
import { quoted } from "./text.js";

/** A number that cannot be a whole: it has a fraction or an exponent, or is beyond 2^53 - 1. */
export class Float {
  constructor(value) {
    this.value = value;
  }
}

const NUMBER_TOKEN = /-?(?:0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?/y;
const LITERALS = [["true", true], ["false", false], ["null", null]];

function decoded(bytes) {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes); // Drops one byte order mark.
  } catch (error) {
    throw error instanceof TypeError ? new Refusal("J1", "it is not UTF-8") : error;
  }
}

/** Objects become Maps, so that no key has a meaning of its own. */
export function parseJson(bytes) {
  const source = decoded(bytes);
  let at = 0;
  let twice = null;
  const broken = () => new Refusal("J1", `it is not JSON, at character ${at + 1}`);

  function peek() {
    let next = source[at];
    while (next === " " || next === "\n" || next === "\r" || next === "\t") next = source[++at];
    return next;
  }
  function takes(character) {
    if (peek() !== character) return false;
    at++;
    return true;
  }
  function expect(character) {
    if (!takes(character)) throw broken();
  }
  function string() {
    expect('"');
    const start = at;
    let plain = true;
    for (; source[at] !== '"'; at++) {
      if (!(source.charCodeAt(at) >= 0x20)) throw broken(); // Also at the end of the file.
      if (source[at] === "\\") [plain, at] = [false, at + 1];
    }
    const inside = source.slice(start, at++);
    try {
      return plain ? inside : JSON.parse(`"${inside}"`);
    } catch {
      throw broken();
    }
  }
  function array(depth) {
    const items = [];
    if (takes("]")) return items;
    do items.push(value(depth));
    while (takes(","));
    expect("]");
    return items;
  }
  function object(depth) {
    const members = new Map();
    if (takes("}")) return members;
    do {
      const key = string();
      if (members.has(key)) twice ??= key;
      expect(":");
      members.set(key, value(depth));
    } while (takes(","));
    expect("}");
    return members;
  }
  function numberOrLiteral() {
    NUMBER_TOKEN.lastIndex = at;
    const token = NUMBER_TOKEN.exec(source);
    if (token === null) {
      const literal = LITERALS.find(([word]) => source.startsWith(word, at));
      if (literal === undefined) throw broken();
      at += literal[0].length;
      return literal[1];
    }
    need(token[0].length <= 1000, "J1", "a number has more than 1,000 characters");
    at += token[0].length;
    const number = Number(token[0]) + 0; // Adding 0 turns -0 into 0.
    return token[1] || token[2] || !Number.isSafeInteger(number) ? new Float(number) : number;
  }
  function value(depth) {
    const next = peek();
    if (next === '"') return string();
    if (next !== "[" && next !== "{") return numberOrLiteral();
    need(depth < 100, "J1", "it is nested more than 100 deep");
    at++;
    return next === "[" ? array(depth + 1) : object(depth + 1);
  }

  const file = value(0);
  if (peek() !== undefined) throw broken();
  if (twice !== null) throw new Refusal("J2", `an object has the key ${quoted(twice)} twice`);
  return file;
}

/** RFC 8785, for parsed JSON whose numbers are all wholes. It sorts keys by UTF-16. */
export function canonicalJson(value) {
  if (Array.isArray(value)) return `[${value.map(canonicalJson)}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  const member = (key) => `${JSON.stringify(key)}:${canonicalJson(value.get(key))}`;
  return `{${[...value.keys()].sort().map(member)}}`;
}
