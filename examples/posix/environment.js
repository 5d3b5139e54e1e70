// spawnve replaces the whole environment.
import { P_WAIT, spawnve } from 'brood/posix';

await spawnve(P_WAIT, '/usr/bin/env', ['env'], { ROBOT: 'arm', SEED: '7' });
