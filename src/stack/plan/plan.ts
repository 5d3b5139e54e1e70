/** From a definition to a plan. Every mistake in a config is found here at the latest, before anything starts. */

import { toMs } from '../../values/duration.ts';
import { toBytes } from '../../values/size.ts';
import { type Definition, errorAt } from '../config/definition.ts';
import { PROCESS_NAME } from '../config/names.ts';
import { readEnvFiles } from './env-files.ts';
import { isolationVariables, planIsolation } from './isolation.ts';
import { planMember } from './member.ts';
import { listMembers, MAX_MEMBERS } from './member-list.ts';
import { planGoal } from './metrics.ts';
import { toPattern } from './pattern.ts';
import { portNumber, Scope, type Variables, wholeNumber } from './scope.ts';
import type { Plan } from './types.ts';

export const MAX_PORTS = 1000;

/** What the plan needs to know of its run. */
export interface PlanInputs {
  /** brood's own variables and a sweep's values, which nothing in the config overrides. */
  variables: Variables;
  /** The processes to start, with those that they need. Empty: all. */
  only: readonly string[];
  /** Its TMPDIR, if it is isolated. */
  temporary: string;
  /** If it is isolated, its `ports` must be reachable from outside. */
  publishesPorts: boolean;
  /** Hands out a free port, a new one each time. */
  freePort(): Promise<number>;
}

function checkProcesses({ config, locate }: Definition): void {
  const names = Object.keys(config.processes);
  if (names.length === 0) throw errorAt(locate, ['processes'], 'processes is empty, so there is nothing to run.');
  if (names.length > MAX_MEMBERS)
    throw errorAt(locate, ['processes'], `a stack is limited to ${MAX_MEMBERS} members.`, 'key');
  const misnamed = names.find((name) => !PROCESS_NAME.test(name));
  if (misnamed !== undefined) {
    const rule = 'Use up to 64 letters, digits, "_", "-" and ".", and start with neither of the last two.';
    throw errorAt(locate, ['processes', misnamed], `"${misnamed}" cannot be the name of a process. ${rule}`, 'key');
  }
  const [first, second] = names.filter((name) => config.processes[name]?.main);
  if (second !== undefined) {
    throw errorAt(locate, ['processes', second, 'main'], `"${first}" and "${second}" are both main. Only one can be.`);
  }
}

async function planPorts(
  { config, locate }: Definition,
  freePort: PlanInputs['freePort'],
): Promise<Map<string, string>> {
  const names = config.ports ?? [];
  if (names.length > MAX_PORTS) throw errorAt(locate, ['ports'], `a stack is limited to ${MAX_PORTS} ports.`);
  const ports = new Map<string, string>();
  for (const [index, name] of names.entries()) {
    if (ports.has(name)) throw errorAt(locate, ['ports', index], `the port ${name} is listed twice.`);
    ports.set(name, String(await freePort()));
  }
  return ports;
}

export async function makePlan(definition: Definition, inputs: PlanInputs): Promise<Plan> {
  const { config, locate, folder, file } = definition;
  checkProcesses(definition);

  const fixed = await planPorts(definition, inputs.freePort);
  const ports = Object.fromEntries(Array.from(fixed, ([name, port]) => [name, Number(port)]));
  for (const [name, value] of inputs.variables) fixed.set(name, value);
  const tcp = config.control?.tcp;
  // `env` may use a port that brood picks, and a port that the user picks may use `env`.
  if (tcp === 'auto') fixed.set('BROOD_TCP_PORT', String(await inputs.freePort()));
  const fromFiles = readEnvFiles(definition, new Scope(locate, new Map(), fixed));
  const below = new Map([...fromFiles, ...isolationVariables(definition, inputs.temporary)]);
  let scope = new Scope(locate, below, fixed).withEnv(['env'], config.env);
  if (tcp !== undefined && tcp !== 'auto') {
    const chosen = scope.read(['control', 'tcp'], tcp, (value, name) =>
      value === 'auto' ? 0 : portNumber(value, name),
    );
    scope = scope.withFixed(new Map([['BROOD_TCP_PORT', String(chosen || (await inputs.freePort()))]]));
  }

  const entries = listMembers(definition, scope, inputs.only);
  const until = scope.readIfGiven(['until', 'log'], config.until?.log, toPattern);
  const main = entries.find(({ process }) => config.processes[process]?.main);
  return {
    folder,
    file,
    out: inputs.variables.get('BROOD_RUN_DIR'),
    env: Object.fromEntries(scope.variables),
    members: entries.map((entry) => planMember(definition, scope, entry, !main || entry === main ? until : undefined)),
    tcpPort: tcp === undefined ? undefined : Number(scope.get('BROOD_TCP_PORT')),
    ports,
    isolation: await planIsolation(
      definition,
      scope,
      inputs.publishesPorts ? Object.values(ports) : [],
      inputs.freePort,
    ),
    timeoutMs: scope.duration(['timeout'], config.timeout, 0) || Infinity,
    delayMs: scope.readIfGiven(['stop', 'delay'], config.stop?.delay, toMs),
    deadlineMs: scope.readIfGiven(['stop', 'deadline'], config.stop?.deadline, toMs),
    logs: {
      maxBytes: scope.read(['logs', 'max_size'], config.logs?.max_size ?? '32MiB', toBytes),
      keep: scope.read(['logs', 'keep'], config.logs?.keep ?? 3, wholeNumber(0, 1000)),
      timestamps: config.logs?.timestamps ?? false,
    },
    goal: planGoal(scope, config.until),
  };
}
