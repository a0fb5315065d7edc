// Exact arithmetic on BigInts.

export const min = (a, b) => (a < b ? a : b);
export const max = (a, b) => (a > b ? a : b);
export const abs = (a) => (a < 0n ? -a : a);
export const sum = (wholes) => wholes.reduce((total, whole) => total + whole, 0n);

// BigInt's own division rounds towards 0. Both of these need a positive divisor.
export const floorDiv = (a, b) => (a < 0n ? (a - b + 1n) / b : a / b);
export const ceilDiv = (a, b) => -floorDiv(-a, b);

function gcd(a, b) {
  while (b !== 0n) [a, b] = [b, a % b];
  return abs(a);
}

/** The bottom is always positive. Only `toString` takes the time to find lowest terms. */
class Fraction {
  constructor(top, bottom) {
    if (bottom === 0n) throw new RangeError("Division by zero");
    this.top = bottom < 0n ? -top : top;
    this.bottom = abs(bottom);
  }
  plus({ top, bottom }) {
    if (bottom === this.bottom) return new Fraction(this.top + top, bottom);
    const common = gcd(this.bottom, bottom);
    const [mine, theirs] = [this.bottom / common, bottom / common];
    return new Fraction(this.top * theirs + top * mine, mine * bottom);
  }
  minus(other) { return this.plus(other.negated()); }
  negated() { return new Fraction(-this.top, this.bottom); }
  times({ top, bottom }) { return new Fraction(this.top * top, this.bottom * bottom); }
  over({ top, bottom }) { return new Fraction(this.top * bottom, this.bottom * top); }
  below({ top, bottom }) { return this.top * bottom < top * this.bottom; }
  atMost(other) { return !other.below(this); }
  equals({ top, bottom }) { return this.top * bottom === top * this.bottom; }
  min(other) { return other.below(this) ? other : this; }
  max(other) { return this.below(other) ? other : this; }
  floor() { return floorDiv(this.top, this.bottom); }
  toString() {
    const common = gcd(this.top, this.bottom);
    return `${this.top / common}${this.bottom === common ? "" : `/${this.bottom / common}`}`;
  }
}

export const fraction = (top, bottom = 1n) => new Fraction(BigInt(top), BigInt(bottom));
export const ZERO = fraction(0);
export const ONE = fraction(1);

/** Read "-3/4", "0.75" or "7.5e-7". The caller has checked the form. */
export function parseFraction(written) {
  if (written.includes("/")) return fraction(...written.split("/"));
  const [digits, exponent = "0"] = written.split("e");
  const [before, after = ""] = digits.split(".");
  return fraction(before + after, 10n ** BigInt(after.length - Number(exponent)));
}

/** A rate has at most 12 decimal places, so it is kept as a BigInt of 10^-12. This is 1. */
export const RATE = 10n ** 12n;
