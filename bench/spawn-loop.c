// The floor: starts /bin/true COUNT times with posix_spawn, capturing stdout and stderr. Prints the milliseconds.
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static int run_once(void) {
  int pipes[2][2], status;
  pid_t pid;
  posix_spawn_file_actions_t actions;
  if (posix_spawn_file_actions_init(&actions)) return -1;
  for (int i = 0; i < 2; i++)
    if (pipe2(pipes[i], O_CLOEXEC) || posix_spawn_file_actions_adddup2(&actions, pipes[i][1], 1 + i)) return -1;
  if (posix_spawn(&pid, "/bin/true", &actions, NULL, (char *[]){"true", NULL}, environ)) return -1;
  posix_spawn_file_actions_destroy(&actions);
  for (int i = 0; i < 2; i++) close(pipes[i][1]);
  for (int i = 0; i < 2; i++) {
    char output[4096];
    while (read(pipes[i][0], output, sizeof output) > 0) {}
    close(pipes[i][0]);
  }
  return waitpid(pid, &status, 0) == pid ? status : -1;
}

int main(int argc, char **argv) {
  double began = now_ms();
  for (int left = argc > 1 ? atoi(argv[1]) : 0; left > 0; left--)
    if (run_once() != 0) return 1;
  printf("%f\n", now_ms() - began);
}
