// A call as a program would make it. The key comes from the environment, so an example is safe to paste anywhere.
import { parse, toSafeNumberOrThrow } from 'lossless-json';
import type { Call } from './request.ts';

type Example = (url: string, call: Call) => string;

const forShell = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** JSON's strings are valid in TypeScript and Python alike. */
const quoted = (text: string): string => JSON.stringify(text);

/** JSON as a literal, or else the text as a string. A literal would round a large integer, so that is sent as text too. */
function literalOf(
  text: string,
  indent: string,
  asJson: (literal: string) => string,
  asText: (literal: string) => string,
): string {
  try {
    const value = parse(text, null, (digits) => toSafeNumberOrThrow(digits));
    return asJson(JSON.stringify(value, null, indent).replaceAll('\n', `\n${indent}`));
  } catch {
    return asText(quoted(text));
  }
}

const curl: Example = (url, { method, headers, body }) =>
  [
    `curl ${method === 'GET' ? '' : `-X ${method} `}${forShell(url)}`,
    '-H "Authorization: Bearer $SLUICEGATE_KEY"',
    ...Object.entries(headers).map(([name, value]) => `-H ${forShell(`${name}: ${value}`)}`),
    ...(body === undefined ? [] : [`--data-raw ${forShell(body)}`]),
  ].join(' \\\n  ');

const isJson = ({ headers }: Call): boolean => headers['Content-Type'] === 'application/json';

const typeScript: Example = (url, call) => {
  const { method, headers, body } = call;
  const sent =
    body !== undefined &&
    (isJson(call)
      ? literalOf(
          body,
          '  ',
          (it) => `JSON.stringify(${it})`,
          (it) => it,
        )
      : quoted(body));
  return [
    `const response = await fetch(${quoted(url)}, {`,
    ...(method === 'GET' ? [] : [`  method: ${quoted(method)},`]),
    '  headers: {',
    `    Authorization: \`Bearer \${process.env.SLUICEGATE_KEY}\`,`,
    ...Object.entries(headers).map(([name, value]) => `    ${quoted(name)}: ${quoted(value)},`),
    '  },',
    ...(sent ? [`  body: ${sent},`] : []),
    '});',
    'console.log(response.status, await response.text());',
  ].join('\n');
};

const PYTHON_WORDS: Readonly<Record<string, string>> = { true: 'True', false: 'False', null: 'None' };
const inPython = (json: string): string =>
  json.replace(/"(?:[^"\\]|\\.)*"|true|false|null/g, (token) => PYTHON_WORDS[token] ?? token);

const python: Example = (url, call) => {
  const { method, headers, body } = call;
  const asData = (literal: string) => `data=${literal}.encode()`;
  const sent =
    body !== undefined &&
    (isJson(call) ? literalOf(body, '    ', (it) => `json=${inPython(it)}`, asData) : asData(quoted(body)));
  return [
    'import os',
    'import requests',
    '',
    `response = requests.${method.toLowerCase()}(`,
    `    ${quoted(url)},`,
    '    headers={',
    `        "Authorization": f"Bearer {os.environ['SLUICEGATE_KEY']}",`,
    ...Object.entries(headers).map(([name, value]) => `        ${quoted(name)}: ${quoted(value)},`),
    '    },',
    ...(sent ? [`    ${sent},`] : []),
    ')',
    'print(response.status_code, response.text)',
  ].join('\n');
};

export const EXAMPLES: Readonly<Record<'curl' | 'TypeScript' | 'Python', Example>> = {
  curl,
  TypeScript: typeScript,
  Python: python,
};
