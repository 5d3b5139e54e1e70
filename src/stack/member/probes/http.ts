import { causeOf } from '../../../sys/errno.ts';
import { addressesOf, isLocal } from './tcp.ts';

/** Resolves with what is wrong, or with undefined for a status of 200 to 399. */
export async function probeHttp(href: string, host: string, signal: AbortSignal): Promise<string | undefined> {
  const url = new URL(href);
  const http = await import('node:http');
  const { get } = url.protocol === 'https:' ? await import('node:https') : http;
  const attempt = (hostname: string): Promise<number | string> =>
    new Promise((resolve) => {
      // A development server's certificate is its own, and nothing is entrusted to it here.
      const options = {
        hostname,
        headers: { host: url.host },
        agent: false,
        signal,
        rejectUnauthorized: !isLocal(host),
      };
      get(url, options, (response) => {
        resolve(response.statusCode ?? 0);
        response.destroy();
      }).on('error', (error) => resolve(signal.aborted ? 'no answer' : causeOf(error)));
    });

  const answers = await Promise.all(addressesOf(host).map(attempt));
  const statuses = answers.filter((answer) => typeof answer === 'number');
  if (statuses.some((status) => status >= 200 && status < 400)) return undefined;
  const [status] = statuses;
  return `${url.origin}${url.pathname}: ${status === undefined ? answers[0] : `${status} ${http.STATUS_CODES[status] ?? ''}`.trim()}`;
}
