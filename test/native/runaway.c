// runaway hop|swarm: a tree that does its best not to be caught, for 20 s at most. It prints a line once it is under way.
//   hop    each process forks and exits at once, and its child starts a new session
//   swarm  each forks for as long as the process limit allows, and again whenever there is room
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

int main(int argc, char **argv) {
  struct rlimit limit;
  // The limit does not bind root.
  if (argc < 2 || geteuid() == 0 || getrlimit(RLIMIT_NPROC, &limit) || limit.rlim_cur > 1000) return 125;
  bool hops = strcmp(argv[1], "hop") == 0;
  signal(SIGTERM, SIG_IGN);
  signal(SIGCHLD, SIG_IGN);
  if (write(1, "under way\n", 10) < 0) return 125;
  for (time_t end = time(NULL) + 20; time(NULL) < end;) {
    pid_t pid = fork();
    if (pid == 0) setsid();
    if (pid > 0 && hops) return 0;
    if (pid < 0) usleep(20000);
  }
}
