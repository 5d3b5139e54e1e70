/** The user's arguments for sbatch, made ready. */

import { ConfigError } from '../../stack/errors.ts';

/** sbatch takes any prefix of a long option that is no other's too. These are the shortest. */
const SHORTEST = {
  '--array': '--ar',
  '--wrap': '--wr',
  '--wait': '--wait',
  '--test-only': '--te',
  '--chdir': '--ch',
  '--clusters': '--cluster',
  '--quiet': '--qu',
  '--signal': '--si',
} as const;
const OURS = ['--array', '--wrap', '--wait', '--test-only', '--chdir', '--clusters'] as const;

function isOption(arg: string | undefined, option: keyof typeof SHORTEST): boolean {
  const [name = ''] = arg?.split('=') ?? [];
  return name.startsWith(SHORTEST[option]) && option.startsWith(name);
}

/** Without the B, the warning goes to job steps alone, and brood runs in the batch script. */
function toBatchShell(signal: string): string {
  return /^R?BR?:/i.test(signal) ? signal : `B${/^R:/i.test(signal) ? '' : ':'}${signal}`;
}

export function sbatchArguments(given: readonly string[]): string[] {
  const args = given.flatMap((arg) => /^(--?[\w-]+)\s+(.*)$/s.exec(arg)?.slice(1) ?? [arg]);
  const taken = args.find((arg) => /^(-a|-W$|-D|-M)/.test(arg) || OURS.some((option) => isOption(arg, option)));
  if (taken) throw new ConfigError(`--sbatch ${taken}: brood cannot follow its array with this option. Leave it out.`);
  const { SBATCH_SIGNAL } = process.env;
  const all = SBATCH_SIGNAL ? [`--signal=${SBATCH_SIGNAL}`, ...args] : args;
  return all.flatMap((arg, index) => {
    // It would hide the job's id, which is all that sbatch prints for us anyway.
    if (arg === '-Q' || isOption(arg, '--quiet')) return [];
    const before = all[index - 1];
    if (isOption(before, '--signal') && !before?.includes('=')) return toBatchShell(arg);
    return isOption(arg, '--signal') ? arg.replace(/(?<==).*/s, toBatchShell) : arg;
  });
}
