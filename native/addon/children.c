// Direct children, groups and sessions. Plain POSIX.

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "addon.h"

#ifdef BROOD_LINUX
#include "../common/syscalls.h"
#endif

#define STOPPED_PAUSE_MS 100
// Linux's, which brood/posix promises. That of macOS, 0x137f, would read as stopped.
#define STATUS_CONTINUED 0xffff

struct waiter {
  pid_t pid;
  int flags;
  int fd; // closed afterwards, unless it is -1
};

static bool wait_once(const struct waiter *waiter) {
  siginfo_t info = {0};
  // Any other failure means that the child has been reaped, which also ends the wait.
  if (waitid(P_PID, (id_t)waiter->pid, &info, waiter->flags) < 0) return errno != EINTR;
  if (info.si_code != CLD_STOPPED || waiter->flags & WSTOPPED) return true;
  // macOS returns for a stopped child although nobody has asked, and goes on doing so.
  (void)poll(NULL, 0, STOPPED_PAUSE_MS);
  return false;
}

static void *run_waiter(void *data) {
  struct waiter *waiter = data;
  while (!wait_once(waiter)) {}
  if (waiter->fd >= 0) close(waiter->fd);
  free(waiter);
  return NULL;
}

// Waits in a thread of its own, because SIGCHLD belongs to Node. Returns 0 or an errno.
static int start_waiter(struct waiter wanted) {
  struct waiter *waiter = malloc(sizeof *waiter);
  if (!waiter) return ENOMEM;
  *waiter = wanted;
  pthread_t thread;
  int error = pthread_create(&thread, NULL, run_waiter, waiter);
  if (!error) return pthread_detach(thread);
  free(waiter);
  return error;
}

void reap_in_background(pid_t pid) {
  // Without a thread the zombie stays until the process ends.
  if (waitpid(pid, NULL, WNOHANG) == 0) (void)start_waiter((struct waiter){pid, WEXITED, -1});
}

static bool reserve_child(struct instance *instance) {
  if (instance->child_count < instance->child_capacity) return true;
  size_t capacity = 2 * instance->child_capacity + 16;
  pid_t *grown = realloc(instance->children, capacity * sizeof *grown);
  if (!grown) return false;
  instance->children = grown;
  instance->child_capacity = capacity;
  return true;
}

static void forget_child(struct instance *instance, pid_t pid) {
  for (size_t i = 0; i < instance->child_count; i++)
    if (instance->children[i] == pid) instance->children[i] = instance->children[--instance->child_count];
}

static napi_value js_launch(struct call *call) {
  struct command command;
  int error = reserve_child(call->instance) ? command_parse(&command, call->bytes, call->size) : ENOMEM;
  if (error) return js_pair(call, -error, STEP_FORK);
  const int32_t *fd = &call->number[1];
  struct launch_failure failure;
  pid_t pid =
      launch(&(struct launch){.command = &command, .stdio = {fd[0], fd[1], fd[2]}, .executable = fd[3]}, &failure);
  command_free(&command);
  if (pid < 0) return js_pair(call, -failure.error, (int32_t)failure.step);
  call->instance->children[call->instance->child_count++] = pid;
  return js_number(call, pid);
}

enum { WAIT_NO_HANG = 1, WAIT_STOPPED = 2, WAIT_CONTINUED = 8 };

static napi_value js_wait(struct call *call) {
  int wanted = call->number[1], status = 0;
  if (call->number[0] <= 0) return js_number(call, -EINVAL); // could take a child of Node's
  int flags = (wanted & WAIT_NO_HANG ? WNOHANG : 0) | (wanted & WAIT_STOPPED ? WUNTRACED : 0) |
              (wanted & WAIT_CONTINUED ? WCONTINUED : 0);
  pid_t pid;
  do pid = waitpid(call->number[0], &status, flags);
  while (pid < 0 && errno == EINTR);
  if (pid < 0 || (pid > 0 && (WIFEXITED(status) || WIFSIGNALED(status)))) forget_child(call->instance, call->number[0]);
  return pid < 0 ? js_result(call, -1) : js_pair(call, pid, WIFCONTINUED(status) ? STATUS_CONTINUED : status);
}

static napi_value js_child_event(struct call *call) {
  pid_t pid = call->number[0];
  int wanted = call->number[1];
#ifdef BROOD_LINUX
  int pidfd = wanted ? -1 : (int)syscall(SYS_pidfd_open, pid, 0);
  if (pidfd >= 0) return js_result(call, descriptor_own(call->instance, pidfd));
#endif
  int fds[2];
  if (open_pipe(fds) < 0) return js_result(call, -1);
  int flags = WEXITED | WNOWAIT | (wanted & WAIT_STOPPED ? WSTOPPED : 0) | (wanted & WAIT_CONTINUED ? WCONTINUED : 0);
  int error = start_waiter((struct waiter){pid, flags, fds[1]});
  if (!error) return js_result(call, descriptor_own(call->instance, fds[0]));
  close(fds[0]);
  close(fds[1]);
  return js_number(call, -error);
}

static napi_value js_reap_in_background(struct call *call) {
  if (call->number[0] <= 0) return js_number(call, -EINVAL);
  forget_child(call->instance, call->number[0]);
  reap_in_background(call->number[0]);
  return js_number(call, 0);
}

static napi_value js_getpgid(struct call *call) {
  return js_result(call, getpgid(call->number[0]));
}

static napi_value js_setpgid(struct call *call) {
  return js_result(call, setpgid(call->number[0], call->number[1]));
}

static napi_value js_getsid(struct call *call) {
  return js_result(call, getsid(call->number[0]));
}

static napi_value js_setsid(struct call *call) {
  return js_result(call, setsid());
}

static napi_value js_exit_now(struct call *call) {
  _exit(call->number[0]);
}

const struct function child_functions[] = {
    {"launch", "biiii", js_launch},
    {"wait", "ii", js_wait},
    {"childEvent", "ii", js_child_event},
    {"reapInBackground", "i", js_reap_in_background},
    {"getpgid", "i", js_getpgid},
    {"setpgid", "ii", js_setpgid},
    {"getsid", "i", js_getsid},
    {"setsid", "", js_setsid},
    {"exitNow", "i", js_exit_now},
    {0},
};
