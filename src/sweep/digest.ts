import { createRequire } from 'node:module';

/** In hex. An import would be hoisted to the top of the bundle, and cost every command 3% of its start-up. */
export function sha256(text: string): string {
  const { createHash } = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return createHash('sha256').update(text).digest('hex');
}
