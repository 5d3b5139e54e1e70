import { keeperBackend } from './native/tree.ts';
import type { Backend } from './types.ts';

export function currentBackend(): Backend {
  return keeperBackend;
}
