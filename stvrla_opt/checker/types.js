// J3. A type is a function that takes parsed JSON, and gives it back in working form or refuses.
import { RATE, fraction, parseFraction } from "./fraction.js";
import { Float } from "./json.js";
import { Refusal, inPart, need } from "./refusal.js";
import { setOf } from "./sets.js";
import { quoted } from "./text.js";

const typeWhere = (test, what) => (value) => {
  if (!test(value)) throw new Refusal("J3", `it must be ${what}`);
  return value;
};

export const anything = () => null;
export const text = typeWhere((value) => typeof value === "string", "text");
export const flag = typeWhere((value) => typeof value === "boolean", "true or false");
export const orNull = (type) => (value) => (value === null ? null : type(value));
export const oneOf = (...choices) => (value) => {
  if (choices.includes(value)) return value;
  const found = typeof value === "string" ? `, not ${quoted(value.slice(0, 80))}` : "";
  throw new Refusal("J3", `it must be ${choices.map(String).join(" or ")}${found}`);
};

export const wholeFrom = (least, most) => typeWhere(
  (value) => typeof value === "number" && least <= value && value <= most,
  `a whole number from ${least} to ${most}`,
);
export const whole = wholeFrom(0, 1e12 - 1);
export const positive = wholeFrom(1, 1e12 - 1);
export const count = wholeFrom(0, 1e9);

export function numberWhere(test, limits) {
  const type = typeWhere((x) => typeof x === "number" && test(x), `a number ${limits}`);
  return (value) => type(value instanceof Float ? value.value : value);
}

function fractionLike(pattern, what) {
  const type = typeWhere((value) => typeof value === "string" && pattern.test(value), what);
  return (value) => parseFraction(type(value));
}
const decimal = fractionLike(/^-?[0-9]{1,6}(\.[0-9]{1,12})?$/, "a rate");
export const rate = (value) => decimal(value).times(fraction(RATE)).floor();
export const ratio = fractionLike(/^[0-9]{1,12}(\.[0-9]{1,12}|\/[1-9][0-9]{0,12})?$/, "a ratio");
export const exact = fractionLike(/^-?[0-9]{1,80}(\/[1-9][0-9]{0,79})?$/, "an exact fraction");

export const listOf = (type, least = 0, most = Infinity) => (value) => {
  need(Array.isArray(value), "J3", "it must be a list");
  need(value.length >= least, "J3", "the list is too short");
  need(value.length <= most, "J3", "the list is too long");
  const items = [];
  try {
    for (const item of value) items.push(type(item));
  } catch (error) {
    if (error instanceof Refusal) error.message = `item ${items.length}: ${error.message}`;
    throw error;
  }
  return items;
};
export const texts = listOf(text);
export const wholes = listOf(whole);
export const set = (value) => setOf(wholes(value));

export const anyObject = typeWhere((value) => value instanceof Map, "an object");
export const objectOf = (type) => (value) =>
  new Map([...anyObject(value)].map(([key, item]) => [key, inPart(quoted(key), () => type(item))]));

/** A key with a default, which is given as JSON and read like any other value. */
export function optional(type, byDefault) {
  const read = (value) => type(value === undefined ? byDefault : value);
  return Object.assign(read, { hasDefault: true });
}
export const nullByDefault = (type) => optional(orNull(type), null);

/** Read one key of an object. */
export const member = (value, key, type) => inPart(key, () => {
  need(value.has(key) || type.hasDefault, "J3", "this key is missing");
  return type(value.get(key));
});

export function table(types) {
  const keys = Object.keys(types);
  return (value) => {
    const read = {};
    anyObject(value);
    for (const key of keys) read[key] = member(value, key, types[key]);
    for (const key of value.keys()) {
      if (!Object.hasOwn(types, key)) throw new Refusal("J3", `the key ${quoted(key)} is unknown`);
    }
    return read;
  };
}

/** An object whose `kind` chooses its table. */
export function byKind(tables) {
  const kind = oneOf(...Object.keys(tables));
  const types = new Map(Object.entries(tables).map(([k, keys]) => [k, table({ kind, ...keys })]));
  return (value) => types.get(member(anyObject(value), "kind", kind))(value);
}
