// What only the keeper's back end needs.

#include "addon.h"

#ifndef BROOD_LINUX
const struct function linux_functions[] = {{0}};
#else

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../common/syscalls.h"

static napi_value js_has_subreapers(struct call *call) {
  int is_one;
  return js_result(call, prctl(PR_GET_CHILD_SUBREAPER, &is_one));
}

static napi_value js_socket_pair(struct call *call) {
  int fds[2];
  return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, fds) < 0 ? js_result(call, -1) : descriptor_pair(call, fds);
}

static napi_value js_send(struct call *call) {
  int socket = call->number[0], fds[3];
  size_t count = 0;
  for (int i = 2; i < 5; i++)
    if (call->number[i] >= 0) fds[count++] = call->number[i];

  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof fds)] = {0};
  struct iovec rest = {call->bytes, call->size};
  struct msghdr message = {.msg_iov = &rest, .msg_iovlen = 1};
  if (count > 0) {
    struct cmsghdr header = {
        .cmsg_len = CMSG_LEN(count * sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(control, &header, sizeof header);
    memcpy(control + CMSG_LEN(0), fds, count * sizeof(int));
    message.msg_control = control;
    message.msg_controllen = CMSG_SPACE(count * sizeof(int));
  }
  while (rest.iov_len > 0) {
    ssize_t sent = sendmsg(socket, &message, MSG_NOSIGNAL);
    if (sent >= 0) {
      rest = (struct iovec){(char *)rest.iov_base + sent, rest.iov_len - (size_t)sent};
      message.msg_control = NULL;
      message.msg_controllen = 0;
    } else if (errno == EAGAIN) {
      if (poll(&(struct pollfd){.fd = socket, .events = POLLOUT}, 1, -1) < 0 && errno != EINTR) break;
    } else if (errno != EINTR) {
      break;
    }
  }
  return js_result(call, rest.iov_len > 0 ? -1 : 0);
}

static napi_value js_receive(struct call *call) {
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct ucred)) + CMSG_SPACE(sizeof(int))];
  struct iovec vector = {call->bytes, call->size};
  struct msghdr message = {
      .msg_iov = &vector, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  int socket = call->number[0], wants_pid = call->number[2], extra = -1;
  if (wants_pid && setsockopt(socket, SOL_SOCKET, SO_PASSCRED, &wants_pid, sizeof wants_pid) < 0)
    return js_result(call, -1);
  ssize_t count;
  do count = recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
  while (count < 0 && errno == EINTR);
  if (count < 0) return js_result(call, -1);
  // Credentials begin with the pid.
  struct cmsghdr *first = CMSG_FIRSTHDR(&message);
  if (first && first->cmsg_len >= CMSG_LEN(sizeof extra)) memcpy(&extra, CMSG_DATA(first), sizeof extra);
  return js_pair(call, (int32_t)count, wants_pid ? extra : descriptor_own(call->instance, extra));
}

static napi_value js_end_writing(struct call *call) {
  return js_result(call, shutdown(call->number[0], SHUT_WR));
}

static napi_value js_resize_pipe(struct call *call) {
  return js_result(call, fcntl(call->number[0], F_SETPIPE_SZ, call->number[1]));
}

static napi_value js_memory_file(struct call *call) {
  int fd = (int)syscall(SYS_memfd_create, "tree-keeper", 1 /* MFD_CLOEXEC */);
  return js_result(call, descriptor_own(call->instance, fd));
}

static napi_value js_pidfd_open(struct call *call) {
  return js_result(call, descriptor_own(call->instance, (int)syscall(SYS_pidfd_open, call->number[0], 0)));
}

static napi_value js_pidfd_signal(struct call *call) {
  return js_result(call, syscall(SYS_pidfd_send_signal, call->number[0], call->number[1], NULL, 0));
}

// Reading process.env from JavaScript costs a lock and a search for each variable.
static napi_value js_environment(struct call *call) {
  size_t size = 0;
  for (char **entry = environ; entry && *entry; entry++) {
    size_t length = strlen(*entry) + 1;
    if (size + length <= call->size) memcpy(call->bytes + size, *entry, length);
    size += length;
  }
  return js_number(call, (double)size);
}

static uint64_t mix(uint64_t hash, const void *data, size_t size) {
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * 0x100000001b3; // FNV-1a
  return hash;
}

// umask(2) can only read the mask by changing it, under the feet of other threads; /proc shows it.
static bool mix_status(uint64_t *hash) {
  static const char *const inherited[] = {
      "\nUmask:", "\nUid:", "\nGid:", "\nGroups:", "\nCapEff:", "\nNoNewPrivs:", "\nSeccomp_filters:", "\nCpus_allowed:",
  };
  char text[16384];
  int fd = open("/proc/thread-self/status", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return false;
  ssize_t size = read(fd, text, sizeof text - 1);
  close(fd);
  if (size <= 0 || (size_t)size == sizeof text - 1) return false;
  text[size] = '\0';
  for (size_t i = 0; i < sizeof inherited / sizeof *inherited; i++) {
    const char *line = strstr(text, inherited[i]);
    if (line) *hash = mix(*hash, line, 1 + strcspn(line + 1, "\n"));
    else if (i == 0) return false; // before Linux 4.7
  }
  return true;
}

// A hash of what a child would inherit from this thread now. NaN, which equals nothing, if unknown.
static napi_value js_inheritance(struct call *call) {
  uint64_t hash = 0xcbf29ce484222325;
  struct stat cwd;
  // glibc has a function fstatat only since 2.33.
  bool known = mix_status(&hash) && syscall(SYS_newfstatat, AT_FDCWD, "", &cwd, AT_EMPTY_PATH) == 0;
  if (!known) return js_number(call, __builtin_nan(""));
  long long facts[] = {
      (long long)cwd.st_dev, (long long)cwd.st_ino, getsid(0), getpriority(PRIO_PROCESS, 0),
  };
  hash = mix(hash, facts, sizeof facts);
  for (int resource = 0; resource < RLIM_NLIMITS; resource++) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0) hash = mix(hash, &limit, sizeof limit);
  }
  return js_number(call, (double)(hash >> 11));
}

const struct function linux_functions[] = {
    {"hasSubreapers", "", js_has_subreapers},
    {"socketPair", "", js_socket_pair},
    {"send", "ibiii", js_send},
    {"receive", "ibi", js_receive},
    {"endWriting", "i", js_end_writing},
    {"resizePipe", "ii", js_resize_pipe},
    {"memoryFile", "", js_memory_file},
    {"pidfdOpen", "i", js_pidfd_open},
    {"pidfdSignal", "ii", js_pidfd_signal},
    {"environment", "b", js_environment},
    {"inheritance", "", js_inheritance},
    {0},
};
#endif
