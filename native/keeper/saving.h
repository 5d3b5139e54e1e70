// The polite stop that lets a program save. docs/stopping.md gives the rules and their reasons.
#pragma once

#include "tree.h"
#include "witness.h"

struct saving {
  struct group_signal heard;    // a group that has had its signal from outside
  struct processes signalled;   // with those who are left alone
  struct processes awaited;     // those of them that others wait for
  struct processes interrupted; // those of them that got SIGINT
  struct processes wrappers;    // held back until what runs inside them has ended
  struct processes paused;      // those of them that are kept stopped meanwhile
  struct processes needed;      // held back while a program beside them may need them
  struct processes left_to_parent;
  struct processes readers;
  unsigned long long last_tick; // when the latest signal was sent, on the clock of `born`
  int64_t writer_seen;          // when a reader last had a writer
};

// False if the tree has no program that could save, and so is better stopped in the plain way.
bool saving_begin(struct saving *saving, struct group_signal heard);
// Signals those whose turn has come. `late`: half of the grace is over.
void saving_advance(struct saving *saving, bool command_runs, bool late);
// Whether it is still waiting for its turn, and so cannot be blamed for being alive.
bool saving_holds(const struct saving *saving, const struct process *process);
void saving_free(struct saving *saving);
