import * as z from 'zod';
import { mapValues } from '../../lambdas/base/json.ts';

/** What a template's names stand for. */
export interface TemplateScope {
  ref(name: string): unknown;
  attribute(id: string, name: string): unknown;
  imported(name: string): unknown;
}

const text = z.string();
const pair = <A, B>(first: z.ZodType<A>, second: z.ZodType<B>) => z.tuple([first, second]);

function substitute(given: unknown, scope: TemplateScope): string {
  const [template, variables] = pair(text, z.record(text, text)).parse(Array.isArray(given) ? given : [given, {}]);
  return template.replace(/\$\{([^}]+)\}/g, (_, name: string) => {
    if (name.startsWith('!')) return `\${${name.slice(1)}}`;
    const [id = '', ...attribute] = name.split('.');
    return text.parse(variables[name] ?? (attribute[0] ? scope.attribute(id, attribute.join('.')) : scope.ref(id)));
  });
}

function call(name: string, given: unknown, scope: TemplateScope): unknown {
  switch (name) {
    case 'Ref':
      return scope.ref(text.parse(given));
    case 'Fn::GetAtt':
      return scope.attribute(...pair(text, text).parse(given));
    case 'Fn::ImportValue':
      return scope.imported(text.parse(given));
    case 'Fn::Sub':
      return substitute(given, scope);
    case 'Fn::Join': {
      const [separator, parts] = pair(text, z.array(text)).parse(given);
      return parts.join(separator);
    }
    case 'Fn::Split': {
      const [separator, whole] = pair(text, text).parse(given);
      return whole.split(separator);
    }
    case 'Fn::Select': {
      const [index, list] = pair(z.coerce.number(), z.array(z.unknown())).parse(given);
      return list[index];
    }
    default:
      throw new Error(`The rehearsal does not know ${name}`);
  }
}

/** A piece of a template with each intrinsic function replaced by its value. */
export function resolveIntrinsics(value: unknown, scope: TemplateScope): unknown {
  if (Array.isArray(value)) return value.map((each) => resolveIntrinsics(each, scope));
  if (typeof value !== 'object' || value === null) return value;
  const entries: [string, unknown][] = Object.entries(value);
  const [name = '', given] = entries[0] ?? [];
  if (entries.length === 1 && /^(Ref$|Fn::)/.test(name)) return call(name, resolveIntrinsics(given, scope), scope);
  return mapValues(Object.fromEntries(entries), (each) => resolveIntrinsics(each, scope));
}
