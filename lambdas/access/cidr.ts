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

/** Whether every address of `inner` is also in `outer`. Each may be a single address or a CIDR block. */
export function blockContains(outer: string, inner: string): boolean {
  const outerBlock = parseBlock(outer);
  const innerBlock = parseBlock(inner);
  if (!outerBlock || !innerBlock) return false;
  // BlockList compares IPv4 as the last 32 bits of an IPv4-mapped IPv6 address.
  const fixedBits = (block: CidrBlock): number => block.bits + (block.family === 'ipv4' ? 96 : 0);
  const list = new BlockList();
  list.addSubnet(outerBlock.address, outerBlock.bits, outerBlock.family);
  return fixedBits(outerBlock) <= fixedBits(innerBlock) && list.check(innerBlock.address, innerBlock.family);
}

/**
 * Returns the blocks that both lists allow. Two CIDR blocks never partly overlap, so the inner one is their
 * intersection.
 */
export function intersectBlocks(first: readonly string[], second: readonly string[]): string[] {
  const keepContained = (blocks: readonly string[], containers: readonly string[]): string[] =>
    blocks.filter((block) => containers.some((container) => blockContains(container, block)));
  return [...new Set([...keepContained(first, second), ...keepContained(second, first)])];
}
