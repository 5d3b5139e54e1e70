// The life of one command, from its start until its tree is empty.
#pragma once

#include "owner.h"

bool job_is_idle(void);
void job_handle_order(const struct delivery *delivery);
// The owner is gone: stops the tree as the start order said.
void job_owner_gone(void);
// Reaps, and does what is due. False if the keeper must exit, to let go of processes that live on.
bool job_advance(void);
// How long the keeper may sleep, for poll.
int job_timeout_ms(void);
