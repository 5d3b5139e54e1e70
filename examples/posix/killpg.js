// A new group is ended with one signal, grandchildren included.
import { closeSync, createReadStream, readSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { killpg, P_NOWAIT, pipe, spawnv, WTERMSIG, waitpid } from 'brood/posix';

const [readFd, writeFd] = pipe();
const pid = spawnv(P_NOWAIT, '/bin/sh', ['sh', '-c', 'sleep 100 & sleep 100 & echo; wait'], {
  group: 'new',
  stdout: writeFd,
});
closeSync(writeFd);
readSync(readFd, Buffer.alloc(1));

killpg(pid, 'SIGTERM');
const [, status] = await waitpid(pid);
console.log(`the leader died of signal ${WTERMSIG(status)}`);
await text(createReadStream('', { fd: readFd }));
console.log('the pipe has no writer left, so the others are gone too');
