import { isObject, mapValues, stringifyJson } from '../base/json.ts';
import { MASK, maskSecrets } from '../base/mask-secrets.ts';
import { truncateToBytes } from '../base/text.ts';

/** Says which values in a route's requests are kept out of the log. */
export interface MaskRule {
  /** The values under these names are masked wherever they appear, in any letter case. */
  readonly sensitive: readonly string[];
  /** If this list is given, any name that is not in it is masked too, since it may be a misspelt sensitive name. */
  readonly known?: readonly string[];
}

const MAX_BODY_BYTES = 10 * 1024;
const CREDENTIAL_NAME = /token|secret|password|passwd|api_?key|authorization|cookie|^session($|\[)/i;

export function isSensitive(name: string, rule: MaskRule): boolean {
  // A name may be one word of several, as in `email[gt]` and `contacts.email`.
  const words = name.toLowerCase().split(/\W+/);
  return (
    CREDENTIAL_NAME.test(name.replaceAll('-', '')) ||
    rule.sensitive.some((sensitiveName) => words.includes(sensitiveName.toLowerCase()))
  );
}

/**
 * Makes a caller's text safe to log. It masks secrets, and replaces lone surrogates, which would corrupt the JSON line.
 */
export function maskText(text: string): string {
  return maskSecrets(text).toWellFormed();
}

function maskValue(value: unknown, rule: MaskRule): unknown {
  if (typeof value === 'string') return value.toWellFormed();
  if (Array.isArray(value)) return value.map((item) => maskValue(item, rule));
  if (!isObject(value)) return value;
  const nestedRule = { sensitive: rule.sensitive };
  return mapValues(value, (item, name) =>
    isSensitive(name, rule) || rule.known?.includes(name) === false ? MASK : maskValue(item, nestedRule),
  );
}

export function maskParams(params: Readonly<Record<string, unknown>>, rule: MaskRule): string | null {
  return Object.keys(params).length === 0 ? null : maskText(JSON.stringify(maskValue(params, rule)));
}

/**
 * Returns a body as it is logged. Only a JSON object has names to mask by, so any other body is logged as its size.
 * `json` is undefined for a body that did not parse.
 */
export function maskBody(bytes: number, json: unknown, rule: MaskRule): string | null {
  if (bytes === 0) return null;
  // Mask before truncating, or half of a key could slip through.
  return isObject(json)
    ? truncateToBytes(maskText(stringifyJson(maskValue(json, rule))), MAX_BODY_BYTES)
    : `[${bytes} bytes]`;
}
