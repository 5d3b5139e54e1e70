// What the parts of the addon share. A call returns a negative errno in place of throwing:
// src/sys decides what a failure means, and src/sys/addon.ts documents each call.
#pragma once

#include <node_api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../common/launch.h"

#define MAX_ARGUMENTS 5

struct watcher;
struct watch_thread;

struct descriptor {
  bool owned; // closed when the thread ends, if JavaScript has not done so
  struct watcher *watcher;
};

// One for the main thread and one for each worker; the addon has no other state.
struct instance {
  napi_env env;
  napi_ref on_ready;
  struct watch_thread *watch_thread;
  napi_async_cleanup_hook_handle cleanup;
  struct descriptor *descriptors;
  size_t descriptor_count;
  size_t watcher_count;
  bool ending;
  pid_t *children; // not yet reaped
  size_t child_count, child_capacity;
};

struct call {
  napi_env env;
  struct instance *instance;
  napi_value value[MAX_ARGUMENTS];
  int32_t number[MAX_ARGUMENTS]; // the arguments marked 'i' in the signature
  char *bytes;                   // the last one marked 'b'
  size_t size;
};

struct function {
  const char *name;
  const char *signature; // a letter for each argument: i(nteger), b(uffer), f(unction)
  napi_value (*run)(struct call *call);
};

// Each ends with an entry without a name.
extern const struct function descriptor_functions[], watch_functions[], watch_thread_functions[], child_functions[],
    linux_functions[], terminal_functions[], line_functions[];

napi_value js_number(struct call *call, double value);
// The value if it is not negative, else minus errno.
napi_value js_result(struct call *call, long value);
napi_value js_pair(struct call *call, int32_t first, int32_t second);

struct descriptor *descriptor_entry(struct instance *instance, int fd);
// Passes a failure through. If it fails itself, it closes `fd`.
int descriptor_own(struct instance *instance, int fd);
int descriptor_close(struct instance *instance, int fd);
// Owns and returns both, or closes both.
napi_value descriptor_pair(struct call *call, const int fds[2]);
int open_pipe(int fds[2]);

void watcher_close(struct descriptor *descriptor);
void reap_in_background(pid_t pid);
void instance_release(struct instance *instance);
