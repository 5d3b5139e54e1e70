// system gives the raw status.
import { system, WEXITSTATUS } from 'brood/posix';

const status = await system('echo hello; exit 3');
console.log(`status ${status} means code ${WEXITSTATUS(status)}`);
