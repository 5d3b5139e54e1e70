// A program that cannot be started throws, where Python gives 127.
import { P_WAIT, spawnv } from 'brood/posix';

for (const path of ['/no/such/program', '/etc/passwd']) {
  try {
    await spawnv(P_WAIT, path, [path]);
  } catch (error) {
    console.log(`${error.code}: ${error.message}`);
  }
}
