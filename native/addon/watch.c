// Tells JavaScript that a descriptor is ready, through the thread's own event loop.

#include <errno.h>
#include <stdlib.h>

#include "addon.h"
#include "libuv.h"

struct watcher {
  struct instance *instance;
  int fd, events;
  max_align_t handle[];
};

static void ready(void *handle, int status, int events) {
  (void)events; // the read or write that follows finds out
  struct watcher *watcher = uv_handle_get_data(handle);
  // libuv stops watching at POLLERR, although there may be more to read before the error.
  if (status < 0) (void)uv_poll_start(handle, watcher->events, ready);
  struct instance *instance = watcher->instance;
  napi_env env = instance->env;
  napi_handle_scope scope;
  if (napi_open_handle_scope(env, &scope) != napi_ok) return;
  napi_value callback, fd, error;
  if (napi_get_reference_value(env, instance->on_ready, &callback) == napi_ok &&
      napi_create_int32(env, watcher->fd, &fd) == napi_ok &&
      napi_make_callback(env, NULL, callback, callback, 1, &fd, NULL) == napi_pending_exception &&
      napi_get_and_clear_last_exception(env, &error) == napi_ok)
    (void)napi_fatal_exception(env, error); // becomes an 'uncaughtException'
  (void)napi_close_handle_scope(env, scope);
}

static void closed(void *handle) {
  struct watcher *watcher = uv_handle_get_data(handle);
  struct instance *instance = watcher->instance;
  free(watcher);
  instance->watcher_count--;
  instance_release(instance);
}

void watcher_close(struct descriptor *descriptor) {
  if (descriptor->watcher) uv_close(descriptor->watcher->handle, closed);
  descriptor->watcher = NULL;
}

// Returns 0 or minus errno, as libuv does. It also makes the descriptor non-blocking.
static int watcher_open(struct instance *instance, struct descriptor *descriptor, int fd) {
  struct uv_loop_s *loop;
  if (napi_get_uv_event_loop(instance->env, &loop) != napi_ok) return -EINVAL;
  struct watcher *watcher = malloc(sizeof *watcher + uv_handle_size(UV_POLL));
  if (!watcher) return -ENOMEM;
  int error = uv_poll_init(loop, watcher->handle, fd);
  if (error) {
    free(watcher);
    return error;
  }
  watcher->instance = instance;
  watcher->fd = fd;
  uv_handle_set_data(watcher->handle, watcher);
  descriptor->watcher = watcher;
  instance->watcher_count++;
  return 0;
}

static napi_value js_watch(struct call *call) {
  int fd = call->number[0], events = call->number[1];
  struct descriptor *descriptor = descriptor_entry(call->instance, fd);
  if (!descriptor) return js_result(call, -1);
  int error = descriptor->watcher ? 0 : watcher_open(call->instance, descriptor, fd);
  if (error) return js_number(call, error);
  descriptor->watcher->events = events;
  void *handle = descriptor->watcher->handle;
  return js_number(call, events ? uv_poll_start(handle, events, ready) : uv_poll_stop(handle));
}

static napi_value js_hold_loop(struct call *call) {
  struct descriptor *descriptor = descriptor_entry(call->instance, call->number[0]);
  if (!descriptor || !descriptor->watcher) return js_number(call, -EBADF);
  (call->number[1] ? uv_ref : uv_unref)(descriptor->watcher->handle);
  return js_number(call, 0);
}

static napi_value js_on_ready(struct call *call) {
  struct instance *instance = call->instance;
  if (instance->on_ready) return js_number(call, -EEXIST);
  bool done = napi_create_reference(call->env, call->value[0], 1, &instance->on_ready) == napi_ok;
  return js_number(call, done ? 0 : -ENOMEM);
}

const struct function watch_functions[] = {
    {"onReady", "f", js_on_ready},
    {"watch", "ii", js_watch},
    {"holdLoop", "ii", js_hold_loop},
    {0},
};
