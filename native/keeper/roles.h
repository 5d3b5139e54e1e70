// The part that each process of a tree plays, as far as a stop is concerned.
#pragma once

#include "traits.h"

enum role {
  PLAIN,   // it handles neither SIGINT nor SIGTERM, and so has nothing to save
  SHELL,   // it seems to handle SIGINT whether or not its script does
  WORKER,  // its parent has forked it from itself, and knows best when it should end
  DISPLAY, // an X server
  PROGRAM, // it handles SIGINT or SIGTERM, and may have something to save
};

struct node {
  struct process process;
  struct traits traits;
  struct node *parent; // NULL for a child of the keeper
  enum role role;
  bool reader;        // it reads what a program writes, as the `tee` after it does
  bool has_writer;    // for a reader: somebody can still write to it
  bool saver_below;   // a descendant, other than a reader, is a program or a shell that traps SIGTERM
  bool program_below; // a descendant is a program, and no background job
  bool in_system;     // a Python that ignores SIGINT only until a short os.system() has returned
  bool child_ended;   // it has a child to reap
};

// The live processes, parents before their children.
struct nodes {
  struct node *at;
  size_t count;
};

#define FOR_EACH_NODE(item, list) \
  for (struct node *item = (list)->at; item && item < (list)->at + (list)->count; item++)

// Free `at` afterwards. `readers` are those that were found to be readers before; new ones are added.
struct nodes roles_find(struct processes *readers);
bool node_is_below(const struct node *node, const struct node *ancestor);
bool node_is_saver(const struct node *node);
// Whether a shell has started it with `&`.
bool node_is_background(const struct node *node);
