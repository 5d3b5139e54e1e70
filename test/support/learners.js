import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { here, root, script, write } from './files.js';
import { need, succeeds } from './needs.js';

/** Debian's, which has torch and rospy. */
export const SYSTEM_PYTHON = '/usr/bin/python3';

export function needTorch(context) {
  const isThere = succeeds(
    `command -v torchrun && ${SYSTEM_PYTHON} -c "import importlib.util as u; assert u.find_spec('torch')"`,
  );
  need(context, isThere, 'PyTorch (Debian: python3-torch)');
}

/** Debian's torchrun crashes without -r and -t. It looks at its ranks as often as newer ones do. */
export const torchrun = (ranks) =>
  `torchrun --master_addr=127.0.0.1 --master_port=$TORCH_PORT --monitor_interval=0.1 -r 1 -t 1 --log_dir=. --nproc_per_node=${ranks}`;

/** Puts test/saving/learner.py into the test's folder as t.py, with the wrappers that people write. */
export function writeLearner() {
  copyFileSync(join(root, 'test/saving/learner.py'), here('t.py'));
  write('venv/bin/activate', 'export VIRTUAL_ENV=venv\n');
  write(
    'run.py',
    "import subprocess, sys\nsubprocess.run([sys.executable, 't.py', sys.argv[1]], check=True)\nopen('went-on', 'w')\n",
  );
  write(
    'forward.py',
    `import signal, subprocess, sys, time
child = subprocess.Popen(sys.argv[1:])
for number in signal.SIGINT, signal.SIGTERM: signal.signal(number, lambda number, _: child.send_signal(number))
while child.poll() is None: time.sleep(0.05)`,
  );
  write(
    'job.sh',
    `#!/bin/bash\n#SBATCH --signal=B:USR1@300\nmkdir scratch\ntrap 'rmdir scratch' EXIT\npython3 t.py "$@"\ntouch went-on\n`,
    0o755,
  );
  script('entry.sh', `trap 'kill -TERM $!; wait' TERM\npython3 t.py "$@" &\nwait`);
}
