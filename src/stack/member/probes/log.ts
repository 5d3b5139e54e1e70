import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';

const MAX_CARRIED = 8192;

/** Looks for text in output as it comes, so that a prompt without a newline counts. Colours are ignored. */
export class LogMatcher {
  readonly #matches: (line: string) => boolean;
  readonly #decoder = new StringDecoder();
  #partial = '';

  constructor(pattern: string | RegExp) {
    this.#matches = typeof pattern === 'string' ? (line) => line.includes(pattern) : (line) => pattern.test(line);
  }

  finds(chunk: Buffer): boolean {
    const lines = (this.#partial + this.#decoder.write(chunk)).split(/[\r\n]/);
    this.#partial = lines.at(-1)?.slice(-MAX_CARRIED) ?? '';
    return lines.some((line) => this.#matches(line.includes('\x1b') ? stripVTControlCharacters(line) : line));
  }
}
