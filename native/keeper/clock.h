#pragma once

#include <stdint.h>
#include <time.h>

#define NEVER INT64_MAX

static inline int64_t now_ms(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now); // fails only for an unknown clock
  return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

// The clock of a process's start time in /proc. Its 100 ticks a second are part of the kernel's ABI.
static inline unsigned long long now_ticks(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_BOOTTIME, &now);
  return (unsigned long long)now.tv_sec * 100 + (unsigned long long)now.tv_nsec / 10000000;
}
