/** From a definition to a plan. Every mistake in a config is found here at the latest, before anything starts. */

import { toMs } from '../../values/duration.ts';
import { toBytes } from '../../values/size.ts';
import { type Definition, errorAt } from '../config/definition.ts';
import { Findings } from '../config/findings.ts';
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
  /** More processes, which are started only by name. */
  later: readonly string[];
  /** Its TMPDIR, if it is isolated. */
  temporary: string;
  /** If it is isolated, its `ports` must be reachable from outside. */
  publishesPorts: boolean;
  /** Hands out a free port for each purpose, and the same again for the same purpose. */
  freePort(purpose: string): Promise<number>;
}

function checkProcesses({ config, locate }: Definition, findings: Findings): void {
  const names = Object.keys(config.processes);
  if (names.length === 0) throw errorAt(locate, ['processes'], 'processes is empty, so there is nothing to run.');
  if (names.length > MAX_MEMBERS)
    throw errorAt(locate, ['processes'], `a stack is limited to ${MAX_MEMBERS} members.`, 'key');
  const rule = 'Use up to 64 letters, digits, "_", "-" and ".", and start with neither of the last two.';
  for (const name of names.filter((name) => !PROCESS_NAME.test(name)))
    findings.add(errorAt(locate, ['processes', name], `"${name}" cannot be the name of a process. ${rule}`, 'key'));
  const [first, second] = names.filter((name) => config.processes[name]?.main);
  if (second !== undefined)
    findings.add(
      errorAt(locate, ['processes', second, 'main'], `"${first}" and "${second}" are both main. Only one can be.`),
    );
}

async function planPorts(
  { config, locate }: Definition,
  { freePort }: PlanInputs,
  findings: Findings,
): Promise<Map<string, number>> {
  const names = config.ports ?? [];
  if (names.length > MAX_PORTS) throw errorAt(locate, ['ports'], `a stack is limited to ${MAX_PORTS} ports.`);
  const ports = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    if (ports.has(name)) findings.add(errorAt(locate, ['ports', index], `the port ${name} is listed twice.`));
    else ports.set(name, await freePort(name));
  }
  return ports;
}

async function stackScope(
  definition: Definition,
  inputs: PlanInputs,
  ports: ReadonlyMap<string, number>,
  findings: Findings,
): Promise<Scope> {
  const { config, locate } = definition;
  const fixed = new Map([...Array.from(ports, ([name, port]) => [name, String(port)] as const), ...inputs.variables]);
  const tcp = config.control?.tcp;
  // `env` may use a port that brood picks, and a port that the user picks may use `env`.
  if (tcp === 'auto') fixed.set('BROOD_TCP_PORT', String(await inputs.freePort('control.tcp')));
  const bare = new Scope(locate, findings, new Map(), fixed);
  const below = bare.with(readEnvFiles(definition, bare)).with(isolationVariables(definition, inputs.temporary));
  const scope = below.withEnv(['env'], config.env);
  if (tcp === undefined || tcp === 'auto') return scope;
  const chosen = scope.readIfGiven(['control', 'tcp'], tcp, (value, name) =>
    value === 'auto' ? 0 : portNumber(value, name),
  );
  return scope.withFixed(new Map([['BROOD_TCP_PORT', String(chosen || (await inputs.freePort('control.tcp')))]]));
}

async function draftPlan(definition: Definition, inputs: PlanInputs, findings: Findings): Promise<Plan> {
  const { config, folder, file } = definition;
  checkProcesses(definition, findings);
  const ports = await planPorts(definition, inputs, findings);
  const scope = await stackScope(definition, inputs, ports, findings);
  const entries = listMembers(definition, scope, inputs.only, inputs.later);
  const until = scope.readIfGiven(['until', 'log'], config.until?.log, toPattern);
  const main = entries.find(({ process }) => config.processes[process]?.main);
  return {
    folder,
    file,
    out: inputs.variables.get('BROOD_RUN_DIR'),
    env: Object.fromEntries(scope.variables),
    members: entries.map((entry) => planMember(definition, scope, entry, !main || entry === main ? until : undefined)),
    tcpPort: config.control?.tcp === undefined ? undefined : Number(scope.get('BROOD_TCP_PORT')),
    ports: Object.fromEntries(ports),
    timeoutMs: scope.duration(['timeout'], config.timeout, 0) || Infinity,
    delayMs: scope.readIfGiven(['stop', 'delay'], config.stop?.delay, toMs),
    deadlineMs: scope.readIfGiven(['stop', 'deadline'], config.stop?.deadline, toMs),
    logs: {
      maxBytes: scope.readIfGiven(['logs', 'max_size'], config.logs?.max_size, toBytes) ?? 32 * 1024 * 1024,
      keep: scope.readIfGiven(['logs', 'keep'], config.logs?.keep, wholeNumber(0, 1000)) ?? 3,
      timestamps: config.logs?.timestamps ?? false,
    },
    goal: scope.attempt(() => planGoal(scope, config.until)),
    isolation: await planIsolation(
      definition,
      scope,
      inputs.publishesPorts ? [...ports.values()] : [],
      inputs.freePort,
    ),
    warnings: findings.warnings,
  };
}

/** Throws one `ConfigError` with all the mistakes that it finds. */
export async function makePlan(definition: Definition, inputs: PlanInputs): Promise<Plan> {
  const findings = new Findings(definition);
  const plan = await draftPlan(definition, inputs, findings).catch((error: unknown) =>
    findings.attempt(() => {
      throw error;
    }),
  );
  findings.throwIfAny();
  return plan as Plan;
}
