/** Shell completion. The scripts only ask brood, so they never go out of date. */

import type { Command } from 'commander';
import { ask } from '../../stack/control/client.ts';
import type { Status } from '../../stack/control/status.ts';
import { findSocket } from '../find.ts';
import { print } from '../render/print.ts';
import { loadStack } from './file-flags.ts';

/** Where brood offers nothing, each falls back to the names of files. */
export const SCRIPTS = {
  bash: `_brood() {
  mapfile -t COMPREPLY < <(brood complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _brood brood
`,
  zsh: `#compdef brood
_brood() {
  local -a found
  found=(\${(f)"$(brood complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (($#found)); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] == _brood ]]; then _brood "$@"; else compdef _brood brood; fi
`,
  fish: `function __brood
  set -l word (commandline -ct)
  set -l found (brood complete -- (commandline -opc)[2..] "$word" 2>/dev/null)
  if set -q found[1]; printf '%s\\n' $found; else; __fish_complete_path "$word"; end
end
complete -c brood -f -a '(__brood)'
`,
} as const;

/** The commands and flags after which the name of a member stands. */
const TAKE_MEMBERS = ['up', 'check', 'start', 'stop', 'restart', 'logs', 'signal', 'attach', '--as', '--interactive'];
const SIGNALS = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'];

async function memberNames(words: readonly string[], isRunning: boolean): Promise<string[]> {
  const file = words.find((_, at) => ['-f', '--file'].includes(words[at - 1] ?? ''));
  const flags = file === undefined ? {} : { file };
  const found = await Promise.allSettled([
    (async () => Object.keys(loadStack(flags).config.processes))(),
    isRunning
      ? findSocket(flags).then(async (socket) => (await ask<Status>(socket, 'status')).members.map(({ name }) => name))
      : [],
  ]);
  // The shell would read anything else as code.
  return found
    .flatMap((each) => (each.status === 'fulfilled' ? each.value : []))
    .filter((name) => /^[\p{L}\p{M}\p{N}_.-]+$/u.test(name));
}

async function candidates(program: Command, before: readonly string[], word: string): Promise<string[]> {
  const help = program.createHelp();
  if (before.length === 0) return help.visibleCommands(program).map((command) => command.name());
  const command = program.commands.find((each) => each.name() === before[0]);
  if (!command || before.includes('--')) return [];
  const option = command.options.find(({ long, short, required }) => required && [long, short].includes(before.at(-1)));
  if (!option && word.startsWith('-')) return help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  if (command.name() === 'completion') return Object.keys(SCRIPTS);
  if (!option && before.at(-1) === 'signal') return SIGNALS;
  if (!TAKE_MEMBERS.includes(option?.long ?? command.name())) return [];
  return memberNames(before, !['up', 'check'].includes(command.name()));
}

/** The last of `words` is being typed. */
export async function complete(program: Command, words: readonly string[]): Promise<void> {
  const word = words.at(-1) ?? '';
  const found = new Set(await candidates(program, words.slice(0, -1), word));
  await print([...found].flatMap((each) => (each.startsWith(word) ? `${each}\n` : [])).join(''));
}

export function completion(shell: keyof typeof SCRIPTS): Promise<void> {
  return print(SCRIPTS[shell]);
}
