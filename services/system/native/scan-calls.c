// Lists folders and examines files in batches. scan-calls.ts says what each call does.
#include "search-calls.h"

#include <dirent.h>

// A row, as devices/disk/packed-entries.ts reads it. Without stats it ends before the size.
typedef struct {
  double mode, text_start, name_end, link_end;
  double size, blocks, mtime, atime, ctime, uid, gid, links, device, inode_low, inode_high, birth;
} Row;

// Comes before the rows of a folder's entries.
typedef struct {
  double count, left_out;
  // Of the files that were summed.
  double files, largest, size, blocks;
  double unused[sizeof(Row) / sizeof(double) - 6];
} FolderRow;

typedef struct {
  uint64_t inode;
  int64_t next;
  unsigned short length;
  unsigned char type;
  char name[];
} KernelEntry;

// The kernel's struct statx, which an old libc does not declare.
typedef struct {
  uint32_t mask, block_size;
  uint64_t attributes;
  uint32_t links, uid, gid;
  uint16_t mode, padding;
  uint64_t inode, size, blocks, attributes_mask;
  struct {
    int64_t seconds;
    uint32_t nanoseconds, padding;
  } atime, birth, ctime, mtime;
  uint32_t special_major, special_minor, major, minor;
  uint64_t spare[14];
} Facts;

#define BASIC_FACTS_AND_BIRTH 0xfff

// The output begins with the offset of the text, which is appended after the last row.
typedef struct {
  Output *rows, text;
  size_t row_bytes;
  bool sums;
  Search *search;
  double search_until_ms;
} Batch;

#define SHORT_ROW_BYTES (4 * sizeof(double))
#define ENTRY_BUFFER_BYTES 32768
#define MISSES_BEFORE_GIVING_UP 4
#define MOST_LINK_BYTES 65536

static Batch begin_batch(Output *output, bool with_stats) {
  double offset = 0;
  output_append(output, &offset, sizeof offset);
  return (Batch){.rows = output, .row_bytes = with_stats ? sizeof(Row) : SHORT_ROW_BYTES};
}

static int64_t end_batch(Batch *batch) {
  double offset = (double)batch->rows->length;
  bool is_whole = !batch->text.failed && output_append(batch->rows, batch->text.bytes, batch->text.length);
  if (is_whole) memcpy(batch->rows->bytes, &offset, sizeof offset);
  free(batch->text.bytes);
  return is_whole ? 0 : -ENOMEM;
}

// The same sum as Node's, so that times from either can be compared exactly.
#define MILLISECONDS(SECONDS, NANOSECONDS) ((double)(SECONDS) * 1e3 + (double)(NANOSECONDS) / 1e6)

static int64_t read_link(Batch *batch, int folder, const char *name) {
  for (size_t size = 256;; size *= 16) {
    char *room = output_reserve(&batch->text, size);
    int64_t length = room ? SYS(readlinkat, folder, name, room, size) : -ENOMEM;
    if (length < 0) return length;
    if ((size_t)length < size) {
      batch->text.length += (size_t)length;
      return 0;
    }
    if (size == MOST_LINK_BYTES) return -ENAMETOOLONG;
  }
}

static int64_t fill_by_statx(Row *row, int folder, const char *name) {
  Facts facts;
  int64_t result = SYS(statx, folder, name, AT_SYMLINK_NOFOLLOW, BASIC_FACTS_AND_BIRTH, &facts);
  if (result < 0) return result;
  uint64_t major = facts.major, minor = facts.minor;
  row->size = (double)facts.size;
  row->blocks = (double)facts.blocks;
  row->mtime = MILLISECONDS(facts.mtime.seconds, facts.mtime.nanoseconds);
  row->atime = MILLISECONDS(facts.atime.seconds, facts.atime.nanoseconds);
  row->ctime = MILLISECONDS(facts.ctime.seconds, facts.ctime.nanoseconds);
  row->birth = MILLISECONDS(facts.birth.seconds, facts.birth.nanoseconds);
  row->uid = facts.uid;
  row->gid = facts.gid;
  row->links = facts.links;
  row->device = (double)((minor & 0xff) | major << 8 | (minor & ~(uint64_t)0xff) << 12);
  row->inode_low = (double)(facts.inode & 0xffffffff);
  row->inode_high = (double)(facts.inode >> 32);
  return facts.mode;
}

static int64_t fill_by_stat(Row *row, int folder, const char *name) {
  struct stat facts;
  int64_t result = SYS(newfstatat, folder, name, &facts, AT_SYMLINK_NOFOLLOW);
  if (result < 0) return result;
  row->size = (double)facts.st_size;
  row->blocks = (double)facts.st_blocks;
  row->mtime = MILLISECONDS(facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec);
  row->atime = MILLISECONDS(facts.st_atim.tv_sec, facts.st_atim.tv_nsec);
  row->birth = row->ctime = MILLISECONDS(facts.st_ctim.tv_sec, facts.st_ctim.tv_nsec);
  row->uid = facts.st_uid;
  row->gid = facts.st_gid;
  row->links = (double)facts.st_nlink;
  row->device = (double)facts.st_dev;
  row->inode_low = (double)(facts.st_ino & 0xffffffff);
  row->inode_high = (double)(facts.st_ino >> 32);
  return facts.st_mode;
}

static void examine(Batch *batch, Row *row, int folder, const char *name) {
  int64_t mode = fill_by_statx(row, folder, name);
  // An old kernel has no statx, and an old container's filter refuses it. Node falls back in the same way.
  if (mode == -ENOSYS || mode == -EPERM || mode == -EINVAL || mode == -EOPNOTSUPP)
    mode = fill_by_stat(row, folder, name);
  int64_t linked = mode >= 0 && S_ISLNK(mode) && batch->row_bytes == sizeof(Row) ? read_link(batch, folder, name) : 0;
  row->mode = (double)(linked < 0 ? linked : mode);
  row->link_end = (double)batch->text.length;
}

// False, and nothing is added, unless it is a regular file that has one name.
static bool add_to_sum(FolderRow *head, int folder, const char *name) {
  struct stat facts;
  if (SYS(newfstatat, folder, name, &facts, AT_SYMLINK_NOFOLLOW) < 0) return false;
  if (!S_ISREG(facts.st_mode) || facts.st_nlink != 1) return false;
  double size = (double)facts.st_size, blocks = (double)facts.st_blocks;
  head->files++;
  head->size += size;
  head->blocks += blocks;
  if (size > head->largest) head->largest = size;
  if (blocks * 512 > head->largest) head->largest = blocks * 512;
  return true;
}

static bool may_match(const char *name, size_t length, const Argument *parts) {
  char folded[256];
  if (parts->length == 0 || length >= sizeof folded) return true;
  for (size_t at = 0; at < length; at++) {
    unsigned char byte = (unsigned char)name[at];
    if (byte >= 0x80) return true;
    folded[at] = (char)(byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte);
  }
  folded[length] = '\0';
  for (const char *part = parts->bytes; part < parts->bytes + parts->length; part += strlen(part) + 1)
    for (const char *at = strchr(folded, *part); at && *at; at = strchr(at + 1, *part))
      if (strncmp(at, part, strlen(part)) == 0) return true;
  return false;
}

static double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return MILLISECONDS(now.tv_sec, now.tv_nsec);
}

static bool is_unwanted(const Batch *batch, int folder, const KernelEntry *entry, size_t length, const Argument *parts) {
  if (entry->type == DT_DIR || entry->type == DT_UNKNOWN || may_match(entry->name, length, parts)) return false;
  if (!batch->search) return true;
  return entry->type == DT_REG && now_ms() < batch->search_until_ms && is_known_to_lack(batch->search, folder, entry->name);
}

static bool is_dots(const char *name) { return name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2])); }

// Adds a row for each entry, and counts them in the folder's own row. Gives 0 or -errno.
static int64_t list_entries(Batch *batch, int folder, const Argument *parts, FolderRow *head) {
  _Alignas(KernelEntry) char buffer[ENTRY_BUFFER_BYTES];
  bool sums = batch->sums;
  for (;;) {
    int64_t filled = SYS(getdents64, folder, buffer, sizeof buffer);
    if (filled <= 0) return filled;
    for (int64_t at = 0; at < filled;) {
      const KernelEntry *entry = (const KernelEntry *)(buffer + at);
      at += entry->length;
      if (is_dots(entry->name)) continue;
      size_t length = strlen(entry->name);
      if (is_unwanted(batch, folder, entry, length, parts)) {
        head->left_out++;
        continue;
      }
      // Where one file has several names, the next ones tend to as well, and would be examined twice.
      if (sums && (entry->type == DT_REG || entry->type == DT_UNKNOWN)) {
        if (add_to_sum(head, folder, entry->name)) continue;
        sums = head->count < head->files + MISSES_BEFORE_GIVING_UP;
      }
      Row row = {.mode = DTTOIF(entry->type), .text_start = (double)batch->text.length};
      output_append(&batch->text, entry->name, length);
      row.name_end = (double)batch->text.length;
      bool with_stats = batch->row_bytes == sizeof(Row);
      if (with_stats || entry->type == DT_UNKNOWN) examine(batch, &row, folder, entry->name);
      if (!with_stats && row.mode == -ENOENT) continue;
      if (!output_append(batch->rows, &row, batch->row_bytes)) return -ENOMEM;
      head->count++;
    }
  }
}

// Gives the number of entries.
static int64_t list_folder(Batch *batch, const char *path, const Argument *parts) {
  FolderRow head = {0};
  size_t start = batch->rows->length;
  if (!output_append(batch->rows, &head, batch->row_bytes)) return 0;
  int64_t folder = SYS(openat, AT_FDCWD, path, O_RDONLY | O_DIRECTORY | O_NONBLOCK | O_CLOEXEC);
  int64_t result = folder < 0 ? folder : list_entries(batch, (int)folder, parts, &head);
  if (folder >= 0) close((int)folder);
  if (result < 0) {
    head.count = (double)result;
    batch->rows->length = start + batch->row_bytes;
  }
  memcpy(batch->rows->bytes + start, &head, batch->row_bytes);
  return result < 0 ? 0 : (int64_t)(head.count + head.files);
}

CALL(listFolders, "titiibi", RETURNS_OUTPUT) {
  const Argument *folders = &args[0], *parts = &args[2], *needles = &args[5];
  Batch batch = begin_batch(output, args[1].number);
  if (needles->length > 0 && !(batch.search = open_search(needles))) return -EINVAL;
  batch.search_until_ms = now_ms() + (double)args[6].number;
  batch.sums = args[1].number && args[4].number;
  int64_t seen = 0;
  for (const char *path = folders->bytes; path < folders->bytes + folders->length; path += strlen(path) + 1) {
    seen += list_folder(&batch, path, parts);
    if (output->failed || seen >= args[3].number) break;
  }
  close_search(batch.search);
  return end_batch(&batch);
}

CALL(statFiles, "t", RETURNS_OUTPUT) {
  const Argument *files = &args[0];
  Batch batch = begin_batch(output, true);
  for (const char *path = files->bytes; path < files->bytes + files->length; path += strlen(path) + 1) {
    Row row = {.name_end = (double)batch.text.length};
    examine(&batch, &row, AT_FDCWD, path);
    output_append(output, &row, sizeof row);
  }
  return end_batch(&batch);
}
