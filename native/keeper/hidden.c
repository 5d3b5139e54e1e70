#include "hidden.h"

#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define PID_MAX_LIMIT (4 << 20)

static struct processes found;

// Unlike kill, waitid answers only for our own children. It neither waits nor reaps here.
static bool has_child(idtype_t type, pid_t pid) {
  siginfo_t info;
  return waitid(type, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

static pid_t read_number(const char *path, const char *format) {
  pid_t number = PID_MAX_LIMIT;
  FILE *file = fopen(path, "re");
  if (!file) return number;
  if (fscanf(file, format, &number) != 1) number = PID_MAX_LIMIT;
  fclose(file);
  return number;
}

static bool is_hidden_child(pid_t pid) {
  return has_child(P_PID, pid) && !process_read(pid, &(struct process){0});
}

// True if there is any child among these numbers.
static bool search(pid_t first, pid_t last) {
  bool any = false;
  for (pid_t pid = first; pid <= last; pid++) {
    if (!has_child(P_PID, pid)) continue;
    any = true;
    struct process child = hidden_child(pid);
    if (is_hidden_child(pid)) processes_add(&found, &child);
  }
  return any;
}

struct process hidden_child(pid_t pid) {
  return (struct process){
      .pid = pid, .parent = getpid(), .group = getpgid(pid), .session = getsid(pid), .live = true, .name = "?"};
}

void add_hidden_children(struct processes *children) {
  size_t kept = 0;
  FOR_EACH(child, &found) {
    if (is_hidden_child(child->pid)) found.at[kept++] = hidden_child(child->pid);
  }
  found.count = kept;
  // Trying every number can take a second, so it waits until nothing else explains why there are children.
  // They are younger than the keeper, so their numbers are higher unless the numbers have wrapped around.
  if (children->count == 0 && kept == 0 && has_child(P_ALL, 0) &&
      !search(getpid() + 1, read_number("/proc/loadavg", "%*s %*s %*s %*s %d")))
    search(2, read_number("/proc/sys/kernel/pid_max", "%d"));
  FOR_EACH(child, &found) processes_add(children, child);
}
