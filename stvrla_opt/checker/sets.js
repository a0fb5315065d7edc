// A set is an array of wholes in rising order. Also here: the order of texts and lists.

export const setOf = (wholes) => [...new Set(wholes)].sort((a, b) => a - b);
export const union = (a, b) => setOf([...a, ...b]);
export const without = (a, b) => a.filter((c) => !b.includes(c));
export const shared = (a, b) => a.filter((c) => b.includes(c));
export const within = (a, b) => a.every((c) => b.includes(c));
export const disjoint = (a, b) => !a.some((c) => b.includes(c));
export const isEmpty = (list) => list.length === 0;
export const upTo = (n) => Array.from({ length: n }, (_, place) => place);
export const allDiffer = (list) => new Set(list).size === list.length;
export const placesOf = (list) => new Map(list.map((item, place) => [item, place]));
export const isRising = (list) => list.every((item, i) => i === 0 || list[i - 1] < item);

/** Of a moment or a state. */
export const possible = ({ sure, maybe }) => union(sure, maybe);

/** Equality by content, of lists and plain objects that have one type. */
export function same(a, b) {
  if (a === b) return true;
  if (a === null || b === null || typeof a !== "object" || typeof b !== "object") return false;
  if (Array.isArray(a)) return a.length === b.length && a.every((item, i) => same(item, b[i]));
  return Object.keys(a).length === Object.keys(b).length &&
    Object.keys(a).every((key) => same(a[key], b[key]));
}

/** Made one at a time, since a bad plan is refused long before the last. */
export function* subsetsOfSize(set, size, from = 0) {
  if (size === 0) return yield [];
  for (let i = from; i + size <= set.length; i++) {
    for (const rest of subsetsOfSize(set, size - 1, i + 1)) yield [set[i], ...rest];
  }
}

/** The order of code points. JavaScript's own is that of UTF-16. */
export function textOrder(a, b) {
  for (let i = 0; i < a.length && i < b.length; ) {
    const [x, y] = [a.codePointAt(i), b.codePointAt(i)];
    if (x !== y) return x - y;
    i += x > 0xffff ? 2 : 1;
  }
  return a.length - b.length;
}

/** For lists of texts, or lists of numbers. */
export function listOrder(a, b) {
  for (let i = 0; i < a.length && i < b.length; i++) {
    if (a[i] !== b[i]) return typeof a[i] === "string" ? textOrder(a[i], b[i]) : a[i] - b[i];
  }
  return a.length - b.length;
}

/** The value kept under a key, made the first time that it is asked for. */
export function kept(map, key, make) {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}
