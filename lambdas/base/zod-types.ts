// Inspects a declared zod type, to learn which kinds of value it accepts.
import type * as z from 'zod';
import { getOwn } from './json.ts';

export type ZodNode = z.core.$ZodTypes;

// Every zod type is one of zod's own kinds, which `def.type` tells apart.
const asNode = (type: z.core.$ZodType): ZodNode => type as ZodNode;

/** Whether `type` is `z.json()`. It is recognised as a lazy union that includes plain numbers and a list of itself. */
function isAnyJson(type: z.core.$ZodType): boolean {
  const { def } = asNode(type)._zod;
  if (def.type !== 'lazy') return false;
  const inner = asNode(def.getter())._zod.def;
  if (inner.type !== 'union') return false;
  // `describe` and `meta` make a copy of a type, which shares its getter.
  const isItself = ({ _zod }: ZodNode): boolean => _zod.def.type === 'lazy' && _zod.def.getter === def.getter;
  const options = inner.options.map((option) => asNode(option)._zod.def);
  return (
    options.some((option) => option.type === 'number' && !option.checks?.length) &&
    options.some((option) => option.type === 'array' && isItself(asNode(option.element)))
  );
}

const alternativesCache = { input: new WeakMap<object, ZodNode[]>(), output: new WeakMap<object, ZodNode[]>() };

function findAlternatives(type: z.core.$ZodType, side: 'input' | 'output'): ZodNode[] {
  const node = asNode(type);
  const { def } = node._zod;
  const unwrapAll = (...types: z.core.$ZodType[]): ZodNode[] =>
    types.flatMap((innerType) => unwrapAlternatives(innerType, side));
  if (def.type === 'union') return unwrapAll(...def.options);
  if (def.type === 'intersection') return unwrapAll(def.left, def.right);
  if (def.type === 'pipe') return unwrapAll(side === 'input' ? def.in : def.out);
  if (def.type === 'lazy') return isAnyJson(type) ? [node] : unwrapAll(def.getter());
  return 'innerType' in def ? unwrapAll(def.innerType) : [node];
}

/** Lists the plain types behind unions, pipes and wrappers such as `optional`. `z.json()` is returned as one `lazy`. */
export function unwrapAlternatives(type: z.core.$ZodType, side: 'input' | 'output'): ZodNode[] {
  const alternatives = alternativesCache[side].get(type) ?? findAlternatives(type, side);
  alternativesCache[side].set(type, alternatives);
  return alternatives;
}

export function hasKind(types: readonly ZodNode[], ...kinds: ZodNode['_zod']['def']['type'][]): boolean {
  return types.some((type) => kinds.includes(type._zod.def.type));
}

function declaredMember(type: ZodNode, key: string | number): z.core.$ZodType | null | undefined {
  const { def } = type._zod;
  switch (def.type) {
    case 'object':
      return getOwn(def.shape, String(key)) ?? def.catchall;
    case 'record':
      return def.valueType;
    case 'array':
      return def.element;
    case 'tuple':
      return def.items[Number(key)] ?? def.rest;
    case 'lazy':
    case 'transform':
      return type;
    default:
      return undefined;
  }
}

/** Lists the input types that the property or list item `key` may have, in a value that has one of `types`. */
export function memberTypes(types: readonly ZodNode[], key: string | number): ZodNode[] {
  return types.flatMap((type) => {
    const member = declaredMember(type, key);
    return member ? unwrapAlternatives(member, 'input') : [];
  });
}
