#include "command.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool header_is_valid(const struct command_header *header) {
  return header->placement >= PLACE_JOIN && header->placement <= PLACE_TERMINAL &&
         header->group >= 0 && header->terminal >= 0 && header->terminal <= 2 && header->argc >= 1;
}

static char *take(char **cursor) {
  char *string = *cursor;
  *cursor += strlen(string) + 1;
  return string;
}

int command_parse(struct command *command, char *bytes, size_t size) {
  if (size <= sizeof command->header || bytes[size - 1] != '\0') return EINVAL;
  memcpy(&command->header, bytes, sizeof command->header);
  if (!header_is_valid(&command->header)) return EINVAL;

  char *first = bytes + sizeof command->header, *end = bytes + size;
  size_t strings = 0, argc = (size_t)command->header.argc;
  for (char *cursor = first; cursor < end; take(&cursor)) strings++;
  if (strings < 2 + argc) return EINVAL;

  // The slots that file and cwd do not need end the two vectors.
  char **slot = calloc(strings, sizeof *slot);
  if (!slot) return ENOMEM;
  char *cursor = first;
  command->file = take(&cursor);
  command->cwd = take(&cursor);
  command->argv = slot;
  for (size_t i = 0; i < argc; i++) *slot++ = take(&cursor);
  command->envp = ++slot;
  while (cursor < end) *slot++ = take(&cursor);
  return 0;
}

void command_free(struct command *command) {
  free(command->argv);
  command->argv = command->envp = NULL;
}
