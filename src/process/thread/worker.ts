/** The thread that runs commands for a blocked caller. */

import { workerData } from 'node:worker_threads';
import { takeWarning } from '../../sys/backend.ts';
import { runWith } from '../run.ts';
import { type Answer, type Link, type Request, toAnswer } from './messages.ts';

const { port, answers } = workerData as Link;

// The caller has shown it.
takeWarning();

port.on('message', async ({ command, settings }: Request) => {
  port.postMessage(await runWith(command, settings).then((result): Answer => ({ result }), toAnswer));
  Atomics.add(answers, 0, 1);
  Atomics.notify(answers, 0);
});
