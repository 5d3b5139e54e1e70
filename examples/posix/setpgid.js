// A child leaves its parent's group by calling setpgid(0, 0).
import { getpgrp, P_WAIT, setpgid, spawnv } from 'brood/posix';

if (process.argv[2] === 'child') {
  console.log(`child ${process.pid} starts in group ${getpgrp()}`);
  setpgid(0, 0);
  console.log(`child ${process.pid} now leads group ${getpgrp()}`);
} else {
  await spawnv(P_WAIT, process.execPath, ['node', process.argv[1], 'child']);
  console.log(`parent is still in group ${getpgrp()}`);
}
