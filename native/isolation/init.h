// Process 1 of an isolated run. When it ends, the kernel kills every process inside and frees their shared memory.
//
// It ends when its socket does. The owner holds the other end, and so does each keeper, which can
// thus give its tree the whole grace after the owner's death.
//
// Its settings are in its environment, because a kill aimed at "brood" would match a path among its arguments:
//   OWN_NETWORK      if set, the IPv4 addresses that its loopback has besides its own, separated by spaces
//   TMPDIR           a folder that gets a file system of its own
//   HOSTS, RESOLVER  files that stand in for /etc/hosts and /etc/resolv.conf, if set
#pragma once

_Noreturn void init_run(void);
