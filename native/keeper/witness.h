// A child in the owner's group gets the user's Ctrl-C; the keeper, in a group of its own, does not.
// So it puts a witness there: a process that does nothing but die of SIGINT, or of the SIGTERM
// that `timeout` and its like send to a whole group.
#pragma once

#include <signal.h>
#include <stdint.h>
#include <sys/types.h>

// The keeper gets this for the witness in place of SIGCHLD. That makes it a "clone" child, which a
// plain wait neither returns nor counts: the tree is empty while the witness lives on.
#define WITNESS_SIGNAL SIGURG

struct group_signal {
  pid_t group; // or 0
  int signal;
};

// Watches `group` from now on, and forgets what came before. With 0 it watches none.
void witness_watch(pid_t group);
// Call on WITNESS_SIGNAL.
void witness_collect(void);
// Ends the watch. Names the group if it got SIGINT, or `stop_signal`, in the last `ms`.
struct group_signal witness_finish(int stop_signal, int64_t ms);
void witness_stop(void);
pid_t witness_pid(void);
