#include "saving.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "roles.h"

// A reader ends by itself at the end of its input. It has this long for that, and less after half of the grace.
#define READER_MS 2000
#define LATE_READER_MS 250
#define PIN_WAIT_MS 100

// One look at the tree.
struct pass {
  struct saving *saving;
  struct nodes nodes;
  bool late;
};

#define FOR_EACH_CHILD(child, node, pass) FOR_EACH_NODE(child, &(pass)->nodes) if (child->parent == (node))

static void consider(struct pass *pass, struct node *node);

static bool among(const struct processes *list, const struct node *node) {
  return processes_have(list, &node->process);
}

static void add(struct processes *list, const struct node *node) {
  if (!among(list, node)) processes_add(list, &node->process);
}

static bool had_signal(const struct saving *saving, const struct node *node) {
  return among(&saving->signalled, node) || node->process.group == saving->heard.group;
}

// Without pidfds, a process can be signalled only while its parent is stopped.
static void deliver(const struct saving *saving, const struct node *node, int signal) {
  if (process_signal(&node->process, signal) != UNSAFE || !node->parent) return;
  deliver(saving, node->parent, SIGSTOP);
  for (int64_t limit = now_ms() + PIN_WAIT_MS; process_signal(&node->process, signal) == UNSAFE && now_ms() < limit;)
    (void)nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  if (!among(&saving->paused, node->parent) || had_signal(saving, node->parent)) deliver(saving, node->parent, SIGCONT);
}

static void send_signal(struct saving *saving, const struct node *node, int signal) {
  add(&saving->signalled, node);
  if (node_is_saver(node) || among(&saving->wrappers, node)) add(&saving->awaited, node);
  if (signal == SIGINT) add(&saving->interrupted, node);
  deliver(saving, node, signal);
  deliver(saving, node, SIGCONT);
  saving->last_tick = now_ticks();
}

static int signal_for(const struct node *node) {
  bool only_interrupt = catches(&node->process, SIGINT) && !catches(&node->process, SIGTERM);
  return only_interrupt && node->role != SHELL ? SIGINT : SIGTERM;
}

// Those in another group are not held back: as in any stop, their turn comes when their parent has ended.
static void leave_to_parent(struct pass *pass, const struct node *node) {
  add(&pass->saving->left_to_parent, node);
  FOR_EACH_CHILD(child, node, pass) {
    if (child->process.group == node->process.group) leave_to_parent(pass, child);
  }
}

// A worker that is woken with its signal and with the lock that another has just dropped dies with that lock, and
// Python's pool then never ends. A stop takes each out of the queue first. It is continued with its signal.
static void line_up_workers(const struct pass *pass, const struct node *node) {
  int64_t limit = now_ms() + PIN_WAIT_MS;
  FOR_EACH_CHILD(child, node, pass) {
    if (child->role != WORKER || child->process.group != node->process.group || had_signal(pass->saving, child))
      continue;
    if (process_signal(&child->process, SIGSTOP) != DELIVERED) continue;
    for (struct process now; process_read(child->process.pid, &now) && now.state != 'T' && now_ms() < limit;)
      (void)nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  }
}

// Signals a process, and decides for those below it.
static void stop_node(struct pass *pass, const struct node *node, int signal) {
  if (signal == SIGINT && (node->role == PROGRAM || node->role == WORKER)) line_up_workers(pass, node);
  send_signal(pass->saving, node, signal);
  FOR_EACH_CHILD(child, node, pass) {
    if (child->process.group != node->process.group || had_signal(pass->saving, child)) continue;
    bool is_fed = child->traits.in && child->traits.in != node->traits.in;
    if (node->role != PROGRAM && node->role != WORKER) consider(pass, child);
    else if (signal == SIGINT && child->role == WORKER) stop_node(pass, child, SIGINT);
    else if (signal == SIGINT && !is_fed) consider(pass, child);
    // A handler that only sets a flag takes effect when the wait is over.
    else if (node->traits.waits && child->role != WORKER && !node_is_saver(child)) consider(pass, child);
    else leave_to_parent(pass, child);
  }
}

// A signal handler may have started it, to save for a program that has ended since.
static bool came_after_signal(const struct saving *saving, const struct node *node) {
  return !node->parent && node->process.born > saving->last_tick && !saving_holds(saving, &node->process) &&
         processes_have_group(&saving->signalled, node->process.group);
}

static bool is_needed(struct pass *pass, const struct node *node) {
  if (node->reader) {
    if (node->has_writer) pass->saving->writer_seen = now_ms();
    return now_ms() - pass->saving->writer_seen < (pass->late ? LATE_READER_MS : READER_MS);
  }
  if (node->in_system && !pass->late) return true;
  if (node->role != DISPLAY) return node_is_background(node) && node->parent->program_below;
  FOR_EACH_NODE(other, &pass->nodes) {
    if (other->role == PROGRAM && !other->reader) return true;
  }
  return false;
}

static bool names_a_descendant(const struct pass *pass, const struct node *node) {
  FOR_EACH_NODE(other, &pass->nodes) {
    bool matters = node_is_saver(other) || other->saver_below;
    if (matters && node_is_below(other, node) && traits_wrap(&node->traits, &other->traits)) return true;
  }
  return false;
}

static bool is_wrapper(const struct pass *pass, const struct node *node) {
  const struct saving *saving = pass->saving;
  if (!among(&saving->wrappers, node)) {
    return node->saver_below &&
           (node->role != PROGRAM || node->traits.forwarder || node->traits.waits || names_a_descendant(pass, node));
  }
  FOR_EACH_NODE(other, &pass->nodes) {
    if (node_is_below(other, node) && (among(&saving->awaited, other) || among(&saving->wrappers, other))) return true;
  }
  // One that runs on may start program after program, so it waits only for those that it had.
  return among(&saving->paused, node) && node->saver_below;
}

// One that only waits is kept stopped, or it would go on to its next command before it has had its signal.
// One that has its command among its arguments has no next one, and may have work to do, as strace has.
static bool should_pause(const struct pass *pass, const struct node *node) {
  const struct traits *traits = &node->traits;
  return traits->shell || traits->rank_launcher || (traits->waits && !names_a_descendant(pass, node));
}

static void hold_wrapper(struct pass *pass, const struct node *node) {
  struct saving *saving = pass->saving;
  bool is_new = !among(&saving->wrappers, node);
  if (is_new && should_pause(pass, node)) add(&saving->paused, node);
  add(&saving->wrappers, node);
  // Ranks that are all still there by now may be waiting for the key-value store that their launcher serves.
  bool must_run = node->traits.rank_launcher && pass->late && !node->child_ended;
  bool is_stopped = node->process.state == 'T';
  if (among(&saving->paused, node) && is_stopped == must_run) deliver(saving, node, must_run ? SIGCONT : SIGSTOP);
  if (!is_new) return;
  FOR_EACH_CHILD(child, node, pass) {
    if (child->role == WORKER && !child->saver_below) leave_to_parent(pass, child);
    else if (node->role != SHELL || child->process.session == node->process.session) consider(pass, child);
  }
}

static void consider(struct pass *pass, struct node *node) {
  struct saving *saving = pass->saving;
  if (had_signal(saving, node)) return;
  if (came_after_signal(saving, node)) add(&saving->signalled, node);
  else if (is_needed(pass, node)) add(&saving->needed, node);
  else if (is_wrapper(pass, node)) hold_wrapper(pass, node);
  else stop_node(pass, node, signal_for(node));
}

// Half of the grace is over, and the program may be waiting for one that was held back. Some wait on all the same:
// those whose signal would only hurt the program, and those that have no handler to run.
static bool is_overdue(const struct saving *saving, const struct node *node) {
  if (had_signal(saving, node) || node->role == DISPLAY || node->traits.forwarder) return false;
  if (among(&saving->wrappers, node) && node->traits.cleans_up) return false;
  if (among(&saving->left_to_parent, node)) return !(node->role == WORKER && node->traits.data_loader);
  return saving_holds(saving, &node->process) && catches(&node->process, SIGTERM);
}

static bool has_turn(const struct saving *saving, const struct node *node) {
  const struct node *parent = node->parent;
  if (!parent || among(&saving->wrappers, node) || among(&saving->needed, node)) return true;
  // Ctrl-C has reached the shell but not, say, a `timeout` below it, which makes a group of its own.
  return parent->role == SHELL && parent->process.group == saving->heard.group &&
         parent->process.session == node->process.session;
}

// The keeper blocks SIGTERM, so one stays pending. These senders give it to every process of a job or unit.
static bool everyone_had_sigterm(void) {
  sigset_t wanted;
  siginfo_t info;
  struct process sender;
  sigemptyset(&wanted);
  sigaddset(&wanted, SIGTERM);
  return sigtimedwait(&wanted, &info, &(struct timespec){0}) == SIGTERM && process_read(info.si_pid, &sender) &&
         (strcmp(sender.name, "slurmstepd") == 0 || strcmp(sender.name, "systemd") == 0);
}

bool saving_begin(struct saving *saving, struct group_signal heard) {
  *saving = (struct saving){.heard = heard};
  struct nodes nodes = roles_find(&saving->readers);
  bool had_sigterm = everyone_had_sigterm(), applies = had_sigterm;
  FOR_EACH_NODE(node, &nodes) {
    applies |= node->role == PROGRAM;
    if (had_sigterm) add(&saving->signalled, node);
  }
  free(nodes.at);
  return applies;
}

void saving_advance(struct saving *saving, bool command_runs, bool late) {
  struct pass pass = {saving, roles_find(&saving->readers), late};
  FOR_EACH_NODE(node, &pass.nodes) {
    // A shell starts its background jobs deaf to Ctrl-C.
    bool missed_ctrl_c = node->process.group == saving->heard.group && saving->heard.signal == SIGINT &&
                         ignores(&node->process, SIGINT) && !among(&saving->signalled, node);
    if (missed_ctrl_c && !command_runs && !node->parent) send_signal(saving, node, SIGTERM);
    else if (has_turn(saving, node)) consider(&pass, node);
    if (late && is_overdue(saving, node)) send_signal(saving, node, signal_for(node));
  }
  free(pass.nodes.at);
}

bool saving_holds(const struct saving *saving, const struct process *process) {
  return !processes_have(&saving->signalled, process) &&
         (processes_have(&saving->wrappers, process) || processes_have(&saving->needed, process) ||
          processes_have(&saving->left_to_parent, process));
}

void saving_free(struct saving *saving) {
  struct processes *lists[] = {
      &saving->signalled, &saving->awaited, &saving->interrupted,    &saving->wrappers,
      &saving->paused,    &saving->needed,  &saving->left_to_parent, &saving->readers,
  };
  for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) free(lists[i]->at);
}
