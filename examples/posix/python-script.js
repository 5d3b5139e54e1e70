// No shell stands between: each argument arrives as it is.
import { fileURLToPath } from 'node:url';
import { P_WAIT, spawnvp } from 'brood/posix';

const script = fileURLToPath(new URL('greet.py', import.meta.url));
process.exitCode = await spawnvp(P_WAIT, 'python3', ['python3', script, 'two words', '$HOME']);
