#include "process.h"

#include <psapi.h>
#include <stdlib.h>
#include <tlhelp32.h>

#ifndef PROC_THREAD_ATTRIBUTE_JOB_LIST
#define PROC_THREAD_ATTRIBUTE_JOB_LIST 0x2000d
#endif

#define TERMINATED 1 // the exit code of a process that we end

static DWORD check(BOOL succeeded) {
  return succeeded ? 0 : GetLastError();
}

static DWORD limit_job(HANDLE job, DWORD flags) {
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {.BasicLimitInformation.LimitFlags = flags};
  return check(SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits));
}

static DWORD duplicate(HANDLE source, HANDLE *copy, BOOL inheritable) {
  HANDLE self = GetCurrentProcess();
  return check(DuplicateHandle(self, source, self, copy, 0, inheritable, DUPLICATE_SAME_ACCESS));
}

static DWORD make_inheritable(HANDLE source, HANDLE *copy) {
  if (source && source != INVALID_HANDLE_VALUE) return duplicate(source, copy, TRUE);
  SECURITY_ATTRIBUTES inherit = {.nLength = sizeof inherit, .bInheritHandle = TRUE};
  HANDLE null = CreateFileW(L"NUL", GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, &inherit,
                            OPEN_EXISTING, 0, NULL);
  if (null == INVALID_HANDLE_VALUE) return GetLastError();
  *copy = null;
  return 0;
}

static DWORD creation_flags(int wanted) {
  DWORD flags = CREATE_UNICODE_ENVIRONMENT | EXTENDED_STARTUPINFO_PRESENT;
  if (wanted & START_NEW_GROUP) flags |= CREATE_NEW_PROCESS_GROUP;
  if (wanted & START_DETACHED) return flags | DETACHED_PROCESS;
  // Where we have no console, the child would open a window for one.
  return GetConsoleCP() ? flags : flags | CREATE_NO_WINDOW;
}

// The process is born in its job, so neither its children nor our sudden death can come first.
static DWORD create(struct process *process, const struct start *start, HANDLE stdio[3]) {
  SIZE_T size = 0;
  (void)InitializeProcThreadAttributeList(NULL, 2, 0, &size); // fails, and tells the size
  LPPROC_THREAD_ATTRIBUTE_LIST list = malloc(size);
  DWORD error = list ? check(InitializeProcThreadAttributeList(list, 2, 0, &size)) : ERROR_OUTOFMEMORY;
  if (error) {
    free(list);
    return error;
  }
  error = check(UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, stdio, 3 * sizeof *stdio, NULL, NULL));
  if (!error && process->job)
    error = check(UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_JOB_LIST, &process->job, sizeof(HANDLE), NULL, NULL));

  STARTUPINFOEXW startup = {
      .StartupInfo = {.cb = sizeof startup, .dwFlags = STARTF_USESTDHANDLES,
                      .hStdInput = stdio[0], .hStdOutput = stdio[1], .hStdError = stdio[2]},
      .lpAttributeList = list};
  PROCESS_INFORMATION created = {0};
  if (!error)
    error = check(CreateProcessW(start->file, start->command_line, NULL, NULL, TRUE, creation_flags(start->flags),
                                 start->environment, start->cwd[0] ? start->cwd : NULL, &startup.StartupInfo, &created));
  DeleteProcThreadAttributeList(list);
  free(list);
  if (error) return error;
  CloseHandle(created.hThread);
  process->pid = created.dwProcessId;
  process->handle = created.hProcess;
  process->leads_group = start->flags & START_NEW_GROUP;
  return 0;
}

DWORD process_start(struct process *process, const struct start *start) {
  DWORD error = 0;
  if (start->flags & START_IN_JOB) {
    process->job = CreateJobObjectW(NULL, NULL);
    error = process->job ? limit_job(process->job, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE) : GetLastError();
  }
  HANDLE stdio[3] = {0};
  for (int i = 0; i < 3 && !error; i++) error = make_inheritable(start->stdio[i], &stdio[i]);
  if (!error) error = create(process, start, stdio);
  for (int i = 0; i < 3; i++)
    if (stdio[i]) CloseHandle(stdio[i]);
  return error;
}

static DWORD WINAPI run_waiter(void *data) {
  HANDLE *handles = data;
  (void)WaitForSingleObject(handles[0], INFINITE); // whatever it says, the owner looks for itself
  CloseHandle(handles[0]);
  CloseHandle(handles[1]);
  free(handles);
  return 0;
}

DWORD process_hold_until_exit(const struct process *process, HANDLE held) {
  HANDLE *handles = calloc(2, sizeof *handles);
  if (!handles) return ERROR_OUTOFMEMORY;
  DWORD error = duplicate(process->handle, &handles[0], FALSE);
  if (!error) error = duplicate(held, &handles[1], FALSE);
  HANDLE thread = error ? NULL : CreateThread(NULL, 65536, run_waiter, handles, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
  if (thread) return check(CloseHandle(thread));
  if (!error) error = GetLastError();
  for (int i = 0; i < 2; i++)
    if (handles[i]) CloseHandle(handles[i]);
  free(handles);
  return error;
}

bool process_exit_code(const struct process *process, DWORD *code) {
  // The code alone would not do: a process may exit with STILL_ACTIVE.
  return process->handle && WaitForSingleObject(process->handle, 0) == WAIT_OBJECT_0 &&
         GetExitCodeProcess(process->handle, code);
}

static double ms_of(FILETIME time) {
  return (double)((ULONGLONG)time.dwHighDateTime << 32 | time.dwLowDateTime) / 1e4;
}

static void read_member(const PROCESSENTRY32W *entry, struct member *member) {
  *member = (struct member){.pid = entry->th32ProcessID, .parent = entry->th32ParentProcessID};
  memcpy(member->name, entry->szExeFile, sizeof member->name);
  HANDLE handle = OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, FALSE, member->pid);
  if (!handle) return;
  FILETIME born, ended, system, user;
  if (GetProcessTimes(handle, &born, &ended, &system, &user)) member->cpu_ms = ms_of(system) + ms_of(user);
  PROCESS_MEMORY_COUNTERS memory;
  if (GetProcessMemoryInfo(handle, &memory, sizeof memory)) member->resident_bytes = (double)memory.WorkingSetSize;
  CloseHandle(handle);
}

static JOBOBJECT_BASIC_PROCESS_ID_LIST *list_pids(HANDLE job) {
  for (DWORD size = 4096;; size *= 2) {
    JOBOBJECT_BASIC_PROCESS_ID_LIST *list = calloc(1, size);
    if (!list || QueryInformationJobObject(job, JobObjectBasicProcessIdList, list, size, NULL)) return list;
    DWORD error = GetLastError();
    free(list);
    if (error != ERROR_MORE_DATA) return NULL;
  }
}

struct member *process_members(const struct process *process, size_t *count) {
  *count = 0;
  JOBOBJECT_BASIC_PROCESS_ID_LIST *list = process->job ? list_pids(process->job) : NULL;
  size_t listed = list ? list->NumberOfProcessIdsInList : 0;
  struct member *members = listed ? calloc(listed, sizeof *members) : NULL;
  // Only a snapshot of all processes has their parents and names.
  HANDLE snapshot = members ? CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0) : INVALID_HANDLE_VALUE;
  if (snapshot != INVALID_HANDLE_VALUE) {
    const ULONG_PTR *pids = list->ProcessIdList;
    PROCESSENTRY32W entry = {.dwSize = sizeof entry};
    for (BOOL more = Process32FirstW(snapshot, &entry); more; more = Process32NextW(snapshot, &entry))
      for (size_t i = 0; i < listed && *count < listed; i++)
        if (pids[i] == entry.th32ProcessID) read_member(&entry, &members[(*count)++]);
    CloseHandle(snapshot);
  }
  free(list);
  return members;
}

struct account process_account(const struct process *process) {
  struct account account = {0};
  JOBOBJECT_BASIC_ACCOUNTING_INFORMATION basic;
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits;
  // Without a handle, these calls would answer for the job that we are in ourselves.
  if (!process->job) return account;
  if (QueryInformationJobObject(process->job, JobObjectBasicAccountingInformation, &basic, sizeof basic, NULL)) {
    account.running = basic.ActiveProcesses;
    account.user_ms = (double)basic.TotalUserTime.QuadPart / 1e4;
    account.system_ms = (double)basic.TotalKernelTime.QuadPart / 1e4;
  }
  if (QueryInformationJobObject(process->job, JobObjectExtendedLimitInformation, &limits, sizeof limits, NULL))
    account.peak_bytes = (double)limits.PeakProcessMemoryUsed;
  return account;
}

DWORD process_terminate(const struct process *process, bool whole_tree) {
  if (!process->handle) return ERROR_INVALID_HANDLE;
  return check(whole_tree ? TerminateJobObject(process->job, TERMINATED) : TerminateProcess(process->handle, TERMINATED));
}

DWORD process_interrupt(const struct process *process) {
  // For a pid that leads no live group on our console, the event would reach everybody there, ourselves included.
  DWORD attached[1024], count = GetConsoleProcessList(attached, 1024);
  for (DWORD i = 0; process->handle && process->leads_group && count <= 1024 && i < count; i++)
    if (attached[i] == process->pid) return check(GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, process->pid));
  return ERROR_NOT_SUPPORTED;
}

DWORD process_release(const struct process *process) {
  return process->job ? limit_job(process->job, 0) : 0;
}

void process_close(struct process *process) {
  if (process->job) CloseHandle(process->job);
  if (process->handle) CloseHandle(process->handle);
  process->job = process->handle = NULL;
}
