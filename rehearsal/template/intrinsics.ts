import * as z from 'zod';
import { mapValues } from '../../lambdas/base/json.ts';

/** Looks up the values that a template refers to with `Ref`, `Fn::GetAtt` and `Fn::ImportValue`. */
export interface TemplateScope {
  ref(name: string): unknown;
  attribute(id: string, name: string): unknown;
  imported(name: string): unknown;
}

const text = z.string();
const pair = <A, B>(first: z.ZodType<A>, second: z.ZodType<B>) => z.tuple([first, second]);

/** Evaluates `Fn::Sub`. */
function substitute(argument: unknown, scope: TemplateScope): string {
  const [template, variables] = pair(text, z.record(text, text)).parse(
    Array.isArray(argument) ? argument : [argument, {}],
  );
  return template.replace(/\$\{([^}]+)\}/g, (_, name: string) => {
    if (name.startsWith('!')) return `\${${name.slice(1)}}`;
    const [id = '', ...attribute] = name.split('.');
    return text.parse(variables[name] ?? (attribute[0] ? scope.attribute(id, attribute.join('.')) : scope.ref(id)));
  });
}

function evaluateIntrinsic(name: string, argument: unknown, scope: TemplateScope): unknown {
  switch (name) {
    case 'Ref':
      return scope.ref(text.parse(argument));
    case 'Fn::GetAtt':
      return scope.attribute(...pair(text, text).parse(argument));
    case 'Fn::ImportValue':
      return scope.imported(text.parse(argument));
    case 'Fn::Sub':
      return substitute(argument, scope);
    case 'Fn::Join': {
      const [separator, parts] = pair(text, z.array(text)).parse(argument);
      return parts.join(separator);
    }
    case 'Fn::Split': {
      const [separator, whole] = pair(text, text).parse(argument);
      return whole.split(separator);
    }
    case 'Fn::Select': {
      const [index, list] = pair(z.coerce.number(), z.array(z.unknown())).parse(argument);
      return list[index];
    }
    default:
      throw new Error(`The rehearsal does not know ${name}`);
  }
}

/** Returns a part of a template with each intrinsic function replaced by its value. */
export function resolveIntrinsics(value: unknown, scope: TemplateScope): unknown {
  if (Array.isArray(value)) return value.map((item) => resolveIntrinsics(item, scope));
  if (typeof value !== 'object' || value === null) return value;
  const entries: [string, unknown][] = Object.entries(value);
  const [name = '', argument] = entries[0] ?? [];
  if (entries.length === 1 && /^(Ref$|Fn::)/.test(name))
    return evaluateIntrinsic(name, resolveIntrinsics(argument, scope), scope);
  return mapValues(Object.fromEntries(entries), (item) => resolveIntrinsics(item, scope));
}
