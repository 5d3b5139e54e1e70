import { describeErrno } from '../../../sys/errno.ts';
import { LOOPBACKS, type Network, tryConnect } from '../../../sys/host/loopback.ts';

/** A server may listen on either loopback address alone, and a resolver may know only one of them. */
export function addressesOf(host: string): readonly string[] {
  return host === 'localhost' ? LOOPBACKS : [host];
}

export function isLocal(host: string): boolean {
  return /^(localhost|127\.[\d.]+|::1|0\.0\.0\.0)$/.test(host);
}

/** Resolves with what is wrong, or with undefined if the port accepts connections. */
export async function probeTcp(
  network: Network,
  host: string,
  port: number,
  signal: AbortSignal,
): Promise<string | undefined> {
  const failures = await Promise.all(addressesOf(host).map((address) => tryConnect(network, address, port, signal)));
  return failures.includes(undefined) ? undefined : `${host}:${port}: ${describeErrno(failures[0] ?? '')}`;
}
