#include "extras.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

void extras_add(struct extras *extras, const struct delivery *delivery) {
  bool fits = extras->count < MAX_EXTRAS && !delivery->error;
  int fd = fits ? fcntl(delivery->stdio[0], F_DUPFD_CLOEXEC, OWNER_FD + 1) : -1;
  if (fd < 0) extras->error = EMFILE;
  else extras->at[extras->count++] = (struct extra){.source = fd, .target = delivery->order.other};
}

void extras_clear(struct extras *extras) {
  while (extras->count > 0) close(extras->at[--extras->count].source);
  extras->error = 0;
}
