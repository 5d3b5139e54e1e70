// Inside a user namespace, a process starts with no ids and with every capability. This gives it back its own.
#pragma once

#include <stdbool.h>
#include <sys/types.h>

// Call it outside.
void identity_remember(void);
// From outside. Root keeps all ids, so that it can still use other users' files; anybody else has only their own.
int identity_map(pid_t inside);
// A keeper keeps CAP_SYS_ADMIN, to name its processes to its owner. Its commands lose that when they are executed.
int identity_restore(bool is_keeper);
