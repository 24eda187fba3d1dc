const DRIVES_TERMINAL = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const SHORT_FORMS: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out the characters with which someone else's text could move the cursor or reorder a line. */
export function escapeForTerminal(text: string): string {
  return text.replace(DRIVES_TERMINAL, (c) => SHORT_FORMS[c] ?? `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** As `printable`, for text whose line breaks are our own. */
export function escapeLinesForTerminal(text: string): string {
  return text.split('\n').map(escapeForTerminal).join('\n');
}

/** Resolves once the text has left this process. */
export function print(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(`${text}\n`, (error) => (error ? reject(error) : resolve()));
  });
}
