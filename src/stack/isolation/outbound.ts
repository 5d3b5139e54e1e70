/** `network: outbound`: a program of the system carries the run's traffic out, as a router does. */

import { SpawnError } from '../../process/errors.ts';
import { Execution } from '../../process/execution.ts';
import { parseOptions } from '../../process/settings.ts';
import { pause, performance } from '../../sys/clock.ts';
import { readProc } from '../../sys/linux/proc.ts';
import type { Namespaces } from '../../sys/types.ts';
import { oneLine } from '../../values/text.ts';
import { StackError } from '../errors.ts';
import { NAME_SERVER } from './names.ts';

const START_MS = 10_000;
const LOOK_MS = 3;
const MAX_SAID = 600;
/** With the launcher dead, a learner may still send its last results, for as long as its grace lasts. */
const OUTLIVES_LAUNCHER_MS = 86_400_000;

export interface Outbound {
  stop(): Promise<void>;
}

/** Neither lets anything in, nor lets the run reach the machine's loopback, where other runs' ports are published. */
function commandsFor(pid: number): string[][] {
  const closed = ['-t', '-u', '-T', '-U'].flatMap((flag) => [flag, 'none']);
  // As root, pasta would become nobody, who may not enter.
  const user = process.geteuid?.() === 0 ? ['--runas', '0:0'] : [];
  return [
    ['slirp4netns', '--configure', '--mtu=65520', '--disable-host-loopback', String(pid), 'tap0'],
    [
      'pasta',
      '--foreground',
      '--quiet',
      '--config-net',
      '--no-map-gw',
      '--dns-forward',
      NAME_SERVER,
      ...closed,
      ...user,
      String(pid),
    ],
  ];
}

function hasWayOut({ pid }: Namespaces): boolean {
  return /^\S+\t00000000\t/m.test(readProc(`${pid}/net/route`));
}

async function start(command: string[], inside: Namespaces, notice: (message: string) => void): Promise<Outbound> {
  const [program] = command;
  let said = '';
  let state: 'starting' | 'working' | 'over' = 'starting';
  let onGone: () => void;
  const gone = new Promise<void>((resolve) => {
    onGone = resolve;
  });
  const options = { stdin: 'ignore', stderr: 'stdout', group: 'session', stop: { grace: 0 } };
  const settings = { ...parseOptions(options, 'spawn'), keepsOutput: true };
  const execution = new Execution(command, settings, {
    done: () => {
      if (state === 'working') notice(`${program} has ended, so the run has lost its way out: ${oneLine(said)}`);
      state = 'over';
      onGone();
    },
  });
  const { tree } = execution;
  const data = (chunk: Buffer): void => {
    said = (said + chunk.toString()).slice(-MAX_SAID);
  };
  tree.stdout?.start({ data, end: () => {} });
  tree.stopAfter(inside, OUTLIVES_LAUNCHER_MS);
  const stop = (): Promise<void> => {
    state = 'over';
    execution.stop();
    return gone;
  };

  const deadline = performance.now() + START_MS;
  while (state === 'starting' && !hasWayOut(inside) && performance.now() < deadline) await pause(LOOK_MS);
  if (state === 'starting' && hasWayOut(inside)) {
    state = 'working';
    return { stop };
  }
  await stop();
  const hint = /tun\b/i.test(said) ? ' It needs the right to read and write /dev/net/tun.' : '';
  throw new StackError(`"network: outbound" failed, because ${program} did not start: ${oneLine(said).trim()}.${hint}`);
}

export async function startOutbound(inside: Namespaces, notice: (message: string) => void): Promise<Outbound> {
  for (const command of commandsFor(inside.pid)) {
    try {
      return await start(command, inside, notice);
    } catch (error) {
      if (!(error instanceof SpawnError && error.code === 'ENOENT')) throw error;
    }
  }
  throw new StackError(
    '"network: outbound" needs slirp4netns or pasta, and neither is in PATH. Install one: on Debian and Ubuntu the packages are slirp4netns and passt.',
  );
}
