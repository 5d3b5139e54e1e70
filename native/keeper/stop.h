// Ending a tree: top down and politely, then by force.
#pragma once

#include "protocol.h"
#include "saving.h"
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
  struct saving saving; // for TO_SAVERS
  bool ignored_interrupt; // somebody who got SIGINT from it had to be killed
};

void stop_begin(struct stop *stop, const struct order *order, pid_t command, struct group_signal heard);
// Signals those whose turn has come. Only a child's end wakes the keeper, so call it now and then.
// `late`: half of the grace is over.
void stop_politely(struct stop *stop, bool command_runs, bool late);
// One round of SIGKILL. False if all who are left may not be signalled.
bool stop_by_force(struct stop *stop);
void stop_free(struct stop *stop);
