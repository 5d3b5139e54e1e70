// A process, and the Job Object that holds its tree. A DWORD result is 0 or a Windows error.
#pragma once

#include <windows.h>

#include <stdbool.h>

enum start_flag { START_IN_JOB = 1, START_NEW_GROUP = 2, START_DETACHED = 4 };

struct start {
  const wchar_t *file;
  wchar_t *command_line;
  wchar_t *environment;
  const wchar_t *cwd; // empty: ours
  HANDLE stdio[3];    // NULL: the null device
  int flags;
};

struct process {
  DWORD pid;
  HANDLE handle;
  HANDLE job; // or NULL. The kernel ends all its processes when this, its only handle, is closed
  bool leads_group;
};

struct member {
  DWORD pid, parent;
  wchar_t name[MAX_PATH];
  double cpu_ms, resident_bytes;
};

struct account {
  DWORD running;
  double user_ms, system_ms, peak_bytes;
};

DWORD process_start(struct process *process, const struct start *start);
// Keeps a copy of `held` open until the process has ended.
DWORD process_hold_until_exit(const struct process *process, HANDLE held);
// False while it runs.
bool process_exit_code(const struct process *process, DWORD *code);
// The processes of its job. Free the result.
struct member *process_members(const struct process *process, size_t *count);
struct account process_account(const struct process *process);
DWORD process_terminate(const struct process *process, bool whole_tree);
// Sends Ctrl-Break to its group.
DWORD process_interrupt(const struct process *process);
// Lets what is left of its tree outlive the job's handle.
DWORD process_release(const struct process *process);
void process_close(struct process *process);
