// Runs the files of docs/train-overnight.md as they stand there.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { brood, listener, startBrood, startUp } from '../support/cli.js';
import { exists, here, read, root, script, write, written } from '../support/files.js';
import { needTorch, SYSTEM_PYTHON, writeLearner } from '../support/learners.js';
import { needProgram, needRos, WITH_PYTHON } from '../support/needs.js';
import { send, sendToGroup } from '../support/processes.js';

const guide = readFileSync(join(root, 'docs/train-overnight.md'), 'utf8');
const files = [...guide.matchAll(/^```\w+\n# (\S+)\n(.*?)^```/gms)].map(([, name, text]) => [name, text]);
const options = (env) => ({
  env: { ROS_HOME: here('ros'), PATH: `${here('bin')}:/usr/bin:${process.env.PATH}`, ...env },
});
const slowly = { timeout: 100_000 };

beforeEach(() => {
  for (const [name, text] of files) write(name, text);
});

test('every config is valid', async () => {
  const configs = files.map(([name]) => name).filter((name) => name.endsWith('.yaml'));
  expect(configs).toHaveLength(guide.match(/```yaml/g).length);
  for (const name of configs) expect(await brood(['check', '-f', name])).toMatchObject({ code: 0, stderr: '' });
});

describe('with ROS 1', () => {
  const SIM = `
import os, rospy
from std_msgs.msg import String
rospy.init_node('sim')
state = rospy.Publisher('state', String, queue_size=1)
print('simulator ready')
while not rospy.is_shutdown() and not os.path.exists('quit'):
    state.publish('upright'); rospy.sleep(0.02)
if os.path.exists('quit'): os.remove('quit')`;

  beforeEach((context) => {
    needRos(context);
    write('sim.py', SIM);
    write('spawn_robot.py', "open('spawned', 'a').write('robot\\n')");
  });

  const lastEpisode = (text) => Number(text.match(/(?<=episode )\d+/g).at(-1));
  const prints = (launcher, pattern) => expect.poll(() => launcher.text('stdout'), slowly).toMatch(pattern);

  test('the first stack saves on Ctrl-C, and goes on from there to its end', async () => {
    const launcher = startBrood(['up'], options());
    await prints(launcher, /episode 2\n/);
    sendToGroup(launcher.pid, 'SIGINT');
    const saved = lastEpisode((await launcher.ended).stdout);
    expect(read('checkpoint')).toBe(String(saved));
    const { code, stdout } = await brood(['up'], options({ EPISODES: saved + 1 }));
    expect([code, stdout.match(/episode \d+|converged/g)]).toEqual([0, [`episode ${saved + 1}`, 'converged']]);
  });

  test('the stack for the night outlives its simulator, and closes its bag', async (context) => {
    needProgram(context, 'rosbag', 'python3-rosbag');
    script('bin/rviz', 'exit 1');
    const launcher = startBrood(['up', '-f', 'night.yaml', '--out', 'out'], options());
    await prints(launcher, /episode 2\n/);
    write('quit', '');
    await prints(launcher, /simulator ready[\s\S]*simulator ready[\s\S]*episode \d+/);
    await brood(['stop']);
    const { code, stdout, stderr } = await launcher.ended;
    const episodes = stdout.match(/(?<=episode )\d+/g).map(Number);
    expect(episodes).toEqual(episodes.map((_, index) => index + 1));
    expect([code, read('spawned'), read('out/checkpoint')]).toEqual([0, 'robot\nrobot\n', String(episodes.length)]);
    expect(stderr).toContain('viewer exited with code 1. It is optional');
    expect(stderr).not.toContain('killed');
    expect(readdirSync(here('out')).filter((name) => name.startsWith('night'))).toEqual([
      expect.stringMatching(/\.bag$/),
    ]);
  });

  test('if rosbag holds back its output, the error suggests tty', async (context) => {
    needProgram(context, 'rosbag', 'python3-rosbag');
    const config = read('night.yaml')
      .replace(/^.*LINE_BUFFERED.*\n/m, '')
      .replace('log: Recording', 'log: Recording, timeout: 3s');
    expect(await startUp(config, ['bag'], options()).ended).toMatchObject({
      code: 124,
      stderr: expect.stringContaining('"tty: true"'),
    });
  });

  describe('the roslaunch recipe', () => {
    function launchWith(learner, env) {
      write('robot/package.xml', '<package><name>robot</name><version>0.0.0</version></package>');
      write('robot/sim.py', `#!${SYSTEM_PYTHON}${SIM}`, 0o755);
      write('robot/train.py', `#!${SYSTEM_PYTHON}\n${learner}`, 0o755);
      const node = (name, more) => `<node pkg="robot" type="${name}.py" name="${name}" output="screen" ${more}/>`;
      write('training.launch', `<launch>${node('sim', '')}${node('train', 'required="true"')}</launch>`);
      return startBrood(
        ['up', '-f', 'roslaunch.yaml', '--out', 'out'],
        options({ ROS_PACKAGE_PATH: `${here()}:/usr/share`, ...env }),
      );
    }

    test('succeeds when the learner does', async () => {
      expect((await launchWith(read('train.py'), { EPISODES: 2 }).ended).code).toBe(0);
      expect(read('out/checkpoint')).toBe('2');
    });

    test('fails when the learner raises, although roslaunch says 0', async () => {
      expect(await launchWith('raise ValueError("diverged")').ended).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('exit code 1'),
      });
    });

    test('lets the learner save when brood is killed', async () => {
      const launcher = launchWith(read('train.py'));
      await prints(launcher, /episode 2\n/);
      send(launcher.pid, 'SIGKILL');
      await expect.poll(() => exists('out/checkpoint')).toBe(true);
    });
  });

  test('brood run --wait lets a learner ask the master at once', async () => {
    const { port, close } = await listener();
    await close();
    const program = [SYSTEM_PYTHON, '-c', "import rospy; print('answer', rospy.get_param('/x', 42))"];
    const env = { ROS_MASTER_URI: `http://127.0.0.1:${port}`, ROS_HOSTNAME: '127.0.0.1' };
    const args = ['run', '--with', `roscore -p ${port}`, '--wait', String(port), '--grace', '30s', '--', ...program];
    expect(await brood(args, options(env))).toMatchObject({ code: 0, stdout: expect.stringContaining('answer 42') });
  });
});

test('the PyTorch recipe saves, and does not hide a crash', async (context) => {
  needTorch(context);
  writeLearner();
  // Debian's torchrun crashes without these.
  script('bin/torchrun', 'exec /usr/bin/torchrun -r 1 -t 1 --log_dir=. --monitor_interval=0.1 "$@" $ARGS');
  write('train.py', read('t.py'));
  const launcher = startBrood(['up', '-f', 'torch.yaml'], options({ ARGS: 'sigterm workers=loader' }));
  await expect.poll(() => exists('up.0') && exists('up.1'), slowly).toBe(true);
  await brood(['stop']);
  expect([read('saved.0'), read('signals.0'), (await launcher.ended).code]).toEqual(['sigterm\n', 'SIGTERM\n', 0]);
  write('train.py', 'raise ValueError');
  expect((await brood(['up', '-f', 'torch.yaml'], options())).code).toBe(1);
});

describe('with a stand-in for ROS 2', WITH_PYTHON, () => {
  beforeEach(() => {
    writeLearner();
    write('bin/ros2', readFileSync(join(root, 'test/saving/ros2.py')), 0o755);
    write('install/setup.bash', `export PATH="${here('bin')}:$PATH"`);
  });

  test('the recipe stops the node with one SIGINT, after the learner has saved', async () => {
    write('train.py', `import sys; sys.argv.append('finally')\n${read('t.py')}`);
    const launcher = startBrood(['up', '-f', 'ros2.yaml']);
    await Promise.all([written('up.0'), launcher.prints(/node is up/)]);
    await brood(['stop']);
    expect([read('saved.0'), read('node-heard')]).toEqual(['finally\n', 'SIGINT']);
  });

  test('as the main process with no settings, its node still gets one signal', async () => {
    const launcher = startUp({ processes: { job: { command: 'bin/ros2 launch robot sim.launch.py', main: true } } });
    await launcher.prints(/node is up/);
    sendToGroup(launcher.pid, 'SIGINT');
    await launcher.ended;
    expect(read('node-heard')).toBe('SIGTERM');
  });
});
