export { spawn } from './process/spawn.ts';
