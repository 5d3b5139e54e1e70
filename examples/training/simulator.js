// A pole on a cart (Barto, Sutton and Anderson, 1983), served over TCP: one line of JSON in, one out.
//   { "reset": SEED }  starts an episode      { "push": -1 or 1 }  advances it by 20 ms
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { seededRandom } from './random.js';

const GRAVITY = 9.8;
const POLE_MASS = 0.1;
const TOTAL_MASS = 1.1;
const HALF_LENGTH = 0.5;
const FORCE = 10;
const STEP_SECONDS = 0.02;
const TRACK_LIMIT = 2.4;
const ANGLE_LIMIT = (12 * Math.PI) / 180;

/** @typedef {[position: number, speed: number, angle: number, spin: number]} State */

/** @param {number} seed @returns {State} */
function reset(seed) {
  const random = seededRandom(seed);
  return [0, 0, 0, 0].map(() => (random() - 0.5) / 10);
}

/** @param {State} state @param {number} push @returns {State} */
function advance([position, speed, angle, spin], push) {
  const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
  const drive = (FORCE * Math.sign(push) + POLE_MASS * HALF_LENGTH * spin ** 2 * sin) / TOTAL_MASS;
  const spinUp = (GRAVITY * sin - cos * drive) / (HALF_LENGTH * (4 / 3 - (POLE_MASS * cos ** 2) / TOTAL_MASS));
  const speedUp = drive - (POLE_MASS * HALF_LENGTH * spinUp * cos) / TOTAL_MASS;
  return [
    position + STEP_SECONDS * speed,
    speed + STEP_SECONDS * speedUp,
    angle + STEP_SECONDS * spin,
    spin + STEP_SECONDS * spinUp,
  ];
}

const port = Number(process.env.SIMULATOR_PORT);
createServer({ noDelay: true }, (socket) => {
  let state = reset(0);
  const requests = createInterface({ input: socket });
  requests.on('error', () => socket.destroy());
  requests.on('line', (line) => {
    const request = JSON.parse(line);
    state = 'reset' in request ? reset(request.reset) : advance(state, request.push);
    const fallen = Math.abs(state[0]) > TRACK_LIMIT || Math.abs(state[2]) > ANGLE_LIMIT;
    socket.write(`${JSON.stringify({ state, fallen })}\n`);
  });
}).listen(port, '127.0.0.1', () => console.log(`cart and pole on port ${port}`));
