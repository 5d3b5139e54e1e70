// Has the kernel kill the command's group when keeper and owner are both gone.
//
// Each of the two holds both ends of one pipe. When the last copy of either end is closed, the kernel
// signals whoever owns the other end. It knows that group by reference, not by its number.
#pragma once

#include <sys/types.h>

#include "owner.h"

void failsafe_prepare(const struct delivery *delivery);
void failsafe_arm(pid_t group);
// After this the pipe signals nobody, even when the owner closes it.
void failsafe_end(void);
