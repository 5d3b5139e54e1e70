#include "traits.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// src/sys/linux/signal-handlers.ts has the first two too.
static const char SHELLS[] = "sh ash dash bash zsh ksh mksh csh tcsh fish";
static const char *const PYTHON_WORKERS[] = {
    "multiprocessing.spawn import spawn_main", "multiprocessing.forkserver import main",
    "multiprocessing.resource_tracker import main", "loky.backend.",
};
static const char DISPLAYS[] = "Xvfb Xorg X Xvnc Xtigervnc Xephyr Xwayland";
static const char FORWARDERS[] = "timeout tini dumb-init uv pixi conda mamba make npm npx pnpm yarn mpirun mpiexec";
static const char RANK_LAUNCHERS[] =
    "torchrun torch.distributed.run torch.distributed.launch accelerate deepspeed deepspeed.launcher.launch";

static const char *base_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

// npm writes its whole command into its first argument, so that counts only up to a space.
static bool is_among(const char *path, const char *names) {
  const char *name = base_name(path);
  size_t length = strcspn(name, " ");
  for (size_t each; (each = strcspn(names, " ")) > 0; names += each + (names[each] == ' '))
    if (each == length && strncmp(names, name, length) == 0) return true;
  return false;
}

static const char *next_word(const char *word) {
  return word + strlen(word) + 1;
}

// The first argument that is no option, which for an interpreter is what it runs. Without one, the program itself.
static const char *script_of(const char *args, size_t size) {
  for (const char *word = next_word(args); word < args + size; word = next_word(word))
    if (word[0] != '-') return word;
  return args;
}

static unsigned long pipe_at(pid_t pid, int fd) {
  char path[64], link[64] = {0};
  unsigned long inode;
  snprintf(path, sizeof path, "/proc/%d/fd/%d", pid, fd);
  return readlink(path, link, sizeof link - 1) > 0 && sscanf(link, "pipe:[%lu]", &inode) == 1 ? inode : 0;
}

// bash keeps its script open as descriptor 255, and dash as 10. To read a pipe there would take the shell's input.
static size_t read_script(pid_t pid, char *text, size_t capacity) {
  static const char *const places[] = {"fd/255", "fd/10"};
  for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
    char path[64];
    struct stat file;
    snprintf(path, sizeof path, "/proc/%d/%s", pid, places[i]);
    if (stat(path, &file) == 0 && S_ISREG(file.st_mode)) return process_read_file(pid, places[i], text, capacity);
  }
  return 0;
}

// The kernel does not show what a trap does, so this goes by the words in the script.
static bool cleans_up(const struct process *shell) {
  static char text[65536];
  size_t size = process_read_file(shell->pid, "cmdline", text, sizeof text / 2);
  size += read_script(shell->pid, text + size, sizeof text - size);
  // For an EXIT trap, bash catches every signal that would end it.
  return memmem(text, size, "kill ", 5) || (catches(shell, SIGVTALRM) && !memmem(text, size, "TERM", 4));
}

void traits_read(const struct process *process, struct traits *traits) {
  pid_t pid = process->pid;
  *traits = (struct traits){.in = pipe_at(pid, 0), .out = pipe_at(pid, 1), .err = pipe_at(pid, 2)};
  const char *args = traits->args;
  size_t size = process_read_file(pid, "cmdline", traits->args, sizeof traits->args - 1);
  if (size < sizeof traits->args - 2) traits->args_size = size;

  // The kernel's name for a script is that of its file, so only the first argument shows the interpreter.
  traits->shell = is_among(args + (args[0] == '-'), SHELLS);
  traits->display = is_among(args, DISPLAYS);
  traits->cleans_up = traits->shell && catches(process, SIGTERM) && cleans_up(process);
  traits->python = strncmp(base_name(args), "python", 6) == 0;
  const char *program = traits->python ? script_of(args, size) : args;
  traits->rank_launcher = is_among(program, RANK_LAUNCHERS);
  traits->forwarder = traits->rank_launcher || is_among(program, FORWARDERS);
  for (size_t i = 0; i < sizeof PYTHON_WORKERS / sizeof *PYTHON_WORKERS; i++)
    traits->python_worker |= memmem(args, size, PYTHON_WORKERS[i], strlen(PYTHON_WORKERS[i])) != NULL;
  // Crash reporters, such as Python's faulthandler, catch SIGABRT too.
  traits->data_loader = strcmp(process->name, "pt_data_worker") == 0 ||
                        (catches(process, SIGBUS) && catches(process, SIGFPE) && !catches(process, SIGABRT));

  char where[64];
  process_read_file(pid, "wchan", where, sizeof where);
  traits->waits = strncmp(where, "do_wait", 7) == 0 || strstr(where, "wait4") || strstr(where, "waitid");
}

bool traits_wrap(const struct traits *outer, const struct traits *inner) {
  if (outer->args_size == 0 || inner->args_size == 0) return false;
  const char *script = script_of(inner->args, inner->args_size), *rest = next_word(script);
  const char *end = outer->args + outer->args_size, *inner_end = inner->args + inner->args_size;
  if (rest > inner_end) return false;
  bool same_program = strcmp(base_name(outer->args), base_name(inner->args)) == 0;
  for (const char *before = outer->args, *word; (word = next_word(before)) < end; before = word) {
    const char *after = next_word(word);
    if (end - after != inner_end - rest || memcmp(after, rest, (size_t)(end - after)) != 0) continue;
    // A program that starts copies of itself is no wrapper, and nor is one with an option like `--simulator sim.py`.
    if (same_program && word == script_of(outer->args, outer->args_size)) return false;
    if (strncmp(before, "--", 2) == 0 && before[2] && !strchr(before, '=')) return false;
    return strcmp(base_name(word), base_name(script)) == 0;
  }
  return false;
}
