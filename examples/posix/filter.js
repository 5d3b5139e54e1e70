// A two-way filter: each line is answered before the next is written.
import { createInterface } from 'node:readline';
import { os } from 'brood/posix';

const [stdin, stdout] = os.popen2(['grep', '--line-buffered', 'an']);
const matches = createInterface({ input: stdout })[Symbol.asyncIterator]();
for (const batch of ['apple\nbanana\n', 'cherry\nmango\n']) {
  stdin.write(batch);
  console.log((await matches.next()).value);
}
stdin.end();
