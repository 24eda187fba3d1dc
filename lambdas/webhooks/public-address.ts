import { BlockList, isIP } from 'node:net';

function createBlockMatcher(family: 'ipv4' | 'ipv6', ...cidrs: string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const cidr of cidrs) {
    const [network = '', bits] = cidr.split('/');
    list.addSubnet(network, Number(bits), family);
  }
  return (address) => list.check(address, family);
}

/** Matches IANA's special-purpose blocks, multicast, and the reserved addresses above multicast. */
const isSpecialV4 = createBlockMatcher(
  'ipv4',
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.88.99.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '224.0.0.0/3',
);

/** Matches global unicast addresses. IPv4-mapped, IPv4-compatible and NAT64 addresses are all outside this block. */
const isGlobalV6 = createBlockMatcher('ipv6', '2000::/3');
/** Matches IETF protocol assignments (including Teredo), 6to4, and the two documentation blocks. */
const isSpecialV6 = createBlockMatcher('ipv6', '2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20');
const isLoopbackV6 = createBlockMatcher('ipv6', '::1/128');

/** Classifies an IP address. Anything that is not clearly public or loopback counts as `private`. */
export function classifyAddress(address: string): 'public' | 'loopback' | 'private' {
  const version = address.includes('%') ? 0 : isIP(address);
  if (version === 4 && address.startsWith('127.')) return 'loopback';
  if (version === 4) return isSpecialV4(address) ? 'private' : 'public';
  if (version === 6 && isLoopbackV6(address)) return 'loopback';
  return version === 6 && isGlobalV6(address) && !isSpecialV6(address) ? 'public' : 'private';
}
