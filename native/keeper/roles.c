#include "roles.h"

#include <signal.h>
#include <stdlib.h>

#include "clock.h"

#define SHORT_CALL_TICKS 1000

bool node_is_below(const struct node *node, const struct node *ancestor) {
  while (node && node->parent != ancestor) node = node->parent;
  return node != NULL;
}

bool node_is_saver(const struct node *node) {
  return node->role == PROGRAM || (node->role == SHELL && catches(&node->process, SIGTERM));
}

// Such a job is made deaf to SIGINT and SIGQUIT. Many programs take the first back, and few the second.
bool node_is_background(const struct node *node) {
  return node->parent && node->parent->role == SHELL && ignores(&node->process, SIGQUIT) &&
         !ignores(&node->parent->process, SIGQUIT) && !node->in_system;
}

static bool is_worker(const struct node *node) {
  const struct node *owner = node->parent;
  if (!owner || owner->role == SHELL || !(node->process.forked || node->traits.python_worker)) return false;
  while (owner->role == WORKER) owner = owner->parent;
  // With a handler that its owner lacks, it does the real work, as under torch.multiprocessing.spawn.
  bool saves = catches(&node->process, SIGTERM) && !catches(&owner->process, SIGTERM) && !node->traits.data_loader;
  return !(saves && (node->traits.python_worker || owner->traits.waits));
}

static enum role role_of(const struct node *node) {
  if (node->traits.shell) return SHELL;
  if (node->traits.display) return DISPLAY;
  if (is_worker(node)) return WORKER;
  return catches(&node->process, SIGINT) || catches(&node->process, SIGTERM) ? PROGRAM : PLAIN;
}

// The child of a Python that had ignored SIGINT from its start would ignore it too.
static bool is_in_system(const struct node *node, const struct process *child) {
  return node->role == PLAIN && node->traits.python && node->traits.waits && ignores(&node->process, SIGINT) &&
         !ignores(child, SIGINT) && now_ticks() - child->born < SHORT_CALL_TICKS;
}

static bool writes_to(const struct node *writer, const struct node *node) {
  unsigned long pipe = node->traits.in;
  return pipe && writer != node && (writer->traits.out == pipe || writer->traits.err == pipe);
}

// A shell starts a pipeline from left to right, so a reader's writer has been looked at before it.
static void find_readers(const struct nodes *nodes, struct processes *readers) {
  FOR_EACH_NODE(node, nodes) {
    bool known = processes_have(readers, &node->process);
    node->reader = known;
    FOR_EACH_NODE(writer, nodes) {
      if (!writes_to(writer, node) || node_is_below(writer, node)) continue;
      node->has_writer = true;
      node->reader |= node_is_saver(writer) || writer->reader;
    }
    if (node->reader && !known) processes_add(readers, &node->process);
  }
}

// Children first, so that each has heard from all below it before it tells its parent.
static void tell_parents(const struct nodes *nodes) {
  for (size_t i = nodes->count; i-- > 0;) {
    struct node *node = &nodes->at[i], *parent = node->parent;
    // What a shell has put into a session of its own is left to that shell, as in any other stop.
    if (!parent || node->reader || (parent->role == SHELL && parent->process.session != node->process.session)) continue;
    parent->saver_below |= node_is_saver(node) || node->saver_below;
    parent->program_below |= (node->role == PROGRAM || node->program_below) && !node_is_background(node);
  }
}

static struct node *node_with(const struct nodes *nodes, pid_t pid) {
  FOR_EACH_NODE(node, nodes) {
    if (node->process.pid == pid) return node;
  }
  return NULL;
}

struct nodes roles_find(struct processes *readers) {
  struct processes tree = {0};
  scan_tree(&tree);
  struct nodes nodes = {.at = calloc(tree.count + 1, sizeof *nodes.at)};
  FOR_EACH(process, &tree) {
    struct node *parent = node_with(&nodes, process->parent);
    if (parent && !process->live) parent->child_ended = true;
    if (parent && is_in_system(parent, process)) {
      parent->in_system = true;
      parent->role = PROGRAM;
    }
    if (!nodes.at || !process->live) continue;
    struct node *node = &nodes.at[nodes.count++];
    node->process = *process;
    node->parent = parent;
    traits_read(process, &node->traits);
    node->role = role_of(node);
  }
  free(tree.at);
  find_readers(&nodes, readers);
  tell_parents(&nodes);
  return nodes;
}
