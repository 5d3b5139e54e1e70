// popen4 keeps stdout and stderr in the order in which they were written.
import { popen4 } from 'brood/posix';

const [both, stdin] = popen4('echo first; echo second >&2; echo third');
stdin.end();
both.pipe(process.stdout);
