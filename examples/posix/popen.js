// Reading from a command, and writing to one.
import { text } from 'node:stream/consumers';
import { popen } from 'brood/posix';

const reader = popen('echo pear; echo apple; exit 1');
const fruit = await text(reader);
console.log(`read ${JSON.stringify(fruit)}, status ${await reader.close()}`);

const writer = popen('sort', 'w');
writer.write(fruit);
console.log(`status ${await writer.close()}`);
