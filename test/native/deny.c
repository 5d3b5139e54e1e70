// deny CALL[,CALL...] PROGRAM ARG...: runs a program on a kernel that seems to lack these calls.
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <stddef.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "../../native/common/syscalls.h"

static int deny(unsigned call) {
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, filter});
}

// As Docker's default profile does.
static int deny_namespaces(void) {
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args)),
      BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, CLONE_NEWUSER, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){6, filter});
}

int main(int argc, char **argv) {
  if (argc < 3 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)) return 125;
  if (strstr(argv[1], "pidfd") && (deny(SYS_pidfd_open) || deny(SYS_pidfd_send_signal))) return 125;
  if (strstr(argv[1], "close_range") && deny(SYS_close_range)) return 125;
  if (strstr(argv[1], "namespaces") && deny_namespaces()) return 125;
  // It is with access() that brood looks for the lists of children in /proc.
#ifdef SYS_access
  if (strstr(argv[1], "access") && deny(SYS_access)) return 125;
#else
  if (strstr(argv[1], "access") && deny(SYS_faccessat)) return 125;
#endif
  execvp(argv[2], argv + 2);
  return 127;
}
