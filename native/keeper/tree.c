#include "tree.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../common/syscalls.h"
#include "hidden.h"
#include "owner.h"
#include "witness.h"

void processes_add(struct processes *list, const struct process *process) {
  if (list->count == list->capacity) {
    size_t capacity = list->capacity ? 2 * list->capacity : 16;
    struct process *grown = realloc(list->at, capacity * sizeof *grown);
    if (!grown) return;
    list->at = grown;
    list->capacity = capacity;
  }
  list->at[list->count++] = *process;
}

bool processes_have(const struct processes *list, const struct process *process) {
  FOR_EACH(other, list) {
    if (other->pid == process->pid && other->born == process->born) return true;
  }
  return false;
}

bool processes_have_group(const struct processes *list, pid_t group) {
  FOR_EACH(member, list) {
    if (member->group == group) return true;
  }
  return false;
}

size_t process_read_file(pid_t pid, const char *name, char *text, size_t capacity) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  ssize_t count = fd < 0 ? 0 : read(fd, text, capacity - 1);
  if (fd >= 0) close(fd);
  size_t size = count > 0 ? (size_t)count : 0;
  text[size] = '\0';
  return size;
}

// Field numbers of /proc/PID/stat, from proc(5).
enum { PPID = 4, PGRP, SESSION, FLAGS = 9, NUM_THREADS = 20, STARTTIME = 22, SIGIGNORE = 33, SIGCATCH };
#define PF_FORKNOEXEC 0x40

bool process_read(pid_t pid, struct process *process) {
  char text[1024];
  if (process_read_file(pid, "stat", text, sizeof text) == 0) return false;

  // The name may hold spaces and parentheses of its own.
  char *name = strchr(text, '('), *cursor = strrchr(text, ')');
  if (!name || !cursor || cursor < name || strlen(cursor) < 3) return false;
  *process = (struct process){.pid = pid, .state = cursor[2]};
  snprintf(process->name, sizeof process->name, "%.*s", (int)(cursor - name - 1), name + 1);
  unsigned long long field[SIGCATCH + 1];
  cursor += 3;
  for (int i = PPID; i <= SIGCATCH; i++) field[i] = strtoull(cursor, &cursor, 10);

  process->parent = (pid_t)field[PPID];
  process->group = field[PGRP] == 0 && owner_is_outside ? OUTER_GROUP : (pid_t)field[PGRP];
  process->session = (pid_t)field[SESSION];
  process->born = field[STARTTIME];
  process->threaded = field[NUM_THREADS] > 1;
  // A process whose first thread has exited looks like a zombie while the others run.
  process->live = process->threaded || (process->state != 'Z' && process->state != 'X');
  process->forked = field[FLAGS] & PF_FORKNOEXEC;
  process->ignored = (uint32_t)field[SIGIGNORE];
  process->caught = (uint32_t)field[SIGCATCH];
  return true;
}

static void add_child(struct processes *list, pid_t parent, pid_t pid) {
  if (pid == witness_pid()) return;
  struct process child;
  if (process_read(pid, &child)) {
    // Any other parent means that the number has been reused since it was listed.
    if (child.parent == parent || child.parent == getpid()) processes_add(list, &child);
  } else if (parent == getpid()) {
    child = hidden_child(pid);
    processes_add(list, &child);
  }
}

static void add_children_of_thread(struct processes *list, pid_t parent, pid_t thread) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/task/%d/children", parent, thread);
  FILE *file = fopen(path, "re");
  if (!file) return;
  for (pid_t pid; fscanf(file, "%d", &pid) == 1;) add_child(list, parent, pid);
  fclose(file);
}

// The next entry whose name is a number, or 0.
static pid_t next_number(DIR *folder) {
  for (struct dirent *entry; (entry = readdir(folder));) {
    pid_t number = atoi(entry->d_name);
    if (number > 0) return number;
  }
  return 0;
}

static void add_children(struct processes *list, pid_t parent, bool threaded) {
  if (!threaded) {
    add_children_of_thread(list, parent, parent);
    return;
  }
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/task", parent);
  DIR *threads = opendir(path);
  if (!threads) return;
  for (pid_t thread; (thread = next_number(threads));) add_children_of_thread(list, parent, thread);
  closedir(threads);
}

static void read_everyone(struct processes *everyone) {
  DIR *proc = opendir("/proc");
  if (!proc) return;
  struct process process;
  for (pid_t pid; (pid = next_number(proc));)
    if (pid != witness_pid() && process_read(pid, &process)) processes_add(everyone, &process);
  closedir(proc);
}

static void scan(struct processes *list, bool deep) {
  // A kernel without CONFIG_PROC_CHILDREN leaves only the slow way.
  bool listed = access("/proc/thread-self/children", R_OK) == 0;
  struct processes everyone = {0};
  if (!listed) read_everyone(&everyone);

  list->count = 0;
  struct process parent = {.pid = getpid()};
  for (size_t next = 0;; parent = list->at[next++]) {
    if (listed) add_children(list, parent.pid, parent.threaded);
    FOR_EACH(process, &everyone) {
      if (process->parent == parent.pid && process->born >= parent.born) processes_add(list, process);
    }
    if (!listed && next == 0) add_hidden_children(list);
    if (!deep || next == list->count) break;
  }
  free(everyone.at);
}

void scan_children(struct processes *list) {
  scan(list, false);
}

void scan_tree(struct processes *list) {
  scan(list, true);
}

static enum delivery_result result_of(long returned) {
  return returned == 0 ? DELIVERED : errno == ESRCH ? GONE : REFUSED;
}

// Nobody but the keeper, or a parent that cannot run, could reap it and so free its number.
static bool is_pinned(const struct process *process) {
  struct process parent;
  return process->parent == getpid() || (process_read(process->parent, &parent) && parent.state == 'T');
}

enum delivery_result process_signal(const struct process *process, int signal) {
  if (process->pid <= 1) return GONE;
  if (process->parent == getpid()) return result_of(kill(process->pid, signal));

  int pidfd = (int)syscall(SYS_pidfd_open, process->pid, 0);
  struct process now;
  enum delivery_result result;
  if (!process_read(process->pid, &now) || now.born != process->born) result = GONE;
  else if (pidfd >= 0) result = result_of(syscall(SYS_pidfd_send_signal, pidfd, signal, NULL, 0));
  else result = is_pinned(&now) ? result_of(kill(process->pid, signal)) : UNSAFE;
  if (pidfd >= 0) close(pidfd);
  return result;
}
