#include "freeze.h"

#include <signal.h>

#include "clock.h"

// A process that is slower than this has SIGSTOP pending, which already keeps it from forking.
#define STOP_WAIT_MS 100

static bool is_member(const struct process *process, pid_t group) {
  return process->live && (group == ALL_GROUPS || process->group == group);
}

void freeze(struct processes *tree, pid_t group) {
  int64_t limit = now_ms() + STOP_WAIT_MS;
  for (int round = 0;; round++) {
    scan_tree(tree);
    bool moving = false;
    FOR_EACH(process, tree) {
      if (!is_member(process, group) || process->state == 'T' || process->state == 't') continue;
      // The parent of a stopped vfork child stays in D, and never reaches T.
      bool blocked = round > 0 && process->state == 'D';
      if (process_signal(process, SIGSTOP) != REFUSED && !blocked) moving = true;
    }
    if (!moving || (round > 0 && now_ms() > limit)) return;
    (void)nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  }
}

void thaw(const struct processes *tree, pid_t group) {
  // Children first: without pidfds, only a stopped parent makes them safe to signal.
  for (size_t i = tree->count; i-- > 0;)
    if (is_member(&tree->at[i], group)) process_signal(&tree->at[i], SIGCONT);
}
