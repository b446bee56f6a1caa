// Single system calls that node:fs lacks. file-calls.ts says what each does.
#include "call.h"

#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/statfs.h>

// From the kernel's headers, which a machine with a compiler need not have.
#define CLONE_FILE _IOW(0x94, 9, int)
#define NO_REPLACE 1
// No attribute, and no list of their names, is longer.
#define MOST_ATTRIBUTE_BYTES 65536

CALL(seekData, "ii", RETURNS_NUMBER) { return SYS(lseek, args[0].number, args[1].number, SEEK_DATA); }

CALL(seekHole, "ii", RETURNS_NUMBER) { return SYS(lseek, args[0].number, args[1].number, SEEK_HOLE); }

CALL(cloneFile, "ii", RETURNS_NUMBER) { return SYS(ioctl, args[1].number, CLONE_FILE, args[0].number); }

CALL(copyRange, "iiii", RETURNS_NUMBER) {
  int64_t from = args[2].number, to = from;
  return SYS(copy_file_range, args[0].number, &from, args[1].number, &to, args[3].number, 0);
}

CALL(renameNoReplace, "pp", RETURNS_NUMBER) {
  return SYS(renameat2, AT_FDCWD, args[0].bytes, AT_FDCWD, args[1].bytes, NO_REPLACE);
}

// The kernel allocates as much as it is offered, so a small room is tried first.
static int64_t read_attributes(const Argument *file, const char *name, Output *output) {
  for (size_t size = 1024;; size = MOST_ATTRIBUTE_BYTES) {
    char *room = output_reserve(output, size);
    if (!room) return -ENOMEM;
    int64_t length;
    if (name)
      length = file->bytes ? SYS(lgetxattr, file->bytes, name, room, size)
                           : SYS(fgetxattr, file->number, name, room, size);
    else length = file->bytes ? SYS(llistxattr, file->bytes, room, size) : SYS(flistxattr, file->number, room, size);
    if (length > 0) output->length = (size_t)length;
    if (length != -ERANGE || size == MOST_ATTRIBUTE_BYTES) return length;
  }
}

CALL(listAttributes, "f", RETURNS_OUTPUT) { return read_attributes(&args[0], NULL, output); }

CALL(getAttribute, "ft", RETURNS_OUTPUT) { return read_attributes(&args[0], args[1].bytes, output); }

CALL(setAttribute, "ftb", RETURNS_NUMBER) {
  const Argument *file = &args[0], *name = &args[1], *value = &args[2];
  return file->bytes ? SYS(lsetxattr, file->bytes, name->bytes, value->bytes, value->length, 0)
                     : SYS(fsetxattr, file->number, name->bytes, value->bytes, value->length, 0);
}

CALL(removeAttribute, "ft", RETURNS_NUMBER) {
  return args[0].bytes ? SYS(lremovexattr, args[0].bytes, args[1].bytes)
                       : SYS(fremovexattr, args[0].number, args[1].bytes);
}

CALL(setTimes, "fnn", RETURNS_NUMBER) {
  struct timespec times[2] = {args[1].time, args[2].time};
  return args[0].bytes ? SYS(utimensat, AT_FDCWD, args[0].bytes, times, AT_SYMLINK_NOFOLLOW)
                       : SYS(utimensat, args[0].number, NULL, times, 0);
}

CALL(syncFileSystem, "i", RETURNS_NUMBER) { return SYS(syncfs, args[0].number); }

CALL(writeBack, "iii", RETURNS_NUMBER) {
  return SYS(sync_file_range, args[0].number, args[1].number, args[2].number,
             SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER);
}

CALL(dropCache, "iii", RETURNS_NUMBER) {
  return SYS(fadvise64, args[0].number, args[1].number, args[2].number, POSIX_FADV_DONTNEED);
}

CALL(lockFile, "i", RETURNS_NUMBER) { return SYS(flock, args[0].number, LOCK_EX | LOCK_NB); }

CALL(fragmentSize, "p", RETURNS_NUMBER) {
  struct statfs facts;
  int64_t result = SYS(statfs, args[0].bytes, &facts);
  return result < 0 ? result : (int64_t)facts.f_frsize;
}
