#include "launch.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef BROOD_LINUX
#include <sys/prctl.h>

#include "syscalls.h"
#endif

#define DEFAULT_PATH "/usr/local/bin:/usr/bin:/bin"

// Everything down to `exec_child` runs between fork and exec, perhaps in the parent's memory:
// it may make system calls, but must not allocate or take a lock.

static int set_group(const struct launch *launch) {
  const struct command_header *header = &launch->command->header;
  if (header->placement == PLACE_JOIN) return header->group ? setpgid(0, header->group) : 0;
  if (header->placement == PLACE_GROUP) return setpgid(0, 0);
  if (setsid() < 0) return -1;
  if (header->placement == PLACE_SESSION) return 0;
  return ioctl(launch->stdio[header->terminal], TIOCSCTTY, 0);
}

static int install_stdio(const int stdio[3]) {
  int source[3];
  for (int fd = 0; fd < 3; fd++) {
    // A source below its target would be overwritten before its turn.
    source[fd] = stdio[fd] < fd ? fcntl(stdio[fd], F_DUPFD_CLOEXEC, 3) : stdio[fd];
    if (source[fd] < 0) return -1;
  }
  for (int fd = 0; fd < 3; fd++) {
    if ((source[fd] == fd ? fcntl(fd, F_SETFD, 0) : dup2(source[fd], fd)) < 0) return -1;
    // Node makes its pipes non-blocking, and few programs expect EAGAIN.
    int flags = fcntl(fd, F_GETFL);
    if (flags < 0 || (flags & O_NONBLOCK && fcntl(fd, F_SETFL, flags & ~O_NONBLOCK) < 0)) return -1;
  }
  return 0;
}

static int install_extras(const struct extra *extras, size_t count) {
  int source[MAX_EXTRAS], highest = 0;
  for (size_t i = 0; i < count; i++)
    if (extras[i].target > highest) highest = extras[i].target;
  // One's source may be another's target, so all move out of the way first.
  for (size_t i = 0; i < count; i++)
    if ((source[i] = fcntl(extras[i].source, F_DUPFD_CLOEXEC, highest + 1)) < 0) return -1;
  for (size_t i = 0; i < count; i++)
    if (dup2(source[i], extras[i].target) < 0) return -1;
  return 0;
}

static void reset_dispositions(void) {
  struct sigaction action = {.sa_handler = SIG_DFL};
  // It fails only for the signals that cannot be caught, or that the C library keeps.
  for (int number = 1; number < NSIG; number++) (void)sigaction(number, &action, NULL);
}

static const char *search_path(char **envp) {
  for (; *envp; envp++)
    if (strncmp(*envp, "PATH=", 5) == 0) return *envp + 5;
  return DEFAULT_PATH;
}

// Unlike execvp, this searches the child's PATH and never falls back to a shell.
static void execute_from_path(const struct command *command) {
  size_t name = strlen(command->file);
  int error = ENOENT;
  for (const char *folder = search_path(command->envp), *end;; folder = end + 1) {
    size_t length = strcspn(folder, ":");
    end = folder + length;
    char path[PATH_MAX];
    if (length + name + 2 <= sizeof path) {
      memcpy(path, folder, length);
      if (length > 0) path[length++] = '/'; // an empty entry is the working directory
      memcpy(path + length, command->file, name + 1);
      execve(path, command->argv, command->envp);
      if (errno == EACCES) {
        // A folder that may not be searched does not hold the program.
        if (access(path, F_OK) == 0) error = EACCES;
      } else if (errno != ENOENT && errno != ENOTDIR && errno != ELOOP && errno != ESTALE) {
        return;
      }
    }
    if (*end == '\0') break;
  }
  errno = error;
}

// Returns only on failure: the step, with errno set.
static enum launch_step exec_child(const struct launch *launch, pid_t parent) {
  const struct command *command = launch->command;
  if (set_group(launch) < 0) return STEP_GROUP;
  if (launch->in_child) launch->in_child();
  if (install_stdio(launch->stdio) < 0 || install_extras(launch->extras, launch->extra_count) < 0)
    return STEP_DESCRIPTORS;
  if (command->cwd[0] && chdir(command->cwd) < 0) return STEP_CWD;
  uint32_t uid = command->header.uid, gid = command->header.gid;
  // Root's further groups must not go along. Nobody else may drop them, or needs to.
  if (uid != SAME_ID || gid != SAME_ID) (void)setgroups(0, NULL);
  if (gid != SAME_ID && setgid(gid) < 0) return STEP_GID;
  if (uid != SAME_ID && setuid(uid) < 0) return STEP_UID;
#ifdef BROOD_LINUX
  if (launch->from_keeper) {
    // Only now, because a change of user clears it.
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0) return STEP_FORK;
    if (getppid() != parent) _exit(127);
  } else {
    // Before Linux 5.11 this fails, and only Node's own care keeps its descriptors out.
    (void)syscall(SYS_close_range, 3, ~0U, CLOSE_RANGE_CLOEXEC);
  }
#else
  (void)parent;
#endif
  if (!launch->from_keeper) reset_dispositions();
  sigset_t none;
  sigemptyset(&none);
  if (sigprocmask(SIG_SETMASK, &none, NULL) < 0) return STEP_FORK;

#ifdef BROOD_LINUX
  if (launch->executable >= 0) {
    fexecve(launch->executable, command->argv, command->envp);
    return STEP_EXEC;
  }
#endif
  if (command->header.search && !strchr(command->file, '/')) execute_from_path(command);
  else execve(command->file, command->argv, command->envp);
  return STEP_EXEC;
}

#ifdef BROOD_LINUX
// vfork copies no page tables, so its cost does not grow with the caller's memory.
static pid_t fork_and_execute(const struct launch *launch, volatile struct launch_failure *failure) {
  pid_t parent = getpid();
  pid_t pid = vfork();
  if (pid == 0) {
    failure->step = exec_child(launch, parent);
    failure->error = errno;
    _exit(127);
  }
  if (pid < 0) failure->error = errno;
  return pid;
}
#else
static pid_t fork_and_execute(const struct launch *launch, struct launch_failure *failure) {
  int news[2];
  if (pipe(news) < 0) {
    failure->error = errno;
    return -1;
  }
  pid_t parent = getpid();
  pid_t pid = fcntl(news[1], F_SETFD, FD_CLOEXEC) < 0 ? -1 : fork();
  if (pid == 0) {
    close(news[0]);
    failure->step = exec_child(launch, parent);
    failure->error = errno;
    _exit(write(news[1], failure, sizeof *failure) < 0 ? 126 : 127);
  }
  if (pid < 0) failure->error = errno;
  close(news[1]);
  // End of file means that the exec closed the pipe.
  if (pid > 0 && read(news[0], failure, sizeof *failure) < 0) failure->error = 0;
  close(news[0]);
  return pid;
}
#endif

pid_t launch(const struct launch *launch, struct launch_failure *failure) {
  // No handler of the parent may run in the child. These two calls fail only for a wrong first argument.
  sigset_t all, before;
  sigfillset(&all);
  (void)pthread_sigmask(SIG_SETMASK, &all, &before);
  *failure = (struct launch_failure){.step = STEP_FORK};
  pid_t pid = fork_and_execute(launch, failure);
  if (pid > 0 && failure->error) (void)waitpid(pid, NULL, 0);
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
  return failure->error ? -1 : pid;
}
