// Popen3 and Popen4 also tell how the child ended.
import { text } from 'node:stream/consumers';
import { Popen3, Popen4, WCOREDUMP, WEXITSTATUS, WIFEXITED, WIFSIGNALED, WTERMSIG } from 'brood/posix';

const child = new Popen3('read name; echo "no $name" >&2; exit 2', true);
console.log(`poll while it runs: ${child.poll()}`);
child.tochild.end('robot\n');
const status = await child.wait();
console.log(`exited: ${WIFEXITED(status)}, code ${WEXITSTATUS(status)}, poll ${child.poll()}`);
console.log(`stderr: ${(await text(child.childerr)).trim()}`);

const victim = new Popen4('echo last words >&2; kill -9 $$');
const death = await victim.wait();
console.log(`signalled: ${WIFSIGNALED(death)}, signal ${WTERMSIG(death)}, core ${WCOREDUMP(death)}`);
console.log(`output: ${(await text(victim.fromchild)).trim()}`);
