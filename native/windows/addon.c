// The addon for Windows: processes in Job Objects, and pipes. src/sys/windows/addon.ts documents each call.
// A call that fails returns a negative error number of libuv's.

#include <windows.h>

#include <node_api.h>
#include <stdbool.h>
#include <stdlib.h>

#include "../common/revision.h"
#include "process.h"

// node.exe exports these. Descriptors belong to its C runtime, not to ours, so only it can make or resolve them.
enum { UV_FS = 6, UV_NONBLOCK_PIPE = 0x40 };
int uv_pipe(int fds[2], int read_flags, int write_flags);
HANDLE uv_get_osfhandle(int fd);
int uv_translate_sys_error(int error);
size_t uv_req_size(int type);
int uv_fs_close(void *loop, void *request, int fd, void *callback);

#define MAX_ARGUMENTS 8

struct call {
  napi_env env;
  int32_t number[MAX_ARGUMENTS];
  wchar_t *text[MAX_ARGUMENTS];
  struct process *process;
};

struct function {
  const char *name;
  const char *signature; // a letter for each argument: i(nteger), t(ext, as a buffer of UTF-16), p(rocess)
  napi_value (*run)(struct call *call);
};

// Node-API fails to make a value only when the thread is ending, and NULL then stands for undefined.
static napi_value js_number(struct call *call, double value) {
  napi_value result;
  return napi_create_double(call->env, value, &result) == napi_ok ? result : NULL;
}

static napi_value js_error(struct call *call, DWORD error) {
  return js_number(call, error ? uv_translate_sys_error((int)error) : 0);
}

static napi_value js_array(struct call *call, const napi_value *items, uint32_t count) {
  napi_value array;
  if (napi_create_array(call->env, &array) != napi_ok) return NULL;
  for (uint32_t i = 0; i < count; i++)
    if (napi_set_element(call->env, array, i, items[i]) != napi_ok) return NULL;
  return array;
}

static int close_descriptor(int fd) {
  void *request = calloc(1, uv_req_size(UV_FS));
  int error = request ? uv_fs_close(NULL, request, fd, NULL) : uv_translate_sys_error(ERROR_OUTOFMEMORY);
  free(request);
  return error;
}

static napi_value js_close(struct call *call) {
  return js_number(call, close_descriptor(call->number[0]));
}

static napi_value js_pipe(struct call *call) {
  int fds[2], ours = call->number[0];
  int error = uv_pipe(fds, ours == 0 ? UV_NONBLOCK_PIPE : 0, ours == 1 ? UV_NONBLOCK_PIPE : 0);
  if (error) return js_number(call, error);
  return js_array(call, (napi_value[]){js_number(call, fds[0]), js_number(call, fds[1])}, 2);
}

// Node finalizes its values when a worker ends, and closing the job then ends the tree.
static void finalize(napi_env env, void *process, void *hint) {
  (void)env, (void)hint;
  process_close(process);
  free(process);
}

static napi_value js_start(struct call *call) {
  struct start start = {
      .file = call->text[0], .command_line = call->text[1], .environment = call->text[2], .cwd = call->text[3],
      .flags = call->number[7]};
  for (int i = 0; i < 3; i++) start.stdio[i] = call->number[4 + i] < 0 ? NULL : uv_get_osfhandle(call->number[4 + i]);
  struct process *process = calloc(1, sizeof *process);
  DWORD error = process ? process_start(process, &start) : ERROR_OUTOFMEMORY;
  napi_value handle;
  if (!error && napi_create_external(call->env, process, finalize, NULL, &handle) == napi_ok)
    return js_array(call, (napi_value[]){js_number(call, process->pid), handle}, 2);
  if (process) finalize(call->env, process, NULL);
  return js_error(call, error ? error : ERROR_OUTOFMEMORY);
}

static napi_value js_exit_event(struct call *call) {
  int fds[2], error = uv_pipe(fds, UV_NONBLOCK_PIPE, 0);
  if (error) return js_number(call, error);
  DWORD failure = process_hold_until_exit(call->process, uv_get_osfhandle(fds[1]));
  close_descriptor(fds[1]);
  if (failure) close_descriptor(fds[0]);
  return failure ? js_error(call, failure) : js_number(call, fds[0]);
}

static napi_value js_exit_code(struct call *call) {
  DWORD code;
  return process_exit_code(call->process, &code) ? js_number(call, code) : NULL;
}

static napi_value js_members(struct call *call) {
  size_t count;
  struct member *members = process_members(call->process, &count);
  napi_value list = js_array(call, NULL, 0);
  for (size_t i = 0; list && i < count; i++) {
    const struct member *member = &members[i];
    napi_value fields[] = {
        js_number(call, member->pid),    js_number(call, member->parent), NULL,
        js_number(call, member->cpu_ms), js_number(call, member->resident_bytes)};
    if (napi_create_string_utf16(call->env, (const char16_t *)member->name, NAPI_AUTO_LENGTH, &fields[2]) != napi_ok ||
        napi_set_element(call->env, list, (uint32_t)i, js_array(call, fields, 5)) != napi_ok)
      list = NULL;
  }
  free(members);
  return list;
}

static napi_value js_account(struct call *call) {
  struct account account = process_account(call->process);
  napi_value fields[] = {
      js_number(call, account.running), js_number(call, account.user_ms), js_number(call, account.system_ms),
      js_number(call, account.peak_bytes)};
  return js_array(call, fields, 4);
}

static napi_value js_terminate(struct call *call) {
  return js_error(call, process_terminate(call->process, call->number[1]));
}

static napi_value js_interrupt(struct call *call) {
  return js_error(call, process_interrupt(call->process));
}

static napi_value js_release(struct call *call) {
  DWORD error = process_release(call->process);
  process_close(call->process);
  return js_error(call, error);
}

static napi_value js_revision(struct call *call) {
  return js_number(call, NATIVE_REVISION);
}

static const struct function functions[] = {
    {"pipe", "i", js_pipe},
    {"close", "i", js_close},
    {"start", "ttttiiii", js_start},
    {"exitEvent", "p", js_exit_event},
    {"exitCode", "p", js_exit_code},
    {"members", "p", js_members},
    {"account", "p", js_account},
    {"terminate", "pi", js_terminate},
    {"interrupt", "p", js_interrupt},
    {"release", "p", js_release},
    {"revision", "", js_revision},
};

static bool read_argument(struct call *call, napi_value value, size_t i, char kind) {
  if (kind == 'i') return napi_get_value_int32(call->env, value, &call->number[i]) == napi_ok;
  if (kind == 'p') return napi_get_value_external(call->env, value, (void **)&call->process) == napi_ok;
  bool is_buffer;
  size_t size;
  return napi_is_buffer(call->env, value, &is_buffer) == napi_ok && is_buffer &&
         napi_get_buffer_info(call->env, value, (void **)&call->text[i], &size) == napi_ok &&
         size >= sizeof(wchar_t) && call->text[i][size / sizeof(wchar_t) - 1] == L'\0';
}

static napi_value dispatch(napi_env env, napi_callback_info info) {
  struct call call = {.env = env};
  napi_value values[MAX_ARGUMENTS];
  size_t count = MAX_ARGUMENTS;
  const struct function *function;
  if (napi_get_cb_info(env, info, &count, values, NULL, (void **)&function) != napi_ok) return NULL;
  for (size_t i = 0; function->signature[i]; i++) {
    if (read_argument(&call, values[i], i, function->signature[i])) continue;
    (void)napi_throw_type_error(env, function->name, "brood's addon was called with a wrong argument");
    return NULL;
  }
  return function->run(&call);
}

NAPI_MODULE_INIT() {
  // A thread that waits for a process may run our code after the worker that loaded us has gone.
  HMODULE self;
  bool ready = GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                                  (LPCWSTR)functions, &self);
  for (size_t i = 0; ready && i < sizeof functions / sizeof *functions; i++) {
    napi_value value;
    ready = napi_create_function(env, NULL, 0, dispatch, (void *)&functions[i], &value) == napi_ok &&
            napi_set_named_property(env, exports, functions[i].name, value) == napi_ok;
  }
  if (ready) return exports;
  (void)napi_throw_error(env, NULL, "brood's addon could not be set up");
  return NULL;
}
