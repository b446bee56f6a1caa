// The system calls of a wipe, each made for a whole batch of files. erase-calls.ts says what each does.
#include "call.h"

#include <pthread.h>
#include <sys/ioctl.h>

#define MOST_THREADS 8
#define FILES_PER_THREAD 16
#define FACTS 11
#define DIFFERS 1

// From the kernel's headers, which a machine with a compiler need not have.
typedef struct {
  int64_t seconds;
  uint32_t nanoseconds, reserved;
} Time;

typedef struct {
  uint32_t mask, block_size;
  uint64_t attributes;
  uint32_t links, uid, gid;
  uint16_t mode, spare;
  uint64_t inode, size, blocks, attributes_mask;
  Time accessed, born, changed, modified;
  uint32_t special_major, special_minor, major, minor;
  uint64_t rest[14];
} Statx;

#define BASIC_FACTS 0x7ff
#define BIRTH_TIME 0x800

#define EXTENTS_PER_CALL 64
typedef struct {
  uint64_t start, length;
  uint32_t flags, mapped, count, reserved;
  struct {
    uint64_t logical, physical, length, reserved64[2];
    uint32_t flags, reserved[3];
  } extents[EXTENTS_PER_CALL];
} ExtentMap;

#define MAP_EXTENTS _IOWR('f', 11, uint64_t[4])
#define MAP_AFTER_WRITEBACK 0x1
#define EXTENT_IS_LAST 0x1
#define EXTENT_IS_SHARED 0x2000

// The arguments that every batch begins with: a descriptor for each file, and its result.
typedef struct Batch {
  const Argument *args;
  const int32_t *descriptors;
  int32_t *results;
  const char **texts;
  int64_t (*call)(const struct Batch *batch, size_t index);
  size_t start, end;
} Batch;

static void *run_share(void *data) {
  const Batch *share = data;
  for (size_t index = share->start; index < share->end; index++)
    if (share->results[index] == 0) share->results[index] = (int32_t)share->call(share, index);
  return NULL;
}

static size_t count_of(const Argument *args) { return args[0].length / sizeof(int32_t); }

// Calls `call` for each file whose result is still 0. Each thread takes a run of neighbours, since
// threads that work in one folder wait for each other. `args[3]` holds `texts_per_file` texts for each.
static int64_t run_batch(const Argument *args, size_t texts_per_file, int64_t (*call)(const Batch *, size_t)) {
  size_t count = count_of(args), wanted = count * texts_per_file, found = 0;
  if (args[1].length != args[0].length || args[2].number < 1 || args[2].number > MOST_THREADS) return -EINVAL;
  const char **texts = malloc((wanted + 1) * sizeof *texts);
  if (!texts) return -ENOMEM;
  size_t at = 0;
  for (; found < wanted && at <= args[3].length; at += strlen(texts[found++]) + 1) texts[found] = args[3].bytes + at;
  if (found != wanted || (wanted > 0 && at != args[3].length + 1)) {
    free(texts);
    return -EINVAL;
  }

  size_t threads = count / FILES_PER_THREAD + 1;
  if (threads > (size_t)args[2].number) threads = (size_t)args[2].number;
  Batch shares[MOST_THREADS];
  pthread_t ids[MOST_THREADS];
  bool is_started[MOST_THREADS];
  for (size_t each = 0; each < threads; each++) {
    shares[each] = (Batch){args, (const int32_t *)args[0].bytes, (int32_t *)args[1].bytes, texts, call,
                           count * each / threads, count * (each + 1) / threads};
    is_started[each] = each > 0 && pthread_create(&ids[each], NULL, run_share, &shares[each]) == 0;
  }
  for (size_t each = 0; each < threads; each++) {
    if (is_started[each]) pthread_join(ids[each], NULL);
    else run_share(&shares[each]);
  }
  free(texts);
  return 0;
}

static bool holds_numbers(const Argument *args, size_t position, size_t per_file) {
  return args[position].length >= count_of(args) * per_file * sizeof(double);
}

static double milliseconds(Time time) { return (double)time.seconds * 1e3 + time.nanoseconds / 1e6; }

static uint64_t device_of(const Statx *facts) {
  uint64_t major = facts->major, minor = facts->minor;
  return (major & 0xfffff000) << 32 | (major & 0xfff) << 8 | (minor & 0xffffff00) << 12 | (minor & 0xff);
}

static int64_t examine(int32_t descriptor, const char *name, Statx *facts) {
  int flags = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | (*name ? 0 : AT_EMPTY_PATH);
  return SYS(statx, descriptor, name, flags, BASIC_FACTS | BIRTH_TIME, facts);
}

static int64_t stat_one(const Batch *batch, size_t index) {
  Statx found;
  int64_t result = examine(batch->descriptors[index], batch->texts[index], &found);
  if (result < 0) return result;
  double born = found.mask & BIRTH_TIME ? milliseconds(found.born) : 0;
  double facts[FACTS] = {found.mode, found.links, found.uid, (double)found.size, (double)found.blocks,
                         milliseconds(found.modified), milliseconds(found.changed), born,
                         (double)device_of(&found), (double)found.inode, found.block_size};
  memcpy(batch->args[4].bytes + index * sizeof facts, facts, sizeof facts);
  return 0;
}

CALL(statEach, "bbitb", RETURNS_NUMBER) { return holds_numbers(args, 4, FACTS) ? run_batch(args, 1, stat_one) : -EINVAL; }

static int64_t rename_one(const Batch *batch, size_t index) {
  int32_t folder = batch->descriptors[index];
  return SYS(renameat2, folder, batch->texts[2 * index], folder, batch->texts[2 * index + 1], 0);
}

CALL(renameEach, "bbit", RETURNS_NUMBER) { return run_batch(args, 2, rename_one); }

static uint64_t read_decimal(const char **text) {
  uint64_t number = 0;
  while (**text >= '0' && **text <= '9') number = number * 10 + (uint64_t)(*(*text)++ - '0');
  return number;
}

static int64_t unlink_one(const Batch *batch, size_t index) {
  const char *name = batch->texts[2 * index], *identity = batch->texts[2 * index + 1];
  double changed = ((const double *)batch->args[4].bytes)[index];
  Statx found;
  int64_t result = examine(batch->descriptors[index], name, &found);
  if (result < 0) return result;
  if (read_decimal(&identity) != device_of(&found) || *identity++ != ':' || read_decimal(&identity) != found.inode)
    return DIFFERS;
  if (changed != 0 && changed != milliseconds(found.changed)) return DIFFERS;
  return SYS(unlinkat, batch->descriptors[index], name, 0);
}

CALL(unlinkEach, "bbitb", RETURNS_NUMBER) { return holds_numbers(args, 4, 1) ? run_batch(args, 2, unlink_one) : -EINVAL; }

static int64_t open_one(const Batch *batch, size_t index) {
  int flags = O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
  int64_t result = SYS(openat, batch->descriptors[index], batch->texts[index], flags);
  ((int32_t *)batch->args[4].bytes)[index] = (int32_t)result;
  return result < 0 ? result : 0;
}

CALL(openEach, "bbitb", RETURNS_NUMBER) { return args[4].length == args[0].length ? run_batch(args, 1, open_one) : -EINVAL; }

static int64_t write_one(const Batch *batch, size_t index) {
  const uint32_t *part = (const uint32_t *)batch->args[4].bytes + 2 * index;
  const Argument *bytes = &batch->args[3];
  if ((uint64_t)part[0] + part[1] > bytes->length) return -EINVAL;
  for (int64_t done = 0, written; done < part[1]; done += written) {
    written = SYS(pwrite64, batch->descriptors[index], bytes->bytes + part[0] + done, part[1] - done, done);
    if (written <= 0) return written < 0 ? written : -ENOSPC;
  }
  return 0;
}

CALL(writeEach, "bbibb", RETURNS_NUMBER) {
  return args[4].length == 2 * args[0].length ? run_batch(args, 0, write_one) : -EINVAL;
}

static int64_t wait_for_one(const Batch *batch, size_t index) {
  return SYS(sync_file_range, batch->descriptors[index], 0, 0,
             SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER);
}

CALL(writeBackEach, "bbi", RETURNS_NUMBER) { return run_batch(args, 0, wait_for_one); }

static int64_t sync_one(const Batch *batch, size_t index) { return SYS(fdatasync, batch->descriptors[index]); }

CALL(syncEach, "bbi", RETURNS_NUMBER) { return run_batch(args, 0, sync_one); }

static int64_t truncate_one(const Batch *batch, size_t index) { return SYS(ftruncate, batch->descriptors[index], 0); }

CALL(truncateEach, "bbi", RETURNS_NUMBER) { return run_batch(args, 0, truncate_one); }

static int64_t close_one(const Batch *batch, size_t index) {
  return batch->descriptors[index] < 0 || close(batch->descriptors[index]) == 0 ? 0 : -errno;
}

CALL(closeEach, "bbi", RETURNS_NUMBER) { return run_batch(args, 0, close_one); }

CALL(mapExtents, "i", RETURNS_OUTPUT) {
  for (uint64_t start = 0;;) {
    ExtentMap map = {.start = start, .length = UINT64_MAX - start, .flags = MAP_AFTER_WRITEBACK, .count = EXTENTS_PER_CALL};
    int64_t result = SYS(ioctl, args[0].number, MAP_EXTENTS, &map);
    if (result < 0 || map.mapped == 0) return result;
    for (uint32_t index = 0; index < map.mapped && index < EXTENTS_PER_CALL; index++) {
      uint32_t flags = map.extents[index].flags;
      double numbers[] = {(double)map.extents[index].logical, (double)map.extents[index].physical,
                          (double)map.extents[index].length, (flags & EXTENT_IS_SHARED) != 0};
      if (!output_append(output, numbers, sizeof numbers) || flags & EXTENT_IS_LAST) return 0;
      start = map.extents[index].logical + map.extents[index].length;
    }
  }
}
