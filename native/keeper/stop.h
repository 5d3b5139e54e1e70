// Ending a tree: top down and politely, then by force.
#pragma once

#include "protocol.h"
#include "tree.h"
#include "witness.h"

struct stop {
  int signal;
  enum stop_target target;
  pid_t command;
  struct group_signal heard;     // a group that has had its signal from outside
  struct processes signalled; // everyone who has had the signal
  struct processes groups;    // one member of each group that has had it
  bool forced;
};

// Signals those whose turn has come. Only a child's end wakes the keeper, so call it now and then.
void stop_politely(struct stop *stop, bool command_runs);
// One round of SIGKILL. False if all who are left may not be signalled.
bool stop_by_force(struct stop *stop);
void stop_free(struct stop *stop);
