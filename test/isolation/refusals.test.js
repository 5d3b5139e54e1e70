import { expect, test } from 'vitest';
import { BROOD, brood, listener, start, up } from '../support/cli.js';
import { exists, write } from '../support/files.js';
import { built } from '../support/native.js';
import { needIsolation, needRoot } from '../support/needs.js';

const job = { command: 'touch started' };
const refusal = (code, message) => [{ code, stderr: expect.stringMatching(message) }, false];

test.each([
  [
    { isolate: true, processes: { job: { ...job, leftovers: 'release' } } },
    /:\d+:\d+: .*nothing can outlive an isolated run/,
  ],
  [{ isolate: { network: 'shared', publish: [1] } }, /:\d+:\d+: .*Remove "publish"/],
  [{ isolate: { publish: ['1:2:3'] } }, /must be a port such as 6006/],
  [{ isolate: { publish: [70000] } }, /from 1 to 65535/],
  [{ isolate: { publish: [8080, '8080:1'] } }, /published twice/],
  [{ isolate: { network: 'host' } }, /private, outbound or shared/],
  [{ isolate: 'yes' }, /must be true, false, or a mapping/],
])('%j is a mistake', async (config, message) => {
  expect([await up({ processes: { job }, ...config }), exists('started')]).toMatchObject(refusal(2, message));
});

test('a checkpoint is not written into a /dev/shm that will vanish', async () => {
  expect([await up({ processes: { job } }, ['--isolate', '--out', '/dev/shm/runs']), exists('started')]).toMatchObject(
    refusal(2, /could not see \/dev\/shm\/runs/),
  );
});

test('a port cannot be published twice on a machine', async (context) => {
  needIsolation(context);
  const { port, close } = await listener();
  const ended = await up({ isolate: { publish: [port] }, processes: { job } });
  await close();
  expect([ended, exists('started')]).toMatchObject(refusal(125, /in use by .*"auto:\d+"/));
  expect([await brood(['sweep', '--set', 'N=1..2', '--jobs', '2', '--out', 'out']), exists('out')]).toMatchObject(
    refusal(2, /"auto:\d+"/),
  );
});

test.for([
  ['user', 'up'],
  ['net', 'sweep --set N=1..2 --out out'],
])('with max_%s_namespaces=0, brood %s starts nothing', async ([kind, command], context) => {
  needIsolation(context);
  write('brood.yaml', JSON.stringify({ isolate: true, processes: { job } }));
  const script = `echo 0 > /proc/sys/user/max_${kind}_namespaces; exec ${BROOD} ${command}`;
  expect([await start(['unshare', '-Ur', 'sh', '-ec', script]).ended, exists('started')]).toMatchObject(
    refusal(125, `sysctl -w user.max_${kind}_namespaces=`),
  );
});

test("under a seccomp filter like Docker's, the message has Docker's flags", async () => {
  const script = `exec ${await built('deny')} namespaces ${BROOD} run --isolate -- touch started`;
  expect([await start(['sh', '-c', script]).ended, exists('started')]).toMatchObject(
    refusal(125, /seccomp=unconfined/),
  );
});

test.for([
  ['a part of /proc is hidden, as in a container', '', /may not mount a \/proc.*systempaths/],
  [
    'AppArmor has its rule too',
    'echo 1 > /proc/sys/kernel/apparmor_restrict_unprivileged_userns',
    /sysctl -w kernel.apparmor/,
  ],
])('%s', async ([, setUp, message], context) => {
  needRoot(context);
  const script = `mount -t tmpfs none /proc/sys/kernel; ${setUp}\nexec ${BROOD} run --isolate -- touch started`;
  expect([await start(['unshare', '--mount', 'sh', '-ec', script]).ended, exists('started')]).toMatchObject(
    refusal(125, message),
  );
});

test('the portable back end does not fall back in silence', async () => {
  const ended = await up({ isolate: true, processes: { job } }, [], { env: { BROOD_BACKEND: 'portable' } });
  expect([ended, exists('started')]).toMatchObject(refusal(125, /cannot isolate the run: it needs brood's keepers/));
});
