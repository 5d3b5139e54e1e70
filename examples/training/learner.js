// Learns to balance the simulator's pole with the cross-entropy method: try policies drawn around
// the current one, move to the mean of the best, and repeat. Then it asks brood to end the run.
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { seededRandom } from './random.js';

const GOAL_STEPS = 200;
const FALLEN_ANGLE = (12 * Math.PI) / 180;
const POPULATION = 16;
const ELITE = 4;
const TEST_EPISODES = 10;
const MAX_GENERATIONS = 50;

const random = seededRandom(Number(process.env.SEED ?? 1));
const simulator = connect({ host: '127.0.0.1', port: Number(process.env.SIMULATOR_PORT), noDelay: true });
const replies = createInterface({ input: simulator })[Symbol.asyncIterator]();

/** @param {number[]} numbers */
const mean = (numbers) => numbers.reduce((sum, number) => sum + number) / numbers.length;
const gaussian = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

/** @param {object} request @returns {Promise<{ state: number[], fallen: boolean }>} */
async function ask(request) {
  simulator.write(`${JSON.stringify(request)}\n`);
  return JSON.parse((await replies.next()).value);
}

/**
 * For how many steps this linear policy keeps the pole up. A step earns 1 if it is upright, and less as it leans.
 * @param {number[]} weights
 */
async function play(weights) {
  let { state, fallen } = await ask({ reset: Math.floor(random() * 2 ** 32) });
  let [steps, reward] = [0, 0];
  for (; steps < GOAL_STEPS && !fallen; steps++) {
    const lean = mean(state.map((value, index) => value * weights[index]));
    ({ state, fallen } = await ask({ push: lean > 0 ? 1 : -1 }));
    reward += Math.max(0, 1 - Math.abs(state[2]) / FALLEN_ANGLE);
  }
  return { steps, reward };
}

/** @returns {Promise<[code: number, reason: string]>} */
async function learn() {
  let policy = [0, 0, 0, 0];
  let spread = [1, 1, 1, 1];
  for (let generation = 0; generation < MAX_GENERATIONS; generation++) {
    const tests = [];
    while (tests.length < TEST_EPISODES) tests.push(await play(policy));
    const [steps, reward] = ['steps', 'reward'].map((key) => mean(tests.map((test) => test[key])));
    console.log(
      `generation ${generation}: reward ${reward.toFixed(1)}; the pole stays up for ${steps.toFixed(1)} of ${GOAL_STEPS} steps`,
    );
    if (steps === GOAL_STEPS) return [0, `converged in generation ${generation}`];

    const trials = [];
    while (trials.length < POPULATION) {
      const weights = policy.map((weight, index) => weight + spread[index] * gaussian());
      trials.push({ weights, ...(await play(weights)) });
    }
    const elite = trials.sort((a, b) => b.steps - a.steps).slice(0, ELITE);
    policy = policy.map((_, index) => mean(elite.map(({ weights }) => weights[index])));
    // The constant keeps it exploring.
    spread = policy.map(
      (weight, index) => 0.2 + Math.sqrt(mean(elite.map(({ weights }) => (weights[index] - weight) ** 2))),
    );
  }
  return [1, `no convergence in ${MAX_GENERATIONS} generations`];
}

const [code, reason] = await learn();
connect(process.env.BROOD_SOCKET).end(`stop ${code} ${reason}\n`);
