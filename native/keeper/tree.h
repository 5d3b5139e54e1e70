// The keeper's descendants, as /proc shows them.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct process {
  pid_t pid, parent, group, session;
  unsigned long long born; // with the pid, this tells a process from a later one with its number
  char state;
  bool live;
  bool threaded;
  bool ignores_interrupt;
  char name[16];
};

// A scan lists parents before their children.
struct processes {
  struct process *at;
  size_t count, capacity;
};

#define FOR_EACH(item, list) \
  for (const struct process *item = (list)->at; item && item < (list)->at + (list)->count; item++)

// Out of memory, a list stays short: whoever scans does so again until the tree is empty.
void processes_add(struct processes *list, const struct process *process);

bool process_read(pid_t pid, struct process *process);
void scan_children(struct processes *list);
void scan_tree(struct processes *list);

enum delivery_result {
  DELIVERED,
  GONE,
  REFUSED, // it belongs to another user
  UNSAFE,  // its number could be reused at any moment: try again once its parent is stopped or gone
};

enum delivery_result process_signal(const struct process *process, int signal);
