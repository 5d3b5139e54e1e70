#include "job.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../common/launch.h"
#include "clock.h"
#include "extras.h"
#include "failsafe.h"
#include "freeze.h"
#include "gate.h"
#include "mark.h"
#include "stop.h"
#include "takeover.h"
#include "witness.h"

#define LEFTOVERS_MS 250
// A signal to the owner's group counts as the stop signal for as long as the grace, within these bounds.
#define HEARD_MIN_MS 1000
#define HEARD_MAX_MS 60000
#define WAIT_POLL_MS 10
#define NO_STATUS (-1)

static struct {
  enum { IDLE, RUNNING, LINGERING, STOPPING } phase;
  struct order start;
  struct extras extras;
  pid_t command;
  bool paused;
  bool owner_gone;
  int64_t stop_began;
  int64_t deadline; // of the lingering, or of the grace
  struct stop stop;
  struct report outcome;
} job;

bool job_is_idle(void) {
  return job.phase == IDLE;
}

static bool command_runs(void) {
  return job.outcome.status == NO_STATUS;
}

// The child does this itself, because the keeper may not run again before the command has forked.
static void arm_failsafe(void) {
  failsafe_arm(getpid());
}

static void start(const struct delivery *delivery) {
  struct command command;
  struct launch_failure failure = {.error = delivery->error, .step = STEP_DESCRIPTORS};
  if (!failure.error) failure.error = job.extras.error;
  if (!failure.error) failure.error = gate_wait();
  if (!failure.error) failure.error = command_parse(&command, delivery->command, (size_t)delivery->order.size);
  if (!failure.error) {
    witness_watch(command.header.placement == PLACE_JOIN ? command.header.group : 0);
    // An isolated keeper is born in its owner's group, and leaves it only once its one command has inherited it.
    if (command.header.group == OUTER_GROUP) command.header.group = 0;
    mark_set(delivery->order.mark);
    const int *stdio = delivery->stdio;
    struct launch wanted = {
        .command = &command,
        .stdio = {stdio[0], stdio[1], stdio[2]},
        .extras = job.extras.at,
        .extra_count = job.extras.count,
        .executable = -1,
        .from_keeper = true,
        .in_child = command.header.placement == PLACE_JOIN ? NULL : arm_failsafe,
    };
    job.command = launch(&wanted, &failure);
    if (owner_is_outside) (void)setpgid(0, 0);
    command_free(&command);
  }
  extras_clear(&job.extras);
  gate_finish(!failure.error);
  if (failure.error) {
    takeover_end();
    failsafe_end();
    owner_report((struct report){.kind = REPORT_FAILED, .status = failure.error, .count = failure.step});
    return;
  }
  job.phase = RUNNING;
  job.start = delivery->order;
  job.paused = false;
  job.deadline = NEVER;
  job.outcome = (struct report){.kind = REPORT_DONE, .status = NO_STATUS};
  owner_report((struct report){.kind = REPORT_STARTED, .pid = job.command});
}

static void set_paused(bool paused) {
  struct processes tree = {0};
  if (paused) {
    freeze(&tree, ALL_GROUPS);
  } else {
    scan_tree(&tree);
    thaw(&tree, ALL_GROUPS);
  }
  free(tree.at);
  job.paused = paused;
}

static int64_t clamp(int64_t value, int64_t low, int64_t high) {
  return value < low ? low : value > high ? high : value;
}

static void stop(const struct order *order) {
  int64_t now = now_ms(), grace = order->grace_ms;
  if (job.phase == STOPPING) {
    if (now + grace < job.deadline) job.deadline = now + grace;
    if (job.stop.target == TO_LEFTOVERS && order->target != TO_SAVERS) job.stop.target = order->target;
    return;
  }
  if (job.paused) set_paused(false);
  if (command_runs()) job.outcome.flags |= FLAG_TOLD;
  job.phase = STOPPING;
  job.stop_began = now;
  job.deadline = now + grace;
  stop_begin(&job.stop, order, job.command, witness_finish(order->signal, clamp(grace, HEARD_MIN_MS, HEARD_MAX_MS)));
  if (grace > 0) stop_politely(&job.stop, command_runs(), false);
  owner_report((struct report){.kind = REPORT_TOLD});
}

void job_handle_order(const struct delivery *delivery) {
  const struct order *order = &delivery->order;
  if (job.phase == IDLE) {
    // Any other order was meant for the last command, and crossed the report of its end.
    if (order->kind == ORDER_START) start(delivery);
    else if (order->kind == ORDER_FAILSAFE) failsafe_prepare(delivery);
    else if (order->kind == ORDER_EXTRA) extras_add(&job.extras, delivery);
    else if (order->kind == ORDER_GATE) gate_prepare(delivery);
    else if (order->kind == ORDER_KEEP_OUTPUT) takeover_prepare(delivery);
  } else if (order->kind == ORDER_STOP) {
    stop(order);
  } else if (order->kind == ORDER_SIGNAL) {
    // It is not reaped, so the number is still its own. A refusal leaves nothing to do.
    if (command_runs() && job.command > 1) (void)kill(job.command, order->signal);
  } else if (order->kind == ORDER_PAUSE || order->kind == ORDER_RESUME) {
    set_paused(order->kind == ORDER_PAUSE);
  } else if (order->kind == ORDER_STOP_AFTER) {
    takeover_prepare(delivery);
  }
}

void job_owner_gone(void) {
  if (job.phase == IDLE) return;
  job.owner_gone = true;
  takeover_begin();
  if (job.paused) set_paused(false);
  if (job.phase == STOPPING || !takeover_must_wait()) stop(&job.start);
}

static double ms_of(struct timeval time) {
  return (double)time.tv_sec * 1e3 + (double)time.tv_usec / 1e3;
}

// True while the keeper has children. As a subreaper it has some until the whole tree is gone.
static bool reap(void) {
  for (;;) {
    int status;
    struct rusage usage;
    pid_t pid = wait4(-1, &status, WNOHANG, &usage);
    if (pid <= 0) return pid == 0 || errno != ECHILD;
    if (pid == job.command && command_runs()) job.outcome.status = status;
    job.outcome.user_ms += ms_of(usage.ru_utime);
    job.outcome.system_ms += ms_of(usage.ru_stime);
    if (usage.ru_maxrss > job.outcome.max_rss_kib) job.outcome.max_rss_kib = (int32_t)usage.ru_maxrss;
  }
}

static void linger(void) {
  struct processes tree = {0};
  scan_tree(&tree);
  FOR_EACH(process, &tree) job.outcome.count += process->live;
  free(tree.at);
  job.phase = LINGERING;
  if (job.start.leftovers != LEFTOVERS_STOP) return;
  job.deadline = now_ms() + LEFTOVERS_MS;
  owner_report((struct report){.kind = REPORT_EXITED, .status = job.outcome.status});
}

static bool finish(bool empty) {
  if (job.phase == STOPPING && job.stop.ignored_interrupt) job.outcome.flags |= FLAG_IGNORED_INTERRUPT;
  if (job.phase == STOPPING) stop_free(&job.stop);
  takeover_end();
  failsafe_end();
  if (!empty) job.outcome.flags |= FLAG_RETIRED;
  job.phase = IDLE;
  owner_report(job.outcome);
  return empty;
}

bool job_advance(void) {
  if (job.phase == IDLE) return true;
  if (!reap()) return finish(true);
  if (job.phase == RUNNING && !command_runs()) linger();
  if (job.phase == LINGERING && job.start.leftovers == LEFTOVERS_RELEASE) return finish(false);
  if (job.phase == LINGERING && now_ms() >= job.deadline) stop(&job.start);
  if (job.phase != STOPPING && job.owner_gone && !takeover_must_wait()) stop(&job.start);
  if (job.phase != STOPPING) return true;

  int64_t now = now_ms();
  if (now < job.deadline) {
    stop_politely(&job.stop, command_runs(), now - job.stop_began >= job.deadline - now);
  } else if (!stop_by_force(&job.stop)) {
    return finish(!reap());
  }
  return true;
}

int job_timeout_ms(void) {
  if (job.owner_gone && job.phase != STOPPING) return WAIT_POLL_MS;
  if (job.phase == IDLE || job.deadline == NEVER) return -1;
  int64_t now = now_ms(), left = job.deadline - now;
  if (job.phase == LINGERING) return left > 0 ? (int)left : 0;
  // Most trees are gone at once; one that takes its time is looked at less and less often.
  int64_t pause = clamp((left > 0 ? now - job.stop_began : -left) / 4, 2, 100);
  return (int)(left > 0 && left < pause ? left : pause);
}
