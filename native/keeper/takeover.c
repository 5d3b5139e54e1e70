#include "takeover.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "clock.h"
#include "tree.h"

static struct takeover {
  bool has_begun;
  struct {
    int fd;
    bool at_end; // it stays open all the same, because closing a terminal hangs it up
  } outputs[MAX_OUTPUTS];
  size_t output_count;
  struct process first; // the keeper to wait for, if its pid is not 0
  int64_t wait_ms, began;
} takeover;

void takeover_prepare(const struct delivery *delivery) {
  if (delivery->order.kind == ORDER_STOP_AFTER) {
    if (!process_read(delivery->order.other, &takeover.first)) takeover.first.pid = 0;
    takeover.wait_ms = delivery->order.grace_ms;
  } else if (takeover.output_count < MAX_OUTPUTS && delivery->stdio[0] != NULL_FD) {
    int fd = fcntl(delivery->stdio[0], F_DUPFD_CLOEXEC, OWNER_FD + 1);
    if (fd >= 0) takeover.outputs[takeover.output_count++].fd = fd;
  }
}

void takeover_begin(void) {
  takeover.has_begun = true;
  takeover.began = now_ms();
}

bool takeover_must_wait(void) {
  struct process now;
  return takeover.first.pid > 0 && now_ms() - takeover.began < takeover.wait_ms &&
         process_read(takeover.first.pid, &now) && now.born == takeover.first.born && now.live;
}

void takeover_watch(struct pollfd waits[MAX_OUTPUTS]) {
  for (size_t i = 0; i < MAX_OUTPUTS; i++) {
    bool reads = takeover.has_begun && i < takeover.output_count && !takeover.outputs[i].at_end;
    waits[i] = (struct pollfd){.fd = reads ? takeover.outputs[i].fd : -1, .events = POLLIN};
  }
}

void takeover_drain(const struct pollfd waits[MAX_OUTPUTS]) {
  static char waste[65536];
  for (size_t i = 0; i < MAX_OUTPUTS; i++) {
    // Nobody else reads, so after poll this does not block.
    ssize_t count = waits[i].revents ? read(waits[i].fd, waste, sizeof waste) : 1;
    if (count == 0 || (count < 0 && errno != EAGAIN)) takeover.outputs[i].at_end = true;
  }
}

void takeover_end(void) {
  for (size_t i = 0; i < takeover.output_count; i++) close(takeover.outputs[i].fd);
  takeover = (struct takeover){0};
}
