// Starts a command. Plain POSIX, with shortcuts on Linux.
#pragma once

#include <sys/types.h>

#include "command.h"

#if defined(__linux__) && !defined(BROOD_PLAIN_POSIX)
#define BROOD_LINUX 1
#endif

enum launch_step { STEP_FORK, STEP_GROUP, STEP_DESCRIPTORS, STEP_CWD, STEP_EXEC };

struct launch_failure {
  int error;
  enum launch_step step;
};

struct launch {
  const struct command *command;
  int stdio[3];
  int executable; // Linux: a descriptor to execute in place of the command's file, or -1
  // The keeper has no handlers to undo and no stray descriptors, and its child must die with it.
  bool from_keeper;
};

// Returns the pid once the program has been executed, or -1 with `failure` filled in.
pid_t launch(const struct launch *launch, struct launch_failure *failure);
