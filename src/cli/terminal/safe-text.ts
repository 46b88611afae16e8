/** Control characters, line and paragraph separators, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Text from a file or a server as one line that cannot move the cursor, set colours or pass for other output. */
export function safeText(text: string): string {
  return text.replace(UNSAFE, escapeCharacter);
}

/** One line of JSON that parses to the same value. `JSON.stringify` alone lets DEL, C1 controls and bidi marks through. */
export function safeJson(value: unknown): string {
  return safeText(JSON.stringify(value));
}
