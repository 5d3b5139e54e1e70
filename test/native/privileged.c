// Installed set-uid root, it becomes what sudo makes: a process that its user may not signal. It lives until the
// file that it is given exists, and for 60 s at most.
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv) {
  if (argc < 2 || setuid(0) || printf("%d\n", getpid()) < 0 || fflush(stdout)) return 125;
  for (int i = 0; i < 3000 && access(argv[1], F_OK) != 0; i++) usleep(20000);
}
