// Puts a prefix before lines that need nothing else: text, and colours that end within the line.
// It only saves time: in JavaScript this copy took a fifth of a whole relay. src/cli/render/shared-lines.ts
// has the rules, and takes every line that is not plainly of this kind.

#include <string.h>

#include "addon.h"

#define C1_LEAD 0xc2

enum { FOREGROUND = 1, BACKGROUND = 2, WEIGHT = 4, OTHER = 8 };

typedef uint8_t sixteen_bytes __attribute__((vector_size(16)));

static const uint8_t *skip_text(const uint8_t *at, const uint8_t *end) {
  for (sixteen_bytes bytes; end - at >= 16; at += 16) {
    memcpy(&bytes, at, 16);
    sixteen_bytes stops = (sixteen_bytes)((bytes < 0x20) | (bytes == C1_LEAD));
    uint64_t halves[2];
    memcpy(halves, &stops, 16);
    // Every machine that brood is built for has the first byte in the lowest bits.
    if (halves[0] | halves[1])
      return at + (halves[0] ? __builtin_ctzll(halves[0]) : 64 + __builtin_ctzll(halves[1])) / 8;
  }
  while (at < end && *at >= 0x20 && *at != C1_LEAD) at++;
  return at;
}

// In doubt, something is still in force.
static unsigned after_colour(unsigned open, unsigned number, bool is_alone) {
  if (!is_alone) return open | OTHER;
  if (number == 0) return 0;
  if (number == 39 || number == 49 || number == 22)
    return open & ~(unsigned)(number == 39 ? FOREGROUND : number == 49 ? BACKGROUND : WEIGHT);
  if (number <= 2) return open | WEIGHT;
  if (number % 10 > 7) return open | OTHER;
  return open | (number / 10 == 3 || number / 10 == 9 ? FOREGROUND : number / 10 == 4 ? BACKGROUND : OTHER);
}

// `at` is just after an escape. NULL if that begins no short colour code.
static const uint8_t *skip_colour(const uint8_t *at, const uint8_t *end, unsigned *open) {
  if (end - at > 40) end = at + 40;
  if (at == end || *at != '[') return NULL;
  const uint8_t *digits = ++at;
  unsigned number = 0;
  bool is_alone = true;
  for (; at < end && *at >= '0' && *at <= ';'; at++) {
    is_alone &= *at <= '9' && at - digits < 2;
    number = 10 * number + *at - '0';
  }
  if (at == end || *at != 'm') return NULL;
  *open = after_colour(*open, number, is_alone);
  return at + 1;
}

// Where the next line begins, or NULL.
static const uint8_t *skip_usual_line(const uint8_t *at, const uint8_t *end) {
  for (unsigned open = 0; at && (at = skip_text(at, end)) < end;) {
    uint8_t byte = *at++;
    if (byte == '\n') return open ? NULL : at;
    if (byte == 0x1b) at = skip_colour(at, end, &open);
    else if (byte == C1_LEAD ? at == end || *at >> 5 != 5 : byte != '\t') return NULL;
  }
  return NULL;
}

static napi_value js_prefix_lines(struct call *call) {
  uint8_t *bytes[3];
  size_t size[3];
  for (int i = 0; i < 3; i++)
    if (napi_get_buffer_info(call->env, call->value[i], (void **)&bytes[i], &size[i]) != napi_ok) return NULL;
  enum { PREFIX, BLOCK, TARGET };
  size_t from = (uint32_t)call->number[3], to = (uint32_t)call->number[4];
  while (from < size[BLOCK]) {
    const uint8_t *line = bytes[BLOCK] + from, *next = skip_usual_line(line, bytes[BLOCK] + size[BLOCK]);
    size_t length = next ? (size_t)(next - line) : 0;
    if (!next || to + size[PREFIX] + length > size[TARGET]) break;
    if (size[PREFIX] > 0) memcpy(bytes[TARGET] + to, bytes[PREFIX], size[PREFIX]);
    memcpy(bytes[TARGET] + to + size[PREFIX], line, length);
    from += length;
    to += size[PREFIX] + length;
  }
  return js_pair(call, (int32_t)from, (int32_t)to);
}

const struct function line_functions[] = {{"prefixLines", "bbbii", js_prefix_lines}, {0}};
