// grep reads one file and writes another, with no shell to redirect for it.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { P_WAIT, spawnvp } from 'brood/posix';

const cwd = mkdtempSync(join(tmpdir(), 'grep-'));
writeFileSync(join(cwd, 'log'), 'ok: start\nerror: motor\nok: stop\nerror: battery\n');
await spawnvp(P_WAIT, 'grep', ['grep', 'error'], { cwd, stdin: { file: 'log' }, stdout: { file: 'errors' } });
process.stdout.write(readFileSync(join(cwd, 'errors')));
rmSync(cwd, { recursive: true });
