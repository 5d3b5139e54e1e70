// Pipes, and reading and writing without blocking. Plain POSIX.

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "addon.h"

struct descriptor *descriptor_entry(struct instance *instance, int fd) {
  if (fd < 0) {
    errno = EBADF;
    return NULL;
  }
  size_t have = instance->descriptor_count, want = 2 * (size_t)fd + 1;
  if ((size_t)fd >= have) {
    struct descriptor *grown = realloc(instance->descriptors, want * sizeof *grown);
    if (!grown) return NULL;
    memset(grown + have, 0, (want - have) * sizeof *grown);
    instance->descriptors = grown;
    instance->descriptor_count = want;
  }
  return &instance->descriptors[fd];
}

int descriptor_own(struct instance *instance, int fd) {
  if (fd < 0) return fd;
  struct descriptor *entry = descriptor_entry(instance, fd);
  if (entry) {
    entry->owned = true;
    return fd;
  }
  close(fd);
  errno = ENOMEM;
  return -1;
}

int descriptor_close(struct instance *instance, int fd) {
  struct descriptor *entry = descriptor_entry(instance, fd);
  if (entry) {
    watcher_close(entry);
    entry->owned = false;
  }
  return close(fd);
}

napi_value descriptor_pair(struct call *call, const int fds[2]) {
  if (descriptor_own(call->instance, fds[0]) < 0) close(fds[1]);
  else if (descriptor_own(call->instance, fds[1]) < 0) descriptor_close(call->instance, fds[0]);
  else return js_pair(call, fds[0], fds[1]);
  return js_number(call, -ENOMEM);
}

int open_pipe(int fds[2]) {
#ifdef BROOD_LINUX
  return pipe2(fds, O_CLOEXEC);
#else
  if (pipe(fds) < 0) return -1;
  // It fails only for a descriptor that is not open.
  for (int i = 0; i < 2; i++) (void)fcntl(fds[i], F_SETFD, FD_CLOEXEC);
  return 0;
#endif
}

static napi_value js_pipe(struct call *call) {
  int fds[2];
  return open_pipe(fds) < 0 ? js_result(call, -1) : descriptor_pair(call, fds);
}

static napi_value js_disown(struct call *call) {
  struct descriptor *entry = descriptor_entry(call->instance, call->number[0]);
  if (entry) entry->owned = false;
  return js_result(call, entry ? 0 : -1);
}

static napi_value js_duplicate(struct call *call) {
  return js_result(call, descriptor_own(call->instance, fcntl(call->number[0], F_DUPFD_CLOEXEC, 3)));
}

static napi_value js_close(struct call *call) {
  return js_result(call, descriptor_close(call->instance, call->number[0]));
}

static napi_value js_read(struct call *call) {
  ssize_t count;
  do count = read(call->number[0], call->bytes, call->size);
  while (count < 0 && errno == EINTR);
  return js_result(call, count);
}

static napi_value js_write(struct call *call) {
  ssize_t count;
  do count = write(call->number[0], call->bytes, call->size);
  while (count < 0 && errno == EINTR);
  return js_result(call, count);
}

static napi_value js_await_readable(struct call *call) {
  struct pollfd wait = {.fd = call->number[0], .events = POLLIN};
  int count;
  do count = poll(&wait, 1, call->number[1]);
  while (count < 0 && errno == EINTR);
  return js_result(call, count);
}

static napi_value js_poll(struct call *call) {
  int count = poll((struct pollfd *)call->bytes, call->size / sizeof(struct pollfd), call->number[1]);
  return js_result(call, count < 0 && errno == EINTR ? 0 : count);
}

static napi_value js_set_non_blocking(struct call *call) {
  int flags = fcntl(call->number[0], F_GETFL);
  return js_result(call, flags < 0 ? -1 : fcntl(call->number[0], F_SETFL, flags | O_NONBLOCK));
}

static napi_value js_lock(struct call *call) {
  return js_result(call, flock(call->number[0], LOCK_EX | LOCK_NB));
}

const struct function descriptor_functions[] = {
    {"pipe", "", js_pipe},
    {"disown", "i", js_disown},
    {"duplicate", "i", js_duplicate},
    {"close", "i", js_close},
    {"read", "ib", js_read},
    {"write", "ib", js_write},
    {"awaitReadable", "ii", js_await_readable},
    {"poll", "bi", js_poll},
    {"setNonBlocking", "i", js_set_non_blocking},
    {"lock", "i", js_lock},
    {0},
};
