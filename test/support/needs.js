import { spawnSync } from 'node:child_process';

/** Skips the test on a user's machine, and fails it under .ci/run, which has installed everything. */
export function need(context, isThere, what) {
  if (isThere) return;
  if (process.env.TEST_STRICT) throw new Error(`this test needs ${what}`);
  context.skip(`needs ${what}`);
}

export const succeeds = (command) => spawnSync('sh', ['-c', command], { stdio: 'ignore' }).status === 0;

export function needProgram(context, program, debianPackage = program) {
  need(context, succeeds(`command -v ${program}`), `${program} (Debian: ${debianPackage})`);
}

/** The options of a test, or of a group, that runs Python. */
export const WITH_PYTHON = { meta: { needs: 'python3' } };

export function needRegistry(context) {
  need(
    context,
    hasHome && succeeds('timeout 20 npm view node-api-headers version'),
    "npm's registry, and a home for its cache",
  );
}

/** For what is too slow or too large for `npm test`. */
export function needTime(context, why) {
  if (!process.env.TEST_SLOW) context.skip(`runs only with TEST_SLOW=1, as under .ci/run: ${why}`);
}

export const hasHome = succeeds('test -w "$HOME"');

export const needRoot = (context) => need(context, process.getuid() === 0, 'root');

export function needNamespaces(context) {
  need(context, succeeds('unshare --pid --fork --mount-proc true'), 'the right to make namespaces (root)');
}

export function needRos(context) {
  const isThere = succeeds('command -v roscore && /usr/bin/python3 -c "import rospy, std_msgs.msg"');
  need(context, isThere, 'ROS 1 (Debian: python3-roslaunch python3-rosmaster python3-rospy python3-std-msgs)');
}

export const NOBODY = { uid: 65534, gid: 65534 };

export const hasIpv6 = succeeds('grep -q " lo$" /proc/net/if_inet6');

export const needIsolation = (context) =>
  need(context, succeeds('unshare -Urnpf --mount-proc true'), 'user namespaces');
