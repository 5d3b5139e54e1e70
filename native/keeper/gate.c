#include "gate.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static int ends[2] = {-1, -1};
static int error;

void gate_prepare(const struct delivery *delivery) {
  error = delivery->error;
  for (int i = 0; i < 2; i++) {
    if (delivery->stdio[i] == NULL_FD) continue;
    ends[i] = fcntl(delivery->stdio[i], F_DUPFD_CLOEXEC, OWNER_FD + 1);
    if (ends[i] < 0) error = errno;
  }
}

int gate_wait(void) {
  if (error || ends[0] < 0) return error;
  char sign;
  ssize_t count;
  do count = read(ends[0], &sign, 1);
  while (count < 0 && errno == EINTR);
  return count == 1 ? 0 : ECANCELED;
}

void gate_finish(bool started) {
  // It fails only if nobody waits.
  if (started && ends[1] >= 0) (void)!write(ends[1], "", 1);
  for (int i = 0; i < 2; i++) {
    if (ends[i] >= 0) close(ends[i]);
    ends[i] = -1;
  }
  error = 0;
}
