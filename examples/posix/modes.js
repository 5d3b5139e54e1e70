// P_WAIT, P_NOWAIT and P_DETACH side by side.
import { getsid, P_DETACH, P_NOWAIT, P_WAIT, spawnv, WEXITSTATUS, waitpid } from 'brood/posix';

console.log(`P_WAIT: code ${await spawnv(P_WAIT, '/bin/sh', ['sh', '-c', 'exit 3'])}`);

const pid = spawnv(P_NOWAIT, '/bin/sh', ['sh', '-c', 'exit 4']);
const [, status] = await waitpid(pid);
console.log(`P_NOWAIT: pid ${pid}, then code ${WEXITSTATUS(status)}`);

const watcher = `while kill -0 ${process.pid} 2>/dev/null; do sleep 0.05; done; echo "P_DETACH: it has outlived its parent"`;
const detached = spawnv(P_DETACH, '/bin/sh', ['sh', '-c', watcher]);
console.log(`P_DETACH: pid ${detached}, session ${getsid(detached)}`);
