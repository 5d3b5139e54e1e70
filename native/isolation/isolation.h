// The namespaces of an isolated run. docs/isolation.md says what they are for.
//
// Node has threads, so it cannot enter a user namespace. It starts the keeper's program with a role
// instead. That process makes a sibling inside the namespaces, tells the owner its pid, and exits:
//
//   tree-keeper init       the sibling is process 1 of new namespaces; see init.h
//   tree-keeper enter PID  the sibling is an ordinary keeper inside those of PID
//
// Keepers must be inside, because the kernel never hands an orphan to a subreaper outside its PID
// namespace. The owner hears two reports: the sibling's pid outside, and then its pid inside.
#pragma once

#include <stdbool.h>

// src/sys/linux/isolation/refusal.ts has the same.
enum isolation_step { CREATE, MAP_IDS, MOUNT_PROC, MOUNT_OTHER, LOOPBACK, ENTER };

// These two return only in the sibling.
void isolation_create(void);
void isolation_enter(const char *init);
void isolation_report_ready(void);
// Reports errno, and exits.
_Noreturn void isolation_fail(enum isolation_step step);
