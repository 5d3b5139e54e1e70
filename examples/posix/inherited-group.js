// A child starts in its parent's group, unless it is given a new one.
import { getpgid, P_NOWAIT, sameGroup, spawnvp, waitpid } from 'brood/posix';

console.log(`parent: group ${getpgid(0)}`);
for (const group of ['inherit', 'new']) {
  const pid = spawnvp(P_NOWAIT, 'true', ['true'], { group });
  // Until it is waited for, even a child that has ended still has its group.
  console.log(`${group}: pid ${pid}, group ${getpgid(pid)}, shared with the parent: ${sameGroup(0, pid)}`);
  await waitpid(pid);
}
