// Starts a command. Plain POSIX, with shortcuts on Linux.
#pragma once

#include <sys/types.h>

#include "command.h"

#if defined(__linux__) && !defined(BROOD_PLAIN_POSIX)
#define BROOD_LINUX 1
#endif

enum launch_step { STEP_FORK, STEP_GROUP, STEP_DESCRIPTORS, STEP_CWD, STEP_EXEC, STEP_GID, STEP_UID };

struct launch_failure {
  int error;
  enum launch_step step;
};

#define MAX_EXTRAS 64

// A descriptor beyond the standard three: the child gets `source` under the number `target`.
struct extra {
  int source, target;
};

struct launch {
  const struct command *command;
  int stdio[3];
  const struct extra *extras; // only from the keeper
  size_t extra_count;
  int executable; // Linux: a descriptor to execute in place of the command's file, or -1
  // The keeper has no handlers to undo and no stray descriptors, and its child must die with it.
  bool from_keeper;
  void (*in_child)(void); // if not NULL, it runs once the child is in its group
};

// Returns the pid once the program has been executed, or -1 with `failure` filled in.
pid_t launch(const struct launch *launch, struct launch_failure *failure);
