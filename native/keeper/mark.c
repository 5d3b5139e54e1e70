#include "mark.h"

#include <stdbool.h>
#include <sys/resource.h>

static bool is_marked;
static struct rlimit inherited;

void mark_set(const int32_t mark[2]) {
  if (is_marked) (void)setrlimit(RLIMIT_LOCKS, &inherited);
  is_marked = false;
  if (mark[0] == 0 || getrlimit(RLIMIT_LOCKS, &inherited) < 0) return;
  rlim_t value = (rlim_t)((uint64_t)(uint32_t)mark[0] << 32 | (uint32_t)mark[1]);
  // Under a lower hard limit this fails, and the tree has only its group and its pipes to be known by.
  is_marked = setrlimit(RLIMIT_LOCKS, &(struct rlimit){value, inherited.rlim_max}) == 0;
}
