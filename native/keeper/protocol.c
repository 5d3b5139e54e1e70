#include "protocol.h"

#include <signal.h>

static bool within(int32_t value, int32_t low, int32_t high) {
  return value >= low && value <= high;
}

static int32_t most_passed(int32_t kind) {
  return kind == ORDER_START ? 7 : kind == ORDER_FAILSAFE ? 3 : kind == ORDER_KEEP_OUTPUT;
}

bool order_is_valid(const struct order *order) {
  bool starts = order->kind == ORDER_START;
  return within(order->kind, ORDER_START, ORDER_FAILSAFE) && within(order->signal, 0, NSIG - 1) &&
         within(order->target, TO_GROUP, TO_SAVERS) && order->grace_ms >= 0 &&
         (order->kind == ORDER_STOP_AFTER || within(order->leftovers, LEFTOVERS_STOP, LEFTOVERS_RELEASE)) &&
         within(order->passed, 0, most_passed(order->kind)) &&
         within(order->size, starts, starts ? MAX_COMMAND_SIZE : 0);
}
