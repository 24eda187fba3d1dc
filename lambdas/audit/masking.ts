import { isObject, mapValues, stringifyJson } from '../base/json.ts';
import { MASK, maskSecrets } from '../base/mask-secrets.ts';
import { truncateToBytes } from '../base/text.ts';

/** Which values of a route's requests stay out of the log. */
export interface MaskRule {
  /** Masked wherever they appear, in any letter case. */
  readonly sensitive: readonly string[];
  /** When given, every name not listed is masked too: it may be a sensitive one, misspelt. */
  readonly known?: readonly string[];
}

const MAX_BODY_BYTES = 10 * 1024;
const CREDENTIAL_NAME = /token|secret|password|passwd|api_?key|authorization|cookie|^session$/i;

export function isSensitive(name: string, rule: MaskRule): boolean {
  // `email[eq]` and `contacts.email` are spellings that callers bring from other APIs.
  const words = name.toLowerCase().split(/\W+/);
  return (
    CREDENTIAL_NAME.test(name.replaceAll('-', '')) || rule.sensitive.some((each) => words.includes(each.toLowerCase()))
  );
}

/** A caller's text, made fit for the log. Half a surrogate pair would make its line of JSON unreadable. */
export function maskText(text: string): string {
  return maskSecrets(text).toWellFormed();
}

function masked(value: unknown, rule: MaskRule): unknown {
  if (typeof value === 'string') return value.toWellFormed();
  if (Array.isArray(value)) return value.map((item) => masked(item, rule));
  if (!isObject(value)) return value;
  const inner = { sensitive: rule.sensitive };
  return mapValues(value, (item, name) =>
    isSensitive(name, rule) || rule.known?.includes(name) === false ? MASK : masked(item, inner),
  );
}

export function maskParams(params: Readonly<Record<string, unknown>>, rule: MaskRule): string | null {
  return Object.keys(params).length === 0 ? null : maskText(JSON.stringify(masked(params, rule)));
}

/** `json` is undefined for a body that did not parse. Only an object has names to mask by. */
export function maskBody(bytes: number, json: unknown, rule: MaskRule): string | null {
  if (bytes === 0) return null;
  // Masked before it is cut, or half a key could slip through.
  return isObject(json)
    ? truncateToBytes(maskText(stringifyJson(masked(json, rule))), MAX_BODY_BYTES)
    : `[${bytes} bytes]`;
}
