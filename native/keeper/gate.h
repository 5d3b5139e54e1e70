// The stages of a pipeline are ordered all at once, but each may start only if the one before it has.
// Otherwise `missing | sort -o file` would empty the file. A gate is a pipe between their two keepers.
#pragma once

#include "owner.h"

// Keeps the first descriptor as the gate to wait at, and the second as the one to open.
void gate_prepare(const struct delivery *delivery);
// Blocks until the stage before has started or failed. Returns 0, or the errno with which this one fails.
int gate_wait(void);
// Tells the next stage.
void gate_finish(bool started);
