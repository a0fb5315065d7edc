// Writing other people's text: in a card's name (docs/spec/audit.md), and for a reader.

const SHORT_ESCAPES = new Map([["\t", "\\t"], ["\n", "\\n"], ["\r", "\\r"], ["\\", "\\\\"]]);

function escaped(character) {
  const hex = character.codePointAt(0).toString(16);
  const [letter, digits] = hex.length <= 2 ? ["x", 2] : hex.length <= 4 ? ["u", 4] : ["U", 8];
  return SHORT_ESCAPES.get(character) ?? `\\${letter}${hex.padStart(digits, "0")}`;
}

/** Text quoted as Python does it. */
export function quoted(text) {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  const inside = text.replace(/(?! )[\\\p{C}\p{Z}]/gu, escaped).replaceAll(mark, `\\${mark}`);
  return mark + inside + mark;
}

/** Text that cannot start a line, steer a terminal or turn the words around it. */
export const harmless = (text) =>
  text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escaped);

export const hasLoneSurrogate = (text) => /\p{Cs}/u.test(text);
