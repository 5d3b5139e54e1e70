// What owner and keeper say on their socket. src/sys/linux/wire.ts is the other side.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Above the 6 MiB that Linux allows for arguments and environment.
#define MAX_COMMAND_SIZE (8 << 20)

// Inside an isolated run, the owner's group has no number, and cannot be joined. This one stands for it.
#define OUTER_GROUP INT32_MAX

enum order_kind {
  ORDER_START = 1, // a command follows; `signal`, `target` and `grace_ms` apply if nobody says otherwise
  ORDER_STOP,      // a second one can only shorten the grace
  ORDER_SIGNAL,    // to the command alone
  ORDER_PAUSE,
  ORDER_RESUME,
  // These two say what to do if the owner dies.
  ORDER_KEEP_OUTPUT, // before a start: the reading end of one of the command's outputs comes with it
  ORDER_STOP_AFTER,  // wait until the keeper `other` has ended, but for `grace_ms` at most
  ORDER_FAILSAFE,    // before a start: both ends of a pipe come with it; see failsafe.h
  ORDER_EXTRA,       // before a start: a descriptor comes with it, which the command gets as number `other`
  ORDER_GATE,        // before a start: up to two descriptors come with it; see gate.h
};
enum stop_target {
  TO_GROUP,
  TO_PROCESS,
  TO_LEFTOVERS, // nobody while the command runs, unless a second order says otherwise
  TO_SAVERS,    // see saving.h
};
enum leftovers { LEFTOVERS_STOP, LEFTOVERS_WAIT, LEFTOVERS_RELEASE };

struct order {
  int32_t kind;
  int32_t signal;
  int32_t target;
  int32_t grace_ms;
  union {
    int32_t leftovers;
    int32_t other;
  };
  int32_t passed; // bit n: descriptor n of the child comes with this order; otherwise it is /dev/null
  int32_t size;   // of the command
  int32_t mark[2]; // for the command and its descendants, unless the first is 0; see mark.h
};

bool order_is_valid(const struct order *order);

enum report_kind {
  REPORT_STARTED = 1, // pid
  REPORT_FAILED,      // status (an errno), count (the step)
  REPORT_EXITED,      // status: the command has ended by itself, and its leftovers will be stopped
  REPORT_KILLED,      // pid, name: outlasted the grace
  REPORT_SURVIVOR,    // pid, name: may not be signalled
  REPORT_DONE,        // status (-1 if the command survives), flags, count (of leftovers), usage
  REPORT_TOLD,        // the stop signal has been sent
};
enum report_flag {
  FLAG_TOLD = 1,    // the command still ran when it was told to stop
  FLAG_RETIRED = 2, // the keeper exits now, to let go of what is left
  FLAG_IGNORED_INTERRUPT = 4, // somebody whom TO_SAVERS gave SIGINT had to be killed
};

struct report {
  int32_t kind;
  int32_t pid;
  int32_t status;
  int32_t flags;
  int32_t count;
  int32_t max_rss_kib;
  double user_ms;
  double system_ms;
  char name[24];
};
_Static_assert(sizeof(struct report) == 64, "wire.ts reads 64 bytes");
