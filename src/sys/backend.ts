import { nativeCalls } from './native/classic.ts';
import { keeperBackend } from './native/tree.ts';
import type { Backend, ClassicCalls } from './types.ts';

export function currentBackend(): Backend {
  return keeperBackend;
}

export function classicCalls(): ClassicCalls {
  return nativeCalls;
}
