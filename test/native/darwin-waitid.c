// For LD_PRELOAD: a waitid that always returns for a stopped child. Each call adds a byte to the file "waitid".
#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

int waitid(idtype_t type, id_t id, siginfo_t *info, int flags) {
  int fd = open("waitid", O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
  if (fd < 0 || write(fd, ".", 1) < 0 || close(fd) < 0) return -1;
  return (int)syscall(SYS_waitid, type, id, info, flags | WSTOPPED, NULL);
}
