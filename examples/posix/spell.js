// Finds the misspelt values of a dictionary. Debian: apt-get install spell ispell iamerican wamerican
import { text } from 'node:stream/consumers';
import { popen2 } from 'brood/posix';

const labels = { start: 'begin', stop: 'finnish', pause: 'wait', resume: 'continew' };

const [stdout, stdin] = popen2('spell');
stdin.end(`${Object.values(labels).join('\n')}\n`);
const misspelt = new Set((await text(stdout)).split('\n'));
for (const [key, value] of Object.entries(labels)) if (misspelt.has(value)) console.log(`${key}: ${value}`);
