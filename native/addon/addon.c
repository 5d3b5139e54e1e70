// Loading, argument checks, and the clean-up when a thread ends.

#include "addon.h"

#include <errno.h>
#include <stdlib.h>

#include "../common/revision.h"

// Node-API fails to make a value only when the thread is ending, and NULL then stands for undefined.
napi_value js_number(struct call *call, double value) {
  napi_value result;
  return napi_create_double(call->env, value, &result) == napi_ok ? result : NULL;
}

napi_value js_result(struct call *call, long value) {
  return js_number(call, value < 0 ? -errno : (double)value);
}

napi_value js_pair(struct call *call, int32_t first, int32_t second) {
  napi_value pair;
  bool made = napi_create_array_with_length(call->env, 2, &pair) == napi_ok &&
              napi_set_element(call->env, pair, 0, js_number(call, first)) == napi_ok &&
              napi_set_element(call->env, pair, 1, js_number(call, second)) == napi_ok;
  return made ? pair : NULL;
}

static bool read_argument(struct call *call, size_t i, char kind) {
  if (kind == 'i') return napi_get_value_int32(call->env, call->value[i], &call->number[i]) == napi_ok;
  if (kind == 'f') {
    napi_valuetype type;
    return napi_typeof(call->env, call->value[i], &type) == napi_ok && type == napi_function;
  }
  bool is_buffer;
  return napi_is_buffer(call->env, call->value[i], &is_buffer) == napi_ok && is_buffer &&
         napi_get_buffer_info(call->env, call->value[i], (void **)&call->bytes, &call->size) == napi_ok;
}

static napi_value dispatch(napi_env env, napi_callback_info info) {
  struct call call = {.env = env};
  size_t count = MAX_ARGUMENTS;
  const struct function *function;
  if (napi_get_cb_info(env, info, &count, call.value, NULL, (void **)&function) != napi_ok ||
      napi_get_instance_data(env, (void **)&call.instance) != napi_ok)
    return NULL;
  for (size_t i = 0; function->signature[i]; i++) {
    if (read_argument(&call, i, function->signature[i])) continue;
    (void)napi_throw_type_error(env, function->name, "brood's addon was called with a wrong argument");
    return NULL;
  }
  return function->run(&call);
}

// The last step of the clean-up, once libuv has let go of every watcher.
void instance_release(struct instance *instance) {
  if (!instance->ending || instance->watcher_count > 0) return;
  (void)napi_remove_async_cleanup_hook(instance->cleanup);
  free(instance->descriptors);
  free(instance->children);
  free(instance);
}

// A worker may be terminated at any point. Closing its sockets makes its keepers stop their trees.
static void clean_up(napi_async_cleanup_hook_handle handle, void *data) {
  (void)handle;
  struct instance *instance = data;
  for (size_t fd = 0; fd < instance->descriptor_count; fd++) {
    if (instance->descriptors[fd].owned) descriptor_close(instance, (int)fd);
    else watcher_close(&instance->descriptors[fd]);
  }
  for (size_t i = 0; i < instance->child_count; i++) reap_in_background(instance->children[i]);
  if (instance->on_ready) (void)napi_delete_reference(instance->env, instance->on_ready);
  instance->ending = true;
  instance_release(instance);
}

static bool export_all(napi_env env, napi_value exports, const struct function *function) {
  for (napi_value value; function->name; function++) {
    if (napi_create_function(env, function->name, NAPI_AUTO_LENGTH, dispatch, (void *)function, &value) != napi_ok ||
        napi_set_named_property(env, exports, function->name, value) != napi_ok)
      return false;
  }
  return true;
}

static napi_value js_revision(struct call *call) {
  return js_number(call, NATIVE_REVISION);
}

static const struct function own_functions[] = {{"revision", "", js_revision}, {0}};

static bool export_parts(napi_env env, napi_value exports) {
  const struct function *parts[] = {own_functions,   descriptor_functions, watch_functions,   watch_thread_functions,
                                    child_functions, linux_functions,      terminal_functions, line_functions};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
    if (!export_all(env, exports, parts[i])) return false;
  return true;
}

NAPI_MODULE_INIT() {
  struct instance *instance = calloc(1, sizeof *instance);
  if (instance) instance->env = env;
  bool hooked = instance && napi_add_async_cleanup_hook(env, clean_up, instance, &instance->cleanup) == napi_ok;
  if (!hooked) free(instance);
  if (hooked && napi_set_instance_data(env, instance, NULL, NULL) == napi_ok && export_parts(env, exports))
    return exports;
  (void)napi_throw_error(env, NULL, "brood's addon could not be set up");
  return NULL;
}
