#include "isolation.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../keeper/protocol.h"
#include "identity.h"

static void report(struct report report) {
  // If the owner is gone, the next read says so.
  (void)send(STDIN_FILENO, &report, sizeof report, MSG_NOSIGNAL);
}

void isolation_fail(enum isolation_step step) {
  report((struct report){.kind = REPORT_FAILED, .status = errno, .count = (int32_t)step});
  _exit(1);
}

void isolation_report_ready(void) {
  report((struct report){.kind = REPORT_STARTED, .pid = getpid()});
}

// With CLONE_PARENT it is the owner's child, which the owner can reap and find in /proc.
static void become_sibling(int namespaces, enum isolation_step step) {
  int go[2];
  long pid = pipe2(go, O_CLOEXEC) < 0 ? -1 : syscall(SYS_clone, CLONE_PARENT | SIGCHLD | namespaces, 0, 0, 0, 0);
  if (pid < 0) isolation_fail(step);
  if (pid == 0) {
    close(go[1]);
    if (read(go[0], &(char){0}, 1) != 1) _exit(1);
    close(go[0]);
    return;
  }
  report((struct report){.kind = REPORT_STARTED, .pid = (pid_t)pid});
  if (namespaces && identity_map((pid_t)pid) < 0) isolation_fail(MAP_IDS);
  _exit(write(go[1], "", 1) != 1);
}

void isolation_create(void) {
  identity_remember();
  int network = getenv("OWN_NETWORK") ? CLONE_NEWNET : 0;
  become_sibling(CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNS | CLONE_NEWIPC | network, CREATE);
}

// -1 with errno 0 if we are in it already: the machine's network may not be entered from inside.
static int open_namespace(const char *init, const char *kind) {
  char theirs[64], ours[64];
  snprintf(theirs, sizeof theirs, "/proc/%s/ns/%s", init, kind);
  snprintf(ours, sizeof ours, "/proc/self/ns/%s", kind);
  struct stat wanted, present;
  if (stat(theirs, &wanted) < 0 || stat(ours, &present) < 0) return -1;
  errno = 0;
  return wanted.st_ino == present.st_ino ? -1 : open(theirs, O_RDONLY | O_CLOEXEC);
}

void isolation_enter(const char *init) {
  // The user namespace comes first, because it gives the right to enter the others.
  static const char *const kinds[] = {"user", "ipc", "net", "pid", "mnt"};
  enum { COUNT = sizeof kinds / sizeof *kinds };
  int namespaces[COUNT];
  for (int i = 0; i < COUNT; i++)
    if ((namespaces[i] = open_namespace(init, kinds[i])) < 0 && errno) isolation_fail(ENTER);
  identity_remember();
  char path[PATH_MAX];
  bool has_path = getcwd(path, sizeof path) != NULL;
  int folder = open("/proc/self/cwd", O_PATH | O_CLOEXEC);
  for (int i = 0; i < COUNT; i++)
    if (namespaces[i] >= 0 && setns(namespaces[i], 0) < 0) isolation_fail(ENTER);
  // A mount namespace is entered at its root. Members name their folder anyway, and we may have lost ours.
  if (!has_path || chdir(path) < 0) (void)!fchdir(folder);
  if (identity_restore(true) < 0) isolation_fail(ENTER);
  become_sibling(0, ENTER);
  isolation_report_ready();
}
