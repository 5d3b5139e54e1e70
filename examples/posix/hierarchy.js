// A grandchild inherits its parent's new group.
import { once } from 'node:events';
import { getpgid, killpg, Popen3, processTree, setpgid, system } from 'brood/posix';

/** @param {import('brood/posix').ProcessNode} node @param {number} depth */
function print({ pid, pgid, children }, depth) {
  console.log(`${'  '.repeat(depth)}${['parent', 'child', 'grandchild'][depth]}: pid ${pid}, group ${pgid}`);
  for (const child of children) print(child, depth + 1);
}

if (process.argv[2] === 'child') {
  setpgid(0, 0);
  await system('echo started; exec cat');
} else {
  const child = new Popen3([process.execPath, process.argv[1], 'child']);
  await once(child.fromchild, 'data');
  print(processTree(process.pid), 0);
  killpg(getpgid(child.pid), 'SIGTERM');
  await child.wait();
}
