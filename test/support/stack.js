// A running stack, seen through its control socket.
import { renameSync } from 'node:fs';
import { expect } from 'vitest';
import { brood, startUp } from './cli.js';
import { here, write } from './files.js';

export const IDLE = 'exec sleep 60';
/** By renaming, because a reload may be reading it. */
export const rewrite = (config) =>
  renameSync(write('brood.yaml.new', JSON.stringify(config, null, 2)), here('brood.yaml'));
export const status = async () => JSON.parse((await brood(['ps', '--json'])).stdout || '{"members":[]}');
export const member = async (name) => (await status()).members.find((each) => each.name === name);
export const states = async () => Object.fromEntries((await status()).members.map(({ name, state }) => [name, state]));

/** Resolves when it is ready. `stop` resolves with how its launcher has ended. */
export async function running(config, args, options) {
  const launcher = startUp(config, args, options);
  await expect.poll(async () => (await status()).state ?? launcher.text('stderr')).toBe('ready');
  return { ...launcher, stop: () => brood(['stop']).then(() => launcher.ended) };
}
