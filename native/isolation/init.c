#include "init.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <unistd.h>

#include "identity.h"
#include "isolation.h"
#include "network.h"

#define PLAIN (MS_NOSUID | MS_NODEV)

static int cover(const char *path, const char *stand_in) {
  return stand_in && access(path, F_OK) == 0 ? mount(stand_in, path, NULL, MS_BIND, NULL) : 0;
}

// The kernel has made our copy of the mounts a slave: none of these shows outside, and what is mounted there shows here.
static void mount_all(void) {
  if (mount("proc", "/proc", "proc", PLAIN | MS_NOEXEC, NULL) < 0) isolation_fail(MOUNT_PROC);
  const char *temporary = getenv("TMPDIR");
  if ((access("/dev/shm", F_OK) == 0 && mount("shm", "/dev/shm", "tmpfs", PLAIN, "mode=1777") < 0) ||
      (temporary && mount("tmp", temporary, "tmpfs", PLAIN, "mode=1777") < 0) ||
      cover("/etc/hosts", getenv("HOSTS")) < 0 || cover("/etc/resolv.conf", getenv("RESOLVER")) < 0)
    isolation_fail(MOUNT_OTHER);
  // It only shows the queues, which are ours either way, and not every machine has it.
  (void)mount("mqueue", "/dev/mqueue", "mqueue", PLAIN | MS_NOEXEC, NULL);
}

void init_run(void) {
  isolation_create();
  mount_all();
  char *addresses = getenv("OWN_NETWORK");
  if (addresses && network_set_up(addresses) < 0) isolation_fail(LOOPBACK);
  if (identity_restore(false) < 0) isolation_fail(MAP_IDS);
  // The kernel then reaps the orphans of a keeper that was killed.
  signal(SIGCHLD, SIG_IGN);
  // It must hold neither the owner's terminal, nor its folder, nor its stderr.
  (void)setsid();
  (void)!chdir("/");
  (void)dup2(STDIN_FILENO, STDERR_FILENO);
  isolation_report_ready();
  while (network_serve(STDIN_FILENO)) {}
  _exit(0);
}
