// What the keeper does in its owner's place once that is dead, so that a program can still save.
#pragma once

#include <poll.h>

#include "owner.h"

#define MAX_OUTPUTS 2

// For ORDER_KEEP_OUTPUT and ORDER_STOP_AFTER.
void takeover_prepare(const struct delivery *delivery);
void takeover_begin(void);
// Whether the tree that may need this one is still there.
bool takeover_must_wait(void);
// Says what to poll. Entries that are not in use get the descriptor -1.
void takeover_watch(struct pollfd waits[MAX_OUTPUTS]);
// Reads and drops output. Without a reader, a program would die of its first "saving...".
void takeover_drain(const struct pollfd waits[MAX_OUTPUTS]);
// For the end of the job, or a start that has failed.
void takeover_end(void);
