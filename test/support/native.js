import { compile } from '../../scripts/native.js';
import { here } from './files.js';

/** Builds one of test/native's programs into the test's folder. */
export async function built(name, { cc = process.env.CC ?? 'cc', flags = [] } = {}) {
  await compile(cc, [...flags, `test/native/${name}.c`], here(name));
  return here(name);
}

/** Less in the suite, more in `npm run stress`. */
export const scaled = (usual, stressed) => (process.env.STRESS ? stressed : usual);

/** A user with no other processes, so that a process limit counts the test's alone. */
export const ownUser = () => ({ uid: 2_000_000 + process.pid, gid: 2_000_000 + process.pid });
