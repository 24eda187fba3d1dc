import { BlockList, isIP } from 'node:net';

interface CidrBlock {
  readonly address: string;
  readonly family: 'ipv4' | 'ipv6';
  readonly bits: number;
}

function parseBlock(text: string): CidrBlock | undefined {
  const [, address = '', bits] = /^([0-9a-f:.]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  const version = isIP(address);
  const width = version === 4 ? 32 : 128;
  if (version === 0 || Number(bits) > width) return undefined;
  return { address, family: version === 4 ? 'ipv4' : 'ipv6', bits: Number(bits ?? width) };
}

/** Whether `text` is an address or a CIDR block. */
export function isAddressBlock(text: string): boolean {
  return parseBlock(text) !== undefined;
}

/** Whether every address of `inner`, an address or a block, is in `outer`. */
export function blockContains(outer: string, inner: string): boolean {
  const [big, small] = [parseBlock(outer), parseBlock(inner)];
  if (!big || !small) return false;
  // BlockList compares IPv4 as the last 32 bits of an IPv4-mapped IPv6 address.
  const fixedBits = (block: CidrBlock): number => block.bits + (block.family === 'ipv4' ? 96 : 0);
  const list = new BlockList();
  list.addSubnet(big.address, big.bits, big.family);
  return fixedBits(big) <= fixedBits(small) && list.check(small.address, small.family);
}

/** The addresses that both lists allow. Two blocks either nest or are apart. */
export function intersectBlocks(first: readonly string[], second: readonly string[]): string[] {
  const within = (blocks: readonly string[], others: readonly string[]): string[] =>
    blocks.filter((block) => others.some((other) => blockContains(other, block)));
  return [...new Set([...within(first, second), ...within(second, first)])];
}
