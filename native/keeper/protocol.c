#include "protocol.h"

#include <signal.h>

static bool within(int32_t value, int32_t low, int32_t high) {
  return value >= low && value <= high;
}

bool order_is_valid(const struct order *order) {
  bool starts = order->kind == ORDER_START;
  return within(order->kind, ORDER_START, ORDER_STOP_AFTER) && within(order->signal, 0, NSIG - 1) &&
         within(order->target, TO_GROUP, TO_SAVERS) && order->grace_ms >= 0 &&
         (order->kind == ORDER_STOP_AFTER || within(order->leftovers, LEFTOVERS_STOP, LEFTOVERS_RELEASE)) &&
         within(order->passed, 0, starts ? 7 : order->kind == ORDER_KEEP_OUTPUT) &&
         within(order->size, starts, starts ? MAX_COMMAND_SIZE : 0);
}
