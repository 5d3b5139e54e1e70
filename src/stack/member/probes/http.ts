import { isIP, type Socket } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import { causeOf } from '../../../sys/errno.ts';
import type { Network } from '../../../sys/host/loopback.ts';
import type { HttpProbe } from '../../plan/types.ts';
import { addressesOf, isLocal } from './tcp.ts';

/** Resolves with what is wrong, or with undefined for a status that is wanted. Its headers are those of curl. */
export async function probeHttp(
  network: Network,
  { url: href, host, port, statuses: wanted }: HttpProbe,
  signal: AbortSignal,
): Promise<string | undefined> {
  const url = new URL(href);
  const target = urlToHttpOptions(url);
  const http = await import('node:http');
  const tls = url.protocol === 'https:' ? await import('node:tls') : undefined;
  const { get } = tls ? await import('node:https') : http;
  // A development server's certificate is its own, and nothing is entrusted to it here.
  const secure = { host, rejectUnauthorized: !isLocal(host), ...(!isIP(host) && { servername: host }) };
  const ask = (socket: Socket): Promise<number> =>
    new Promise<number>((resolve, reject) => {
      const createConnection = (): Socket => tls?.connect({ ...secure, socket }) ?? socket;
      get(
        { ...target, headers: { host: url.host, accept: '*/*', 'user-agent': 'brood' }, createConnection, signal },
        (response) => {
          resolve(response.statusCode ?? 0);
          response.destroy();
        },
      ).on('error', reject);
    }).finally(() => socket.destroy());
  const attempt = (address: string): Promise<number | string> =>
    network
      .connect(address, port, signal)
      .then(ask)
      .catch((error: unknown) => (signal.aborted ? 'no answer' : causeOf(error)));

  const answers = await Promise.all(addressesOf(host).map(attempt));
  const statuses = answers.filter((answer) => typeof answer === 'number');
  if (statuses.some((status) => (wanted.length > 0 ? wanted.includes(status) : status >= 200 && status < 400)))
    return undefined;
  const [status] = statuses;
  return `${url.origin}${url.pathname}: ${status === undefined ? answers[0] : `${status} ${http.STATUS_CODES[status] ?? ''}`.trim()}`;
}
