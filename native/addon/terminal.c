// Pseudo-terminals. The calls for a child's terminal take our end of it.

#include "addon.h"

#ifndef BROOD_LINUX
const struct function terminal_functions[] = {{0}};
#else

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define OPEN_FLAGS (O_RDWR | O_NOCTTY | O_CLOEXEC)

static int set_size(int fd, int columns, int rows) {
  return ioctl(fd, TIOCSWINSZ, &(struct winsize){.ws_col = (unsigned short)columns, .ws_row = (unsigned short)rows});
}

static int open_other_end(int fd, int flags) {
  char path[64];
  return ptsname_r(fd, path, sizeof path) == 0 ? open(path, OPEN_FLAGS | flags) : -1;
}

static napi_value js_open(struct call *call) {
  int fds[2] = {posix_openpt(OPEN_FLAGS), -1};
  if (fds[0] < 0) return js_result(call, -1);
  if (unlockpt(fds[0]) == 0 && set_size(fds[0], call->number[0], call->number[1]) == 0)
    fds[1] = open_other_end(fds[0], 0);
  if (fds[1] >= 0) return descriptor_pair(call, fds);
  napi_value failure = js_result(call, -1);
  close(fds[0]);
  return failure;
}

static napi_value js_resize(struct call *call) {
  return js_result(call, set_size(call->number[0], call->number[1], call->number[2]));
}

// Types Ctrl-D, unless earlier input is still unread, or it would answer a prompt for a secret.
// Returns whether somebody waits at such a prompt.
static napi_value js_repeat_end_of_input(struct call *call) {
  int ours = call->number[0], theirs = open_other_end(ours, O_NONBLOCK);
  bool is_asked = false;
  struct termios mode;
  // Where the other end does not open, poll ignores it.
  if (poll(&(struct pollfd){.fd = theirs, .events = POLLIN}, 1, 0) == 0 && tcgetattr(ours, &mode) == 0) {
    bool is_secret = (mode.c_lflag & (ICANON | ECHO)) == ICANON;
    // A reader that waits holds the terminal's lock, and only then does reading nothing fail.
    if (is_secret) is_asked = read(theirs, &(char){0}, 0) < 0 && errno == EAGAIN;
    else (void)!write(ours, "\x04", 1); // it is tried again anyway
  }
  if (theirs >= 0) close(theirs);
  return js_number(call, is_asked);
}

// Node's raw mode also turns Ctrl-C and Ctrl-Z into ordinary keys. This takes our own terminal.
static napi_value js_keep_signal_keys(struct call *call) {
  struct termios mode;
  if (tcgetattr(call->number[0], &mode) < 0) return js_result(call, -1);
  mode.c_lflag |= ISIG;
  return js_result(call, tcsetattr(call->number[0], TCSANOW, &mode));
}

const struct function terminal_functions[] = {
    {"keepSignalKeys", "i", js_keep_signal_keys},
    {"openTerminal", "ii", js_open},
    {"resizeTerminal", "iii", js_resize},
    {"repeatEndOfInput", "i", js_repeat_end_of_input},
    {0},
};
#endif
