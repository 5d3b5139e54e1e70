// Holds processes still with SIGSTOP: for Ctrl-Z, and to signal a set that cannot fork meanwhile.
#pragma once

#include "tree.h"

#define ALL_GROUPS 0

// Stops the tree's members of `group`, and leaves the last scan in `tree`.
void freeze(struct processes *tree, pid_t group);
void thaw(const struct processes *tree, pid_t group);
