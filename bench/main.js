// npm run bench [-- NAME...]: brood beside its peers. Each ratio is brood's figure over the peer's.
import { cpus, release } from 'node:os';
import { launcherBenchmarks } from './launcher.js';
import { libraryBenchmarks } from './library.js';

// Where it is set, each Node spends its first 40 ms reading certificates, which says nothing of any contender.
delete process.env.NODE_EXTRA_CA_CERTS;

const benchmarks = { ...libraryBenchmarks, ...launcherBenchmarks };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
const unknown = names.find((name) => !Object.hasOwn(benchmarks, name));
if (unknown) {
  console.error(`there is no benchmark "${unknown}". There are: ${Object.keys(benchmarks).join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, Linux ${release()}, ${cpus().length} x ${cpus()[0].model}\n`);
for (const name of names) await benchmarks[name]();
