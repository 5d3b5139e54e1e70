#include "protocol.h"

#include <signal.h>

static bool within(int32_t value, int32_t low, int32_t high) {
  return value >= low && value <= high;
}

static int32_t most_passed(int32_t kind) {
  if (kind == ORDER_FAILSAFE || kind == ORDER_GATE) return 3;
  return kind == ORDER_START ? 7 : kind == ORDER_KEEP_OUTPUT || kind == ORDER_EXTRA;
}

static bool other_is_valid(const struct order *order) {
  if (order->kind == ORDER_EXTRA) return within(order->other, 3, INT32_MAX - 1);
  return order->kind == ORDER_STOP_AFTER || within(order->leftovers, LEFTOVERS_STOP, LEFTOVERS_RELEASE);
}

bool order_is_valid(const struct order *order) {
  bool starts = order->kind == ORDER_START;
  return within(order->kind, ORDER_START, ORDER_GATE) && within(order->signal, 0, NSIG - 1) &&
         within(order->target, TO_GROUP, TO_SAVERS) && order->grace_ms >= 0 &&
         other_is_valid(order) && within(order->passed, 0, most_passed(order->kind)) &&
         within(order->size, starts, starts ? MAX_COMMAND_SIZE : 0);
}
