// The descriptors beyond the standard three that the next command gets.
#pragma once

#include "../common/launch.h"
#include "owner.h"

struct extras {
  struct extra at[MAX_EXTRAS];
  size_t count;
  int error; // why one could not be kept, or 0
};

void extras_add(struct extras *extras, const struct delivery *delivery);
void extras_clear(struct extras *extras);
