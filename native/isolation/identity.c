#include "identity.h"

#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

// From linux/capability.h, which musl does not have.
#define CAPABILITY_VERSION_3 0x20080522
#define CAP_SYS_ADMIN 21
#define MAX_CAPABILITIES 64
struct header {
  uint32_t version;
  int pid;
};
static struct {
  uint32_t effective, permitted, inheritable;
} own[2];
static uint64_t bounding;

void identity_remember(void) {
  // If it fails, we are taken to have none.
  (void)syscall(SYS_capget, &(struct header){CAPABILITY_VERSION_3, 0}, own);
  for (int i = 0; i < MAX_CAPABILITIES; i++)
    if (prctl(PR_CAPBSET_READ, i) == 1) bounding |= 1ULL << i;
  // Root gets its whole bounding set at each exec.
  if (geteuid() == 0) bounding &= (uint64_t)own[1].permitted << 32 | own[0].permitted;
}

static int write_file(pid_t pid, const char *name, const char *text) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
  int fd = open(path, O_WRONLY | O_CLOEXEC);
  if (fd < 0) return -1;
  ssize_t count = write(fd, text, strlen(text));
  close(fd);
  return count < 0 ? -1 : 0;
}

// Each id that exists here, as itself.
static int map_all(pid_t inside, const char *name) {
  char path[64], text[4096] = "";
  snprintf(path, sizeof path, "/proc/self/%s", name);
  FILE *ours = fopen(path, "re");
  if (!ours) return -1;
  size_t size = 0;
  for (unsigned first, count; size < sizeof text - 40 && fscanf(ours, "%u %*u %u", &first, &count) == 2;)
    size += (size_t)snprintf(text + size, sizeof text - size, "%u %u %u\n", first, first, count);
  fclose(ours);
  return write_file(inside, name, text);
}

static int map_one(pid_t inside, const char *name, unsigned id) {
  char text[40];
  snprintf(text, sizeof text, "%u %u 1\n", id, id);
  return write_file(inside, name, text);
}

int identity_map(pid_t inside) {
  if (map_all(inside, "uid_map") < 0 && map_one(inside, "uid_map", geteuid()) < 0) return -1;
  if (map_all(inside, "gid_map") == 0) return 0;
  return write_file(inside, "setgroups", "deny") < 0 ? -1 : map_one(inside, "gid_map", getegid());
}

int identity_restore(bool is_keeper) {
  for (int i = 0; i < MAX_CAPABILITIES; i++)
    if (!(bounding >> i & 1) && prctl(PR_CAPBSET_READ, i) == 1 && prctl(PR_CAPBSET_DROP, i) < 0) return -1;
  uint32_t kept = is_keeper ? 1U << CAP_SYS_ADMIN : 0;
  own[0].effective |= kept;
  own[0].permitted |= kept;
  own[0].inheritable = own[1].inheritable = 0;
  return (int)syscall(SYS_capset, &(struct header){CAPABILITY_VERSION_3, 0}, own);
}
