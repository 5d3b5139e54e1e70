/** Joins our terminal to a member's, until Ctrl-] or the member's end. */

import type { Socket } from 'node:net';
import { openSocket, repliesOn } from '../stack/control/client.ts';
import type { ScreenReply } from '../stack/control/terminal-requests.ts';
import { StackError } from '../stack/errors.ts';
import { LEAVE_FULL_SCREEN, SWITCHES_SCREEN, USUAL_MODES } from '../stack/terminal/modes.ts';
import { setKeyboardMode } from '../sys/host/own-input.ts';

/** Ctrl-], also as terminals send it once a program has asked for more exact keys. */
const LEAVE = /\x1d|\x1b\[27;5;93~|\x1b\[93;5u/;
/** As base64, it must fit into a request. */
const INPUT_BYTES = 2048;

export class Attachment {
  readonly #name: string;
  readonly #output: Socket;
  /** A connection of its own, because replies come in order, and that to `attach` has no end. */
  readonly #input: Socket;
  #hasBegun = false;
  #isFull = false;
  #hasLeft = false;

  static async open(socket: string, name: string): Promise<Attachment> {
    if (!/^\S+$/.test(name)) throw new StackError(`"${name}" is not a member.`, 2);
    return new Attachment(name, await openSocket(socket), await openSocket(socket));
  }

  private constructor(name: string, output: Socket, input: Socket) {
    this.#name = name;
    this.#output = output;
    this.#input = input.on('error', () => {}).resume();
  }

  /** Resolves with whether it was we who left. The terminal is then as it was. */
  async run(): Promise<boolean> {
    try {
      for await (const { ok, error, base64, whole } of repliesOn<ScreenReply>(this.#output, [
        `attach ${this.#name} ${size()}`,
      ])) {
        if (!ok) throw new StackError(error ?? 'the request was refused.', 2);
        if (!this.#hasLeft) this.#show(Buffer.from(base64, 'base64').toString('latin1'), whole);
      }
    } catch (error) {
      if (!this.#hasLeft) throw error;
    } finally {
      this.#restore();
      this.#input.end().unref();
    }
    return this.#hasLeft;
  }

  leave(): void {
    this.#hasLeft = true;
    this.#restore();
    this.#output.destroy();
  }

  #show(text: string, isWhole: boolean): void {
    // What was on the screen goes up into the scrollback.
    const room = this.#hasBegun ? this.#usualModes() : '\r\n'.repeat(process.stdout.rows);
    if (!this.#hasBegun) this.#begin();
    const switched = [...text.matchAll(SWITCHES_SCREEN)].at(-1);
    this.#isFull = switched ? switched[1] === 'h' : this.#isFull && !isWhole;
    // Node's raw mode would add a return to a bare newline, by which editors move straight down.
    const exact = text.replace(/(?<!\r)\n/g, '\x1bD');
    process.stdout.write(isWhole ? `${room}\x1b[H\x1b[J${exact}` : exact, 'latin1');
  }

  #begin(): void {
    this.#hasBegun = true;
    process.stdout.write(`brood: attached to ${this.#name}. Ctrl-] leaves it running.`);
    setKeyboardMode('raw');
    process.stdin.on('data', this.#type).resume();
    process.stdout.on('resize', this.#resize);
  }

  #usualModes(): string {
    return (this.#isFull ? LEAVE_FULL_SCREEN : '') + USUAL_MODES;
  }

  #restore(): void {
    if (!this.#hasBegun) return;
    this.#hasBegun = false;
    process.stdin.off('data', this.#type).pause();
    process.stdout.off('resize', this.#resize).write(`${this.#usualModes()}\r\n\x1b[J`);
    setKeyboardMode('lines');
  }

  readonly #type = (typed: Buffer): void => {
    const end = typed.toString('latin1').search(LEAVE);
    const bytes = end < 0 ? typed : typed.subarray(0, end);
    for (let at = 0; at < bytes.length; at += INPUT_BYTES)
      this.#input.write(`input ${this.#name} ${bytes.toString('base64', at, at + INPUT_BYTES)}\n`);
    if (end >= 0) this.leave();
  };

  readonly #resize = (): void => void this.#input.write(`resize ${this.#name} ${size()}\n`);
}

function size(): string {
  return `${process.stdout.columns || 80} ${process.stdout.rows || 24}`;
}
