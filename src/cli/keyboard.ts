/** Passes what is typed at `brood up` to the one member that has a terminal. */

import { isatty } from 'node:tty';
import type { Member } from '../stack/member/member.ts';
import type { Run } from '../stack/run/run.ts';
import { clearTimeout, setTimeout } from '../sys/clock.ts';
import { isInForeground, setKeyboardMode } from '../sys/host/own-input.ts';
import { isScreen } from './render/style.ts';
import type { TextView } from './render/text.ts';

const FOREGROUND_MS = 250;

export class Keyboard {
  readonly #run: Run;
  readonly #view: TextView | undefined;
  /** Of `-i`. */
  readonly #wanted: string | undefined;
  /** Without a screen to draw the line on, the terminal must go on showing it. */
  readonly #takesKeys: boolean;
  #member: Member | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isPaused = false;
  #isReading = false;
  #hasMentionedFullScreen = false;

  constructor(run: Run, view: TextView | undefined, wanted: string | undefined) {
    this.#run = run;
    this.#view = view;
    this.#wanted = wanted;
    this.#takesKeys = !!view && isatty(0) && isScreen(1);
    const able = this.#able();
    if (able.length > 1 && isatty(0))
      run.notice(
        `${able.length} members have a terminal, so what you type here goes to none. Choose one with -i, or use "brood attach NAME".`,
      );
    run.observe({
      event: ({ type }) => {
        if (type === 'started') this.#choose();
        if (type !== 'ended') return;
        this.#member = undefined;
        this.#update();
      },
    });
  }

  /** While it is paused, the terminal is as it was. */
  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    this.#update();
  }

  #able(): Member[] {
    const all = this.#run.members.filter(({ plan }) => plan.stdin === 'terminal');
    if (this.#wanted === undefined) return all;
    return all.filter(({ name, plan }) => name === this.#wanted || plan.process === this.#wanted).slice(0, 1);
  }

  #choose(): void {
    const [first, second] = this.#able();
    const member = second || !first?.terminal ? undefined : first;
    if (member && !this.#member) {
      process.stdin
        .on('error', () => {})
        .off('data', this.#type)
        .on('data', this.#type)
        .pause();
    }
    this.#member = member;
    if (member?.terminal) member.terminal.onOutput = () => this.#showPrompt(member);
    this.#update();
  }

  readonly #update = (): void => {
    const wants = !!this.#member && !this.#isPaused;
    const reads = wants && (!isatty(0) || isInForeground());
    // No signal tells a running job that `fg` has given it the terminal.
    clearTimeout(this.#timer);
    if (wants && !reads) this.#timer = setTimeout(this.#update, FOREGROUND_MS).unref();
    if (reads === this.#isReading) return;
    this.#isReading = reads;
    if (this.#takesKeys) setKeyboardMode(reads ? 'keys' : 'lines');
    process.stdin[reads ? 'resume' : 'pause']();
  };

  readonly #type = (bytes: Buffer): void => {
    process.stdin.pause();
    void Promise.resolve(this.#member?.terminal?.type(bytes)).then(() => this.#isReading && process.stdin.resume());
  };

  #showPrompt({ name, terminal }: Member): void {
    if (!terminal || name !== this.#member?.name || !this.#takesKeys || !this.#isReading) return;
    const { isFull, cursorLine } = terminal.screen;
    if (isFull && !this.#hasMentionedFullScreen)
      this.#run.notice(
        `${name} has opened a full screen, which is not shown here. To see it, run "brood attach ${name}" in another terminal.`,
      );
    this.#hasMentionedFullScreen = isFull;
    this.#view?.prompt(name, isFull ? undefined : cursorLine);
  }
}
