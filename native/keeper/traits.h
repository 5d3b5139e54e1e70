// What /proc tells of a process, beyond its place in the tree.
#pragma once

#include "tree.h"

struct traits {
  bool shell;
  bool python;
  bool cleans_up;      // a shell that on SIGTERM would signal its children, or run only its EXIT trap
  bool display;        // an X server
  bool forwarder;      // a wrapper that is known to pass signals on
  bool rank_launcher;  // a forwarder that stops all its children as soon as one has failed
  bool python_worker;  // multiprocessing or joblib has started it with a new interpreter
  bool data_loader;    // a worker of PyTorch's, whose death by SIGTERM is raised as an error in its parent
  bool waits;          // it is blocked until a child ends
  unsigned long in, out, err; // the inodes of its standard streams, or 0 for one that is no pipe
  size_t args_size;           // 0 if they are unknown, or too long
  char args[2048];
};

void traits_read(const struct process *process, struct traits *traits);
// Whether the command of `inner` stands at the end of that of `outer`, as in `nice -n 5 python3 train.py`.
bool traits_wrap(const struct traits *outer, const struct traits *inner);
