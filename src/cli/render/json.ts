import type { Observer, StackEvent } from '../../stack/events.ts';
import { outputEvents } from '../../stack/run/event-log.ts';
import { toJson } from '../../values/number.ts';
import type { Terminal } from './terminal.ts';

/** A run as programs read it: one event a line, on stdout. */
export class JsonView implements Observer {
  readonly #terminal: Terminal;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  event(event: StackEvent): void {
    if ((event.type !== 'notice' && event.type !== 'metric') || !this.#terminal.isFlooded)
      this.#terminal.print(Buffer.from(`${toJson(event)}\n`));
  }

  lines(member: string, block: Buffer): void {
    let text = '';
    for (const event of outputEvents(member, block, new Date().toISOString())) text += `${JSON.stringify(event)}\n`;
    this.#terminal.print(Buffer.from(text));
  }
}
