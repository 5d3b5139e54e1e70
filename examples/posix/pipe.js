// Output captured the way C does it.
import { closeSync, createReadStream } from 'node:fs';
import { text } from 'node:stream/consumers';
import { P_NOWAIT, pipe, spawnvp, waitpid } from 'brood/posix';

const [readFd, writeFd] = pipe();
const pid = spawnvp(P_NOWAIT, 'echo', ['echo', 'through the pipe'], { stdout: writeFd });
closeSync(writeFd); // or the end of file would never come
console.log(`captured ${JSON.stringify(await text(createReadStream('', { fd: readFd })))}`);
await waitpid(pid);
