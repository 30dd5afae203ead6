const LONGEST_QUOTE = 80;
/** Room for the 64 bytes of an FD frame, and what stands before them. */
const LONGEST_LINE = 320;

/** Also with the one slash that is left of a URL which was taken for a path. */
const URL_USER = /\b(?!file:)([a-z][a-z\d]{1,15}:\/\/?)\S*@/gi;
const URL_SECRET = /([?&](?:pass(?:word)?|token|nkey|creds)=)[^\s'"]*/gi;

/** Stars out the credentials of any URL in a message. */
export function withoutCredentials(text: string): string {
  return text.includes(':/') ? text.replace(URL_USER, '$1***@').replace(URL_SECRET, '$1***') : text;
}

/** Escapes what a terminal would obey rather than show, and hides credentials. */
export function printable(text: string): string {
  return withoutCredentials(text).replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A user's value, short and safe enough for an error message. */
export function quote(value: unknown): string {
  if (typeof value === 'string') return quoteUpTo(LONGEST_QUOTE, value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'a list' : 'an object';
}

/** A line of a file for an error message, without the blanks around it. */
export function quoteLine(line: string): string {
  return quoteUpTo(LONGEST_LINE, line.trim());
}

function quoteUpTo(longest: number, value: string): string {
  const text = withoutCredentials(value);
  return `"${printable(text.length > longest ? `${text.slice(0, longest)}...` : text)}"`;
}
