// The socket to the owner.
#pragma once

#include "protocol.h"

#define OWNER_FD 3
#define NULL_FD 0

// It is in another PID namespace, where our numbers mean nothing.
extern bool owner_is_outside;

struct delivery {
  struct order order;
  char *command;
  int stdio[3];
  int error; // why a start cannot go ahead, or 0
};

// False at end of file, or if the owner talks nonsense: either way it is gone.
bool owner_receive(struct delivery *delivery);
void delivery_free(struct delivery *delivery);
void owner_report(struct report report);
