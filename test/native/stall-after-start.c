// For LD_PRELOAD: an owner that gets no further once it has ordered a keeper to start a command.
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../../native/keeper/protocol.h"

#define STALL_SECONDS 60

ssize_t sendmsg(int socket, const struct msghdr *message, int flags) {
  ssize_t sent = syscall(SYS_sendmsg, socket, message, flags);
  struct order order;
  if (sent < (ssize_t)sizeof order || message->msg_iov[0].iov_len < sizeof order) return sent;
  memcpy(&order, message->msg_iov[0].iov_base, sizeof order);
  if (order.kind == ORDER_START) sleep(STALL_SECONDS);
  return sent;
}
