#include "witness.h"

#include <sched.h>
#include <stdbool.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"
#include "protocol.h"

static pid_t witness, watched;
static int heard; // a signal, or 0
static int64_t heard_at;

static _Noreturn void wait_for_signal(pid_t keeper) {
  sigset_t blocked;
  sigfillset(&blocked);
  sigdelset(&blocked, SIGINT);
  sigdelset(&blocked, SIGTERM);
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || getppid() != keeper) _exit(1);
  (void)prctl(PR_SET_NAME, "tree-witness"); // only for people who read ps
  for (;;) sigsuspend(&blocked);
}

// True if the witness is gone.
static bool reap(int flags) {
  int status;
  pid_t pid = waitpid(witness, &status, flags | __WCLONE);
  if (pid == 0) return false;
  if (pid > 0 && WIFSIGNALED(status) && WTERMSIG(status) != SIGKILL) {
    heard = WTERMSIG(status);
    heard_at = now_ms();
  }
  witness = 0;
  return true;
}

static void start_witness(void) {
  pid_t keeper = getpid();
  // With a copy of the descriptors it would hold the command's pipes open.
  long pid = syscall(SYS_clone, CLONE_FILES | WITNESS_SIGNAL, 0, 0, 0, 0);
  if (pid == 0) wait_for_signal(keeper);
  if (pid < 0) return; // without a witness the worst is a stop signal after a Ctrl-C
  witness = (pid_t)pid;
  if (watched != OUTER_GROUP && setpgid(witness, watched) < 0) witness_stop();
}

void witness_stop(void) {
  // An earlier signal has already fixed the exit status, so this cannot hide it.
  if (witness > 1 && kill(witness, SIGKILL) == 0) reap(0);
}

void witness_watch(pid_t group) {
  if (group != watched) witness_stop();
  watched = group;
  heard = 0;
  if (watched && !witness) start_witness();
}

void witness_collect(void) {
  if (witness && reap(WNOHANG) && watched != OUTER_GROUP) start_witness();
}

struct group_signal witness_finish(int stop_signal, int64_t ms) {
  witness_stop();
  bool counts = heard && (heard == SIGINT || heard == stop_signal) && now_ms() - heard_at <= ms;
  return (struct group_signal){counts ? watched : 0, heard};
}

pid_t witness_pid(void) {
  return witness;
}
