// processes/end-process.ts says what the call is for.
#include "call.h"

#include <sched.h>
#include <signal.h>

// Closing a file on a dead FUSE mount waits, and no signal ends the wait. The kernel closes a table of
// descriptors when its last user ends, so a child that shares the table does the waiting in our place.
static void leave_files_to_child(const int32_t *others, size_t count) {
  int64_t parent = SYS(getpid, 0);
  if (SYS(clone, CLONE_FILES | SIGCHLD, 0) != 0) return;
  const struct timespec pause = {0, 10000000};
  SYS(setsid, 0);
  while (SYS(getppid, 0) == parent) SYS(nanosleep, &pause, NULL);
  // The terminal, pipes, ports and locks must not be held while it waits.
  for (size_t at = 0; at < count; at++) close(others[at]);
  SYS(exit_group, 0);
}

CALL(exitAtOnce, "ib", RETURNS_NUMBER) {
  if (args[1].length > 0) leave_files_to_child((const int32_t *)args[1].bytes, args[1].length / sizeof(int32_t));
  return SYS(exit_group, args[0].number);
}
