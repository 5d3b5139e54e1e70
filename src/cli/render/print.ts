import { codeOf } from '../../sys/errno.ts';

/** Writes a short command's output. As with any Unix filter, a reader that has had enough ends it quietly. */
export function print(output: string | Buffer): Promise<void> {
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', () => {});
  return new Promise((resolve, reject) => {
    process.stdout.write(output, (error) => {
      if (codeOf(error) === 'EPIPE') process.exit(0);
      if (error) reject(error);
      else resolve();
    });
  });
}
