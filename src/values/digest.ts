import { createRequire } from 'node:module';

/** An import would be hoisted to the top of the bundle, and cost every command 3% of its start-up. */
export function sha256(text: string, encoding: 'hex' | 'base64' = 'hex'): string {
  const { createHash } = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return createHash('sha256').update(text).digest(encoding);
}
