// The keeper: the parent of one command at a time, which outlives its owner for as long as it takes
// to end that command's tree. docs/guarantee.md explains why it is built this way.
//
// It starts in a group of its own, with a socket to its owner as standard input. For an isolated
// run it is started in other ways, which ../isolation/isolation.h describes.

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../common/syscalls.h"
#include "../isolation/init.h"
#include "../isolation/isolation.h"
#include "job.h"
#include "takeover.h"
#include "witness.h"

static int close_other_descriptors(void) {
  if (syscall(SYS_close_range, OWNER_FD + 1, ~0U, 0) == 0) return 0;
  DIR *open_ones = opendir("/proc/self/fd");
  if (!open_ones) return -1;
  for (struct dirent *entry; (entry = readdir(open_ones));) {
    int fd = atoi(entry->d_name);
    if (fd > OWNER_FD && fd != dirfd(open_ones)) close(fd);
  }
  return closedir(open_ones);
}

// Holding the owner's output would keep its reader waiting after the owner has gone.
// An isolated keeper's standard output is the socket that keeps its run's process 1 alive.
static int arrange_descriptors(bool is_isolated) {
  if (dup3(STDIN_FILENO, OWNER_FD, O_CLOEXEC) < 0 || close_other_descriptors() < 0) return -1;
  if (is_isolated && fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, OWNER_FD + 1) < 0) return -1;
  int null = open("/dev/null", O_RDWR | O_CLOEXEC);
  if (null < 0) return -1;
  for (int fd = 0; fd < 3; fd++)
    if (dup2(null, fd) < 0) return -1;
  return close(null);
}

// Every signal stays blocked for good, so only SIGKILL can end the keeper before its tree.
static int block_signals(void) {
  sigset_t all;
  sigfillset(&all);
  return sigprocmask(SIG_SETMASK, &all, NULL);
}

static int open_signals(void) {
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, SIGCHLD);
  sigaddset(&wanted, WITNESS_SIGNAL);
  return signalfd(-1, &wanted, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void take_signals(int signals) {
  struct signalfd_siginfo pending[2];
  ssize_t size = read(signals, pending, sizeof pending);
  for (ssize_t i = 0; i < size / (ssize_t)sizeof *pending; i++)
    if (pending[i].ssi_signo == WITNESS_SIGNAL) witness_collect();
}

// False once the owner is gone.
static bool take_order(void) {
  struct delivery delivery;
  bool received = owner_receive(&delivery);
  if (received) job_handle_order(&delivery);
  else job_owner_gone();
  delivery_free(&delivery);
  return received;
}

static void serve(int signals) {
  struct pollfd waits[2 + MAX_OUTPUTS] = {{.fd = signals, .events = POLLIN}, {.fd = OWNER_FD, .events = POLLIN}};
  struct pollfd *child = &waits[0], *owner = &waits[1], *outputs = &waits[2];
  while (owner->fd >= 0 || !job_is_idle()) {
    takeover_watch(outputs);
    // It fails only for want of memory, or when a debugger steps in. Neither may cost the tree its keeper.
    if (poll(waits, 2 + MAX_OUTPUTS, job_timeout_ms()) < 0) child->revents = owner->revents = 0;
    takeover_drain(outputs);
    if (child->revents) take_signals(signals);
    // Reap first: a command that has ended by itself must not count as stopped.
    if (!job_advance()) return;
    if (!owner->revents) continue;
    if (!take_order()) owner->fd = -1;
    if (!job_advance()) return;
  }
}

int main(int argc, char **argv) {
  int type;
  if (getsockopt(STDIN_FILENO, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) < 0) {
    fputs("brood-keeper is started by brood, and is of no use by itself.\n", stderr);
    return 2;
  }
  // The kernel has named it after its file, which a kill aimed at "brood" would match.
  (void)prctl(PR_SET_NAME, "tree-keeper");
  if (block_signals() < 0) return errno;
  if (argc == 2 && strcmp(argv[1], "init") == 0) init_run();
  bool is_isolated = argc == 3 && strcmp(argv[1], "enter") == 0;
  if (is_isolated) {
    isolation_enter(argv[2]);
    owner_is_outside = true;
  }
  int signals = arrange_descriptors(is_isolated) < 0 ? -1 : open_signals();
  // The owner takes the exit code of a keeper that never answered for an errno.
  if (signals < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1) < 0) return errno;
  serve(signals);
  witness_stop();
  return 0;
}
