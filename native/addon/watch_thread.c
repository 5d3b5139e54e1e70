// Tells JavaScript that a descriptor is ready where there is no libuv, as in Bun: a thread waits in poll.
//
// The two share no state. JavaScript sends each list of descriptors through a pipe, and the thread
// answers a list once at most.

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "addon.h"

struct watch_thread {
  pthread_t thread;
  bool runs;
  int lists[2];
  napi_threadsafe_function notify;
};

static bool transfer(bool sends, int fd, void *bytes, size_t size) {
  for (char *cursor = bytes; size > 0;) {
    ssize_t count = sends ? write(fd, cursor, size) : read(fd, cursor, size);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    cursor += count;
    size -= (size_t)count;
  }
  return true;
}

static void *run(void *data) {
  struct watch_thread *self = data;
  int lists = self->lists[0];
  for (size_t size; transfer(false, lists, &size, sizeof size);) {
    struct pollfd *waits = malloc(sizeof *waits + size);
    if (!waits) abort(); // to go on would leave every child unheard
    waits[0] = (struct pollfd){.fd = lists, .events = POLLIN};
    if (transfer(false, lists, waits + 1, size)) {
      while (poll(waits, 1 + size / sizeof *waits, -1) < 0 && errno == EINTR) {}
      if (!waits[0].revents) (void)napi_call_threadsafe_function(self->notify, NULL, napi_tsfn_nonblocking);
    }
    free(waits);
  }
  return NULL;
}

static void finalize(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  struct watch_thread *self = data;
  close(self->lists[1]);
  if (self->runs) (void)pthread_join(self->thread, NULL);
  close(self->lists[0]);
  free(self);
}

static napi_value js_start(struct call *call) {
  struct watch_thread *self = calloc(1, sizeof *self);
  if (!self || open_pipe(self->lists) < 0) {
    napi_value failure = js_result(call, -1);
    free(self);
    return failure;
  }
  napi_value name;
  if (napi_create_string_latin1(call->env, "brood", NAPI_AUTO_LENGTH, &name) != napi_ok ||
      napi_create_threadsafe_function(call->env, call->value[0], NULL, name, 0, 1, self, finalize, NULL, NULL,
                                      &self->notify) != napi_ok) {
    finalize(call->env, self, NULL);
    return js_number(call, -ENOMEM);
  }
  int error = pthread_create(&self->thread, NULL, run, self);
  self->runs = !error;
  if (self->runs) call->instance->watch_thread = self;
  else (void)napi_release_threadsafe_function(self->notify, napi_tsfn_abort);
  return js_number(call, -error);
}

static napi_value js_watch(struct call *call) {
  struct watch_thread *self = call->instance->watch_thread;
  if (!self) return js_number(call, -EINVAL);
  (void)(call->number[1] ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(call->env, self->notify);
  bool sent = transfer(true, self->lists[1], &call->size, sizeof call->size) &&
              transfer(true, self->lists[1], call->bytes, call->size);
  return js_result(call, sent ? 0 : -1);
}

const struct function watch_thread_functions[] = {
    {"startWatchThread", "f", js_start},
    {"watchInThread", "bi", js_watch},
    {0},
};
