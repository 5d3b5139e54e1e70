import type { TerminalSize } from '../../sys/types.ts';
import type { Ending, EventData, Metric, Observer } from '../events.ts';
import type { Site } from './site.ts';

/** What a member, of type `M`, needs of its stack. */
export interface Host<M> extends Required<Pick<Observer, 'lines' | 'partial' | 'copy'>> {
  readonly site: Site;
  /** For its terminal, if it has one. */
  terminalSize(): TerminalSize | undefined;
  emit(data: EventData): void;
  lastLines(member: string): string[];
  /** Acts on the control requests that have been sent by now. */
  catchUp(): Promise<void>;
  /** Those after it may start: it is ready, or it is optional and has failed. */
  available(member: M): void;
  /** It will not be available until somebody does something, so the run is as ready as it can be without it. */
  excused(member: M): void;
  /** It is waiting for those that it needs, once more. */
  waiting(member: M): void;
  /** Stops all that come after it, which then wait for it to be available again. `hasEnded`: they have lost it already. */
  resetDependents(member: M, hasEnded: boolean): Promise<void>;
  /** It has ended for good. */
  finished(): void;
  requestStop(reason: string): void;
  metric(metric: Metric): void;
  end(ending: Ending): void;
}
