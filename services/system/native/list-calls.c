// Reads a folder and sorts it on a thread of the pool. list-calls.ts says what the call gives.
#include "call.h"

#include <dirent.h>

// As getdents64 writes it.
typedef struct {
  uint64_t inode;
  int64_t next;
  unsigned short length;
  unsigned char type;
  char name[];
} KernelEntry;

enum { FOLDER = 1, NO_FOLDER, NOT_ASCII };

static bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

// A key that strcmp orders as foldersFirst does (base/sorting/sort.ts), and that ends in a NUL.
static char *put_key(char *at, const KernelEntry *entry) {
  char *group = at++;
  *group = entry->type == DT_DIR ? FOLDER : NO_FOLDER;
  for (const char *name = entry->name; *name;) {
    if (is_digit(*name)) {
      while (*name == '0' && is_digit(name[1])) name++;
      size_t digits = 0;
      while (is_digit(name[digits])) digits++;
      *at++ = '0';
      *at++ = (char)(digits / 64 + 1);
      *at++ = (char)(digits % 64 + 1);
      while (digits-- > 0) *at++ = *name++;
      continue;
    }
    if (*name & 0x80) *group = NOT_ASCII;
    *at++ = *name >= 'A' && *name <= 'Z' ? *name | 0x20 : *name;
    name++;
  }
  *at++ = '\0';
  return at;
}

static char kind_of(unsigned char type) {
  return type == DT_REG ? 'f' : type == DT_DIR ? 'd' : type == DT_LNK ? 'l' : 'o';
}

// Appends a record for each entry: its key, then its name and a NUL, then its kind. Gives their number.
static int64_t read_records(int folder, Output *records) {
  _Alignas(KernelEntry) char buffer[32768];
  for (int64_t count = 0;;) {
    int64_t filled = SYS(getdents64, folder, buffer, sizeof buffer);
    if (filled <= 0) return filled < 0 ? filled : count;
    for (int64_t offset = 0; offset < filled;) {
      const KernelEntry *entry = (const KernelEntry *)(buffer + offset);
      offset += entry->length;
      if (strcmp(entry->name, ".") == 0 || strcmp(entry->name, "..") == 0) continue;
      if (entry->type == DT_UNKNOWN) return -EOPNOTSUPP;
      size_t length = strlen(entry->name);
      char *at = output_reserve(records, 5 * length + 4);
      if (!at) return -ENOMEM;
      at = put_key(at, entry);
      memcpy(at, entry->name, length + 1);
      at[length + 1] = kind_of(entry->type);
      records->length = (size_t)(at + length + 2 - records->bytes);
      count++;
    }
  }
}

static const char *after(const char *text) { return text + strlen(text) + 1; }

static int compare_records(const void *left, const void *right) {
  const char *one = *(const char *const *)left, *other = *(const char *const *)right;
  int order = strcmp(one, other);
  return order ? order : strcmp(after(one), after(other));
}

static int64_t write_sorted(const Output *records, size_t count, Output *output) {
  const char **order = malloc(count * sizeof *order);
  if (!order) return -ENOMEM;
  const char *record = records->bytes;
  for (size_t index = 0; index < count; index++, record = after(after(record)) + 1) order[index] = record;
  qsort(order, count, sizeof *order, compare_records);

  uint32_t counts[2] = {(uint32_t)count, 0};
  while (counts[1] < count && *order[counts[1]] != NOT_ASCII) counts[1]++;
  output_append(output, counts, sizeof counts);
  for (size_t index = 0; index < count; index++) output_append(output, after(after(order[index])), 1);
  for (size_t index = 0; index < count; index++) {
    const char *name = after(order[index]);
    output_append(output, name, strlen(name) + 1);
  }
  free(order);
  return 0;
}

CALL(listByName, "p", RETURNS_OUTPUT) {
  int64_t folder = SYS(openat, AT_FDCWD, args[0].bytes, O_RDONLY | O_DIRECTORY | O_NONBLOCK | O_CLOEXEC);
  if (folder < 0) return folder;
  Output records = {0};
  int64_t count = read_records((int)folder, &records);
  close((int)folder);
  int64_t result = count > 0 ? write_sorted(&records, (size_t)count, output) : count;
  free(records.bytes);
  return result;
}
