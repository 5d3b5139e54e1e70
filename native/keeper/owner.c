#include "owner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

bool owner_is_outside;

static bool receive_all(void *into, size_t size) {
  for (char *cursor = into; size > 0;) {
    ssize_t count = recv(OWNER_FD, cursor, size, 0);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    cursor += count;
    size -= (size_t)count;
  }
  return true;
}

static bool skip(size_t size) {
  char waste[4096];
  for (size_t piece; size > 0; size -= piece) {
    piece = size < sizeof waste ? size : sizeof waste;
    if (!receive_all(waste, piece)) return false;
  }
  return true;
}

static void assign_descriptors(struct delivery *delivery, struct msghdr *message) {
  int fds[4]; // alignment leaves room for one more than is ever sent
  size_t count = 0, next = 0;
  struct cmsghdr *control = CMSG_FIRSTHDR(message);
  if (control && control->cmsg_level == SOL_SOCKET && control->cmsg_type == SCM_RIGHTS) {
    count = (control->cmsg_len - CMSG_LEN(0)) / sizeof(int);
    memcpy(fds, CMSG_DATA(control), count * sizeof(int));
  }
  for (int fd = 0; fd < 3; fd++) {
    if (!(delivery->order.passed & 1 << fd)) continue;
    if (next < count) delivery->stdio[fd] = fds[next++];
    else delivery->error = EMFILE; // the kernel drops those that do not fit
  }
  while (next < count) close(fds[next++]);
}

bool owner_receive(struct delivery *delivery) {
  *delivery = (struct delivery){.stdio = {NULL_FD, NULL_FD, NULL_FD}};
  struct order *order = &delivery->order;
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(3 * sizeof(int))];
  struct iovec vector = {order, sizeof *order};
  struct msghdr message = {
      .msg_iov = &vector, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  ssize_t count;
  do count = recvmsg(OWNER_FD, &message, MSG_CMSG_CLOEXEC);
  while (count < 0 && errno == EINTR);
  if (count <= 0) return false;

  bool whole = receive_all((char *)order + count, sizeof *order - (size_t)count);
  assign_descriptors(delivery, &message);
  if (!whole || !order_is_valid(order)) return false;
  if (order->size == 0) return true;
  delivery->command = malloc((size_t)order->size);
  if (delivery->command) return receive_all(delivery->command, (size_t)order->size);
  delivery->error = ENOMEM;
  return skip((size_t)order->size);
}

void delivery_free(struct delivery *delivery) {
  for (int fd = 0; fd < 3; fd++)
    if (delivery->stdio[fd] != NULL_FD) close(delivery->stdio[fd]);
  free(delivery->command);
}

// The kernel translates the pid in a message's credentials for the receiver. It fails if that process is gone.
static bool report_with_credentials(struct report *report) {
  struct ucred whose = {.pid = report->pid, .uid = getuid(), .gid = getgid()};
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof whose)] = {0};
  struct cmsghdr header = {.cmsg_len = CMSG_LEN(sizeof whose), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_CREDENTIALS};
  memcpy(control, &header, sizeof header);
  memcpy(control + CMSG_LEN(0), &whose, sizeof whose);
  struct iovec vector = {report, sizeof *report};
  struct msghdr message = {
      .msg_iov = &vector, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  return sendmsg(OWNER_FD, &message, MSG_NOSIGNAL) > 0;
}

void owner_report(struct report report) {
  if (owner_is_outside && report.pid > 0 && report_with_credentials(&report)) return;
  // A command's reports are few enough to fit the socket's buffer, so a stalled owner cannot block
  // this. If it fails, the owner is gone, and the next read says so.
  while (send(OWNER_FD, &report, sizeof report, MSG_NOSIGNAL) < 0 && errno == EINTR) {}
}
