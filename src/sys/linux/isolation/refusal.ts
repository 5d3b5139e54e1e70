/** Why the kernel has refused a run its namespaces, and what to do about it. */

import { existsSync } from 'node:fs';
import { causeOf, SystemError } from '../../errno.ts';
import { readProc } from '../proc.ts';

/** native/isolation/isolation.h has the same. */
const STEPS = ['create', 'map ids', 'mount proc', 'mount other', 'loopback', 'enter'] as const;
const LIMITS = ['user', 'net', 'pid', 'mnt', 'ipc'].map((kind) => `user.max_${kind}_namespaces`);
const IN_DOCKER =
  'Start the container with --security-opt seccomp=unconfined --security-opt apparmor=unconfined --security-opt systempaths=unconfined.';

function sysctl(name: string): string {
  return readProc(`sys/${name.replace('.', '/')}`).trim();
}

function explainLimit(): string {
  const zero = LIMITS.find((name) => sysctl(name) === '0');
  if (zero) return `${zero} is 0 on this machine. An administrator can allow it with: sysctl -w ${zero}=15000`;
  return 'the limit on the number of namespaces is reached. Run fewer at once, or have an administrator raise user.max_user_namespaces and its like with sysctl.';
}

function explainDenial(step: (typeof STEPS)[number], cause: string): string {
  const apparmor = 'kernel.apparmor_restrict_unprivileged_userns';
  const isContainer = existsSync('/.dockerenv') || existsSync('/run/.containerenv');
  if (sysctl('kernel.unprivileged_userns_clone') === '0')
    return 'user namespaces are switched off on this machine. An administrator can allow them with: sysctl -w kernel.unprivileged_userns_clone=1';
  if (step === 'create' && /^Seccomp:\s*2/m.test(readProc('self/status')))
    return `a seccomp filter forbids user namespaces here, as Docker's does by default. ${IN_DOCKER} For a systemd service, drop RestrictNamespaces.`;
  if (sysctl(apparmor) === '1')
    return `AppArmor restricts user namespaces on this machine, as Ubuntu does since 24.04. An administrator can allow them with: sysctl -w ${apparmor}=0${isContainer ? `\n${IN_DOCKER}` : ''}`;
  if (step === 'mount proc')
    return `it may not mount a /proc of its own, as where a container hides parts of /proc. ${IN_DOCKER}`;
  const remedy = isContainer ? IN_DOCKER : 'A chroot or a security module may forbid it: ask the administrator.';
  return `user namespaces are refused here, at the step "${step}": ${cause}. ${remedy}`;
}

/** `errno` is negative. */
export function explainRefusal(errno: number, stepNumber: number): string {
  const step = STEPS[stepNumber] ?? 'create';
  const error = new SystemError(errno, step);
  if (step === 'enter') return `the run's namespaces cannot be entered: ${causeOf(error)}. Has it ended?`;
  if (step === 'create' && ['ENOSPC', 'EUSERS'].includes(error.code)) return explainLimit();
  if (step === 'create' && error.code === 'EINVAL')
    return 'this kernel has no user namespaces. Use one that was built with CONFIG_USER_NS.';
  if (['EPERM', 'EACCES', 'ENOSYS'].includes(error.code)) return explainDenial(step, causeOf(error));
  return `the step "${step}" failed: ${causeOf(error)}.`;
}
