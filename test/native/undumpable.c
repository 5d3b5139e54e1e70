// Leaves a daemon that is not dumpable, as ssh-agent does, and prints its pid.
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

int main(void) {
  if (prctl(PR_SET_DUMPABLE, 0) < 0) return 1;
  pid_t pid = fork();
  if (pid != 0) return printf("%d\n", pid) < 0;
  setsid();
  return (int)sleep(600);
}
