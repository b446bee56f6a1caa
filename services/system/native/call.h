// What a call of the addon is written with. A call is plain C that knows nothing of Node: call.c hands it
// its arguments, runs it on the caller's thread or on Node's pool, and hands back its result.
//
// The addon is linked against no libc, so that one build loads on any. It may use only functions that
// every libc has had for long (test/services/system/native/addon.test.js lists them), and SYS for the rest.
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define MOST_ARGUMENTS 12

// Each letter of a call's signature stands for one argument:
//   i  a whole number, a bigint or a boolean, in `number`
//   p  a path or name, as a string or a Buffer, in `bytes`. It ends in NUL and holds no other.
//   t  text, as `p`, but it may hold NULs: a batch of names joined by '\0', say
//   f  a file: a descriptor as `i`, with `bytes` NULL, or a path as `p`
//   b  a typed array, in `bytes`. It is not copied, so the call may fill it, or watch a shared flag in it.
//   n  a time, as a bigint of nanoseconds, in `time`
// Strings arrive as the bytes that they stand for: see base/text/names.ts.
typedef struct {
  int64_t number;
  char *bytes;
  size_t length;
  struct timespec time;
} Argument;

typedef struct {
  char *bytes;
  size_t length, capacity;
  // Once memory has run out, the call fails with ENOMEM whatever it returns.
  bool failed;
} Output;

// Room for `length` more bytes at the end, or NULL. Add what was used of it to `output->length`.
char *output_reserve(Output *output, size_t length);
bool output_append(Output *output, const void *bytes, size_t length);

typedef enum { RETURNS_NUMBER, RETURNS_OUTPUT } Returns;

typedef struct Definition {
  const char *name, *signature;
  Returns returns;
  int64_t (*run)(const Argument *args, Output *output);
  struct Definition *next;
} Definition;

void define_call(Definition *definition);

// Defines the JavaScript functions NAME and NAMESync. The body that follows sees `args` and `output`. It
// returns -errno to fail; anything else gives JavaScript that number, or `output` as a Buffer.
#define CALL(NAME, SIGNATURE, RETURNS)                                                                      \
  _Static_assert(sizeof SIGNATURE - 1 <= MOST_ARGUMENTS, "too many arguments");                             \
  static int64_t run_##NAME(const Argument *args, Output *output);                                          \
  __attribute__((constructor)) static void define_##NAME(void) {                                            \
    static Definition definition = {#NAME, SIGNATURE, RETURNS, run_##NAME, NULL};                           \
    define_call(&definition);                                                                               \
  }                                                                                                         \
  static int64_t run_##NAME(__attribute__((unused)) const Argument *args,                                   \
                            __attribute__((unused)) Output *output)

// A system call by its name in the kernel, as in SYS(unlinkat, folder, name, 0). It gives the result or
// -errno, and is made again after a signal. So it is not for close, which must never be repeated.
#define SYS(NAME, ...) SYS_PADDED(SYS_##NAME, __VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define SYS_PADDED(NUMBER, A, B, C, D, E, F, ...)                                                           \
  system_call(NUMBER, (long)(A), (long)(B), (long)(C), (long)(D), (long)(E), (long)(F))

static inline int64_t system_call(long number, long a, long b, long c, long d, long e, long f) {
  for (;;) {
    long result = syscall(number, a, b, c, d, e, f);
    if (result != -1) return result;
    if (errno != EINTR) return -errno;
  }
}
