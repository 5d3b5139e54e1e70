// The keeper's descendants, as /proc shows them.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct process {
  pid_t pid, parent, group, session;
  unsigned long long born; // with the pid, this tells a process from a later one with its number
  char state;
  bool live;
  bool threaded;
  bool forked;              // it has not executed a program since its fork
  uint32_t ignored, caught; // the first 31 signals
  char name[16];
};

static inline bool ignores(const struct process *process, int signal) {
  return process->ignored >> (signal - 1) & 1;
}

static inline bool catches(const struct process *process, int signal) {
  return process->caught >> (signal - 1) & 1;
}

// A scan lists parents before their children.
struct processes {
  struct process *at;
  size_t count, capacity;
};

#define FOR_EACH(item, list) \
  for (const struct process *item = (list)->at; item && item < (list)->at + (list)->count; item++)

// Out of memory, a list stays short: whoever scans does so again until the tree is empty.
void processes_add(struct processes *list, const struct process *process);
bool processes_have(const struct processes *list, const struct process *process);
bool processes_have_group(const struct processes *list, pid_t group);

// Reads /proc/PID/NAME, as far as it fits with a NUL after it. Returns its size, which is 0 on any failure.
size_t process_read_file(pid_t pid, const char *name, char *text, size_t capacity);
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
