// The child fills stderr while stdout is read to its end. In Python this deadlocks.
import { text } from 'node:stream/consumers';
import { popen3 } from 'brood/posix';

const [stdout, stdin, stderr] = popen3('head -c 5000000 /dev/zero >&2; echo done');
stdin.end();
console.log(`stdout: ${(await text(stdout)).trim()}`);
console.log(`stderr: ${(await text(stderr)).length} bytes`);
