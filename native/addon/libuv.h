// The little of libuv that the addon needs. Node exports these, and libuv 1.x keeps its ABI.
// Handles stay opaque here, so the build needs no headers from a Node installation.
#pragma once

#include <stddef.h>

struct uv_loop_s;

enum { UV_POLL = 8 };

size_t uv_handle_size(int type);
void *uv_handle_get_data(const void *handle);
void uv_handle_set_data(void *handle, void *data);
void uv_ref(void *handle);
void uv_unref(void *handle);
void uv_close(void *handle, void (*closed)(void *handle));
int uv_poll_init(struct uv_loop_s *loop, void *handle, int fd);
int uv_poll_start(void *handle, int events, void (*ready)(void *handle, int status, int events));
int uv_poll_stop(void *handle);
