// libFuzzer's entry: any bytes at all, on the socket from which the keeper reads its orders.
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../../native/common/command.h"
#include "../../native/keeper/owner.h"

// The sanitizer sees any string that reaches outside the message.
static void examine(char *bytes, size_t size) {
  struct command command;
  if (command_parse(&command, bytes, size) != 0) return;
  size_t used = sizeof command.header + strlen(command.file) + strlen(command.cwd) + 2;
  int32_t argc = 0;
  for (char **word = command.argv; *word; word++, argc++) used += strlen(*word) + 1;
  for (char **entry = command.envp; *entry; entry++) used += strlen(*entry) + 1;
  if (used != size || argc != command.header.argc) abort();
  command_free(&command);
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0) abort();
  int owner = fcntl(ends[1], F_DUPFD, OWNER_FD + 1);
  close(ends[1]);
  if (write(owner, data, size) != (ssize_t)size || dup2(ends[0], OWNER_FD) < 0) abort();
  close(owner);
  if (ends[0] != OWNER_FD) close(ends[0]);
  for (bool received = true; received;) {
    struct delivery delivery;
    received = owner_receive(&delivery);
    if (received && delivery.command) examine(delivery.command, (size_t)delivery.order.size);
    delivery_free(&delivery);
  }
  return 0;
}
