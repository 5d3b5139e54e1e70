#include "failsafe.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static int ends[2] = {-1, -1};

void failsafe_prepare(const struct delivery *delivery) {
  failsafe_end();
  if (delivery->stdio[0] == NULL_FD || delivery->stdio[1] == NULL_FD) return;
  for (int i = 0; i < 2; i++) ends[i] = fcntl(delivery->stdio[i], F_DUPFD_CLOEXEC, OWNER_FD + 1);
  // An end that only the owner holds would fire at the owner's death alone.
  if (ends[0] < 0 || ends[1] < 0) failsafe_end();
}

void failsafe_arm(pid_t group) {
  // Both, because either may be closed first. A kernel that refuses leaves the tree no worse off.
  for (int i = 0; i < 2; i++)
    if (group > 1 && ends[i] >= 0 && fcntl(ends[i], F_SETSIG, SIGKILL) == 0 && fcntl(ends[i], F_SETOWN, -group) == 0)
      (void)fcntl(ends[i], F_SETFL, O_ASYNC);
}

void failsafe_end(void) {
  for (int i = 0; i < 2; i++)
    if (ends[i] >= 0) (void)fcntl(ends[i], F_SETOWN, 0);
  for (int i = 0; i < 2; i++) {
    if (ends[i] >= 0) close(ends[i]);
    ends[i] = -1;
  }
}
