// Linked in by scripts/sanitize.js.
__attribute__((visibility("default"))) const char *__asan_default_options(void) {
  return OPTIONS;
}

__attribute__((visibility("default"))) const char *__ubsan_default_options(void) {
  return OPTIONS;
}
