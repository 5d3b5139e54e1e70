// Children of the keeper that /proc does not show. The mount option hidepid hides a process that has
// changed its user or is not dumpable, and without CONFIG_PROC_CHILDREN nothing else lists it.
#pragma once

#include "tree.h"

// What can be known of such a child without /proc.
struct process hidden_child(pid_t pid);
// For a list of the keeper's visible children.
void add_hidden_children(struct processes *children);
