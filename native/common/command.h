// A command as TypeScript encodes it (src/sys/linux/wire.ts): a header, then strings.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SAME_ID UINT32_MAX

enum placement {
  PLACE_JOIN,     // in the group `group`; 0 leaves the child in its parent's
  PLACE_GROUP,    // leader of a new group
  PLACE_SESSION,  // leader of a new session
  PLACE_TERMINAL, // the same, with the descriptor `terminal` as its controlling terminal
};

struct command_header {
  int32_t placement;
  int32_t group;
  int32_t terminal;
  int32_t search; // whether a file without a slash is looked up in the child's PATH
  int32_t argc;
  uint32_t uid, gid; // to take, or SAME_ID
};

struct command {
  struct command_header header;
  const char *file;
  const char *cwd; // empty: the parent's
  char **argv;
  char **envp;
};

// After the header come file, cwd, `argc` arguments and then the environment, each ended by a NUL.
// The command points into `bytes`. Returns 0, EINVAL or ENOMEM.
int command_parse(struct command *command, char *bytes, size_t size);
void command_free(struct command *command);
