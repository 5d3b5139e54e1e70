// Linux never hands out a pid this high.
import { getpgid } from 'brood/posix';

try {
  getpgid(2 ** 30);
} catch (error) {
  console.log(`${error.syscall} failed with ${error.code}`);
}
