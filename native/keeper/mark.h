// Marks a tree so that its processes can be recognised when their keeper is dead.
//
// The mark is the soft limit on file locks, which Linux has not enforced since 2.4.25. Unlike a variable,
// a descriptor or a session, a daemon does not shed it. src/sys/linux/marks.ts reads it.
#pragma once

#include <stdint.h>

// Sets the keeper's own limit, for the next command to inherit.
void mark_set(const int32_t mark[2]);
