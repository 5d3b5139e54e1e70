#include "stop.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "freeze.h"
#include "owner.h"

// More reports of a kind than this could fill the socket.
#define MAX_NAMED 32

static bool had_signal(const struct stop *stop, const struct process *process) {
  return processes_have(&stop->signalled, process);
}

// Whether the group of this child of the keeper was made inside the tree. The child, until it is
// reaped, keeps the group's number from being reused.
static bool owns_group(const struct stop *stop, const struct process *child) {
  if (child->group <= 1 || child->parent != getpid() || getpgid(child->pid) != child->group) return false;
  return child->session != getsid(0) || child->group == child->pid || child->group == stop->command;
}

static void signal_alone(struct stop *stop, const struct process *process) {
  if (process_signal(process, stop->signal) == DELIVERED) process_signal(process, SIGCONT);
  processes_add(&stop->signalled, process);
}

// For a group that holds outsiders, or someone who has had the signal. killpg would have reached a
// child in the middle of its birth; freezing does the same.
static void signal_members(struct stop *stop, pid_t group) {
  struct processes tree = {0};
  freeze(&tree, group);
  FOR_EACH(process, &tree) {
    if (process->group != group || had_signal(stop, process)) continue;
    process_signal(process, stop->signal);
    processes_add(&stop->signalled, process);
  }
  thaw(&tree, group);
  free(tree.at);
}

static void signal_group(struct stop *stop, const struct process *child, const struct processes *tree) {
  processes_add(&stop->groups, child);
  bool whole = owns_group(stop, child);
  FOR_EACH(process, tree) {
    if (process->group == child->group && process->live && had_signal(stop, process)) whole = false;
  }
  if (!whole) {
    signal_members(stop, child->group);
    return;
  }
  // It fails if the members are gone or may not be signalled; force deals with the second.
  if (killpg(child->group, stop->signal) == 0) (void)killpg(child->group, SIGCONT);
  FOR_EACH(process, tree) {
    if (process->group == child->group) processes_add(&stop->signalled, process);
  }
}

void stop_begin(struct stop *stop, const struct order *order, pid_t command, struct group_signal heard) {
  *stop = (struct stop){.signal = order->signal, .target = order->target, .command = command, .heard = heard};
  if (stop->target == TO_SAVERS && !saving_begin(&stop->saving, heard)) stop->target = TO_GROUP;
}

void stop_politely(struct stop *stop, bool command_runs, bool late) {
  if (stop->target == TO_SAVERS) {
    saving_advance(&stop->saving, command_runs, late);
    return;
  }
  if (command_runs && stop->target == TO_LEFTOVERS) return;
  // The keeper's children are the command, and those whose parent has ended.
  struct processes children = {0}, tree = {0};
  scan_children(&children);
  pid_t spared = command_runs && stop->target == TO_PROCESS ? getpgid(stop->command) : -1;
  FOR_EACH(child, &children) {
    if (!child->live || child->group <= 0 || had_signal(stop, child)) continue;
    if (child->group == stop->heard.group) {
      // A shell starts its background jobs deaf to Ctrl-C.
      if (!command_runs && stop->heard.signal == SIGINT && ignores(child, SIGINT)) signal_alone(stop, child);
    } else if (child->group == spared) {
      if (child->pid == stop->command) signal_alone(stop, child);
    } else if (!processes_have_group(&stop->groups, child->group)) {
      if (tree.count == 0) scan_tree(&tree);
      signal_group(stop, child, &tree);
    }
  }
  free(children.at);
  free(tree.at);
}

static void report_processes(const struct processes *list, enum report_kind kind) {
  for (size_t i = 0; i < list->count && i < MAX_NAMED; i++) {
    struct report report = {.kind = kind, .pid = list->at[i].pid};
    memcpy(report.name, list->at[i].name, sizeof list->at[i].name);
    owner_report(report);
  }
}

bool stop_by_force(struct stop *stop) {
  struct processes tree = {0}, killed = {0}, refused = {0};
  bool hit = false;
  scan_tree(&tree);
  FOR_EACH(process, &tree) {
    enum delivery_result result = process->live ? process_signal(process, SIGKILL) : GONE;
    if (result == DELIVERED) {
      hit = true;
      if (!saving_holds(&stop->saving, process)) processes_add(&killed, process);
      stop->ignored_interrupt |= processes_have(&stop->saving.interrupted, process);
    }
    if (result == REFUSED) processes_add(&refused, process);
    // No fork outruns killpg. It may fail for the same reasons as the signal above.
    if (owns_group(stop, process)) (void)killpg(process->group, SIGKILL);
  }
  if (!stop->forced) report_processes(&killed, REPORT_KILLED);
  stop->forced = true;
  bool stuck = !hit && refused.count > 0;
  if (stuck) report_processes(&refused, REPORT_SURVIVOR);
  free(tree.at);
  free(killed.at);
  free(refused.at);
  return !stuck;
}

void stop_free(struct stop *stop) {
  free(stop->signalled.at);
  free(stop->groups.at);
  saving_free(&stop->saving);
}
