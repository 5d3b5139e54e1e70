import { spawnSync } from 'node:child_process';

/** Skips the test on a user's machine, and fails it in CI, where .ci/run has installed everything. */
export function need(context, isThere, what) {
  if (isThere) return;
  if (process.env.CI) throw new Error(`this test needs ${what}`);
  context.skip(`needs ${what}`);
}

export const succeeds = (command) => spawnSync('sh', ['-c', command], { stdio: 'ignore' }).status === 0;

export function needProgram(context, program, debianPackage = program) {
  need(context, succeeds(`command -v ${program}`), `${program} (Debian: ${debianPackage})`);
}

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
