// Writes a request as code in several languages. The code reads the key from the environment, so it is safe to paste
// anywhere.
import { parse, toSafeNumberOrThrow } from 'lossless-json';
import type { ExplorerRequest } from './request.ts';

type Example = (url: string, call: ExplorerRequest) => string;

const quoteForShell = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** JSON's strings are valid in TypeScript and Python alike. */
const quoteString = (text: string): string => JSON.stringify(text);

/**
 * Writes a JSON body as a literal, and any other text as a string. A body with a large integer is written as a string
 * too, because a literal would round that integer.
 */
function formatLiteral(
  text: string,
  indent: string,
  asJson: (literal: string) => string,
  asText: (literal: string) => string,
): string {
  try {
    const value = parse(text, null, (digits) => toSafeNumberOrThrow(digits));
    return asJson(JSON.stringify(value, null, indent).replaceAll('\n', `\n${indent}`));
  } catch {
    return asText(quoteString(text));
  }
}

const curl: Example = (url, { method, headers, body }) =>
  [
    `curl ${method === 'GET' ? '' : `-X ${method} `}${quoteForShell(url)}`,
    '-H "Authorization: Bearer $SLUICEGATE_KEY"',
    ...Object.entries(headers).map(([name, value]) => `-H ${quoteForShell(`${name}: ${value}`)}`),
    ...(body === undefined ? [] : [`--data-raw ${quoteForShell(body)}`]),
  ].join(' \\\n  ');

const isJson = ({ headers }: ExplorerRequest): boolean => headers['Content-Type'] === 'application/json';

function formatTypeScriptBody(call: ExplorerRequest): string | undefined {
  if (call.body === undefined) return undefined;
  if (!isJson(call)) return quoteString(call.body);
  return formatLiteral(
    call.body,
    '  ',
    (literal) => `JSON.stringify(${literal})`,
    (literal) => literal,
  );
}

const typeScript: Example = (url, call) => {
  const { method, headers } = call;
  const bodyArgument = formatTypeScriptBody(call);
  return [
    `const response = await fetch(${quoteString(url)}, {`,
    ...(method === 'GET' ? [] : [`  method: ${quoteString(method)},`]),
    '  headers: {',
    `    Authorization: \`Bearer \${process.env.SLUICEGATE_KEY}\`,`,
    ...Object.entries(headers).map(([name, value]) => `    ${quoteString(name)}: ${quoteString(value)},`),
    '  },',
    ...(bodyArgument ? [`  body: ${bodyArgument},`] : []),
    '});',
    'console.log(response.status, await response.text());',
  ].join('\n');
};

const PYTHON_WORDS: Readonly<Record<string, string>> = { true: 'True', false: 'False', null: 'None' };
const toPythonLiteral = (json: string): string =>
  json.replace(/"(?:[^"\\]|\\.)*"|true|false|null/g, (token) => PYTHON_WORDS[token] ?? token);

function formatPythonBody(call: ExplorerRequest): string | undefined {
  if (call.body === undefined) return undefined;
  const asJson = (literal: string) => `json=${toPythonLiteral(literal)}`;
  const asData = (literal: string) => `data=${literal}.encode()`;
  return isJson(call) ? formatLiteral(call.body, '    ', asJson, asData) : asData(quoteString(call.body));
}

const python: Example = (url, call) => {
  const { method, headers } = call;
  const bodyArgument = formatPythonBody(call);
  return [
    'import os',
    'import requests',
    '',
    `response = requests.${method.toLowerCase()}(`,
    `    ${quoteString(url)},`,
    '    headers={',
    `        "Authorization": f"Bearer {os.environ['SLUICEGATE_KEY']}",`,
    ...Object.entries(headers).map(([name, value]) => `        ${quoteString(name)}: ${quoteString(value)},`),
    '    },',
    ...(bodyArgument ? [`    ${bodyArgument},`] : []),
    ')',
    'print(response.status_code, response.text)',
  ].join('\n');
};

export const EXAMPLES: Readonly<Record<'curl' | 'TypeScript' | 'Python', Example>> = {
  curl,
  TypeScript: typeScript,
  Python: python,
};
