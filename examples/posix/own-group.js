// The caller's own process group, asked for both ways.
import { getpgid, getpgrp } from 'brood/posix';

console.log(`getpgrp(): ${getpgrp()}`);
console.log(`getpgid(0): ${getpgid(0)}`);
