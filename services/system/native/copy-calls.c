// Reads, writes and copies batches of small files. copy-calls.ts says what each call does.
#include "call.h"

#define NO_REPLACE 1
#define KEEP_SIZE 1
#define BLOCK_BYTES 4096
#define CLONE_FILE 0x40049409

// What TypeScript says of one file. A negative mode or owner, and a time that is NaN, is not given.
typedef struct {
  double offset, size, mtime_ms, ctime_ms, atime_ms, uid, gid, mode, mode_without_owner, mode_without_group, is_sparse;
} Facts;

typedef struct {
  char *next_path, *end_of_paths;
  const Facts *facts;
  int32_t *errors;
  size_t count;
} Batch;

// The files of a batch mostly share their folder, which is looked up only once.
typedef struct {
  const char *path;
  int descriptor;
  // Known once a file has been made in it: what that got from the folder and the umask.
  bool is_known, hands_down_acl;
  struct stat born;
  mode_t asked_mode;
} Folder;

// Where a new file's content and times come from. `source` is a descriptor, or -1.
typedef struct {
  int source;
  char *data;
  struct timespec times[2];
  const char *label_name;
  char label[256];
  int64_t label_length;
} Origin;

// The first three arguments of every batch: paths, facts and a place for the errors.
static bool open_batch(const Argument *args, Batch *batch) {
  *batch = (Batch){args[0].bytes, args[0].bytes + args[0].length, (const Facts *)args[1].bytes,
                   (int32_t *)args[2].bytes, args[2].length / sizeof(int32_t)};
  if (args[1].length != batch->count * sizeof(Facts)) return false;
  for (size_t index = 0; index < batch->count; index++)
    if (!(batch->facts[index].size >= 0 && batch->facts[index].size < 1 << 30)) return false;
  return true;
}

// Opens the folder of the next path, and gives the name in it. NULL, with `error` set, if that fails.
static const char *next_name(Batch *batch, Folder *folder, int64_t *error) {
  char *path = batch->next_path, *slash = path < batch->end_of_paths ? strrchr(path, '/') : NULL;
  if (path < batch->end_of_paths) batch->next_path += strlen(path) + 1;
  // What is written must be within reach of its whole path.
  if (!slash || batch->next_path - path > 4096) return *error = -ENAMETOOLONG, NULL;
  *slash = '\0';
  if (!folder->path || strcmp(folder->path, path) != 0) {
    if (folder->descriptor >= 0) close(folder->descriptor);
    int flags = O_PATH | O_DIRECTORY | O_CLOEXEC;
    *folder = (Folder){.path = path, .descriptor = (int)SYS(openat, AT_FDCWD, *path ? path : "/", flags)};
  }
  if (folder->descriptor < 0) return *error = folder->descriptor, NULL;
  return slash + 1;
}

static bool is_at(struct timespec time, double ms) {
  double difference = (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6 - ms;
  return difference > -0.001 && difference < 0.001;
}

// Gives a descriptor only if the file is still as `facts` say.
static int64_t open_known(const Folder *folder, const char *name, const Facts *facts, struct stat *now) {
  int64_t file = SYS(openat, folder->descriptor, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (file < 0) return file;
  if (SYS(fstat, file, now) == 0 && S_ISREG(now->st_mode) && (double)now->st_size == facts->size &&
      is_at(now->st_mtim, facts->mtime_ms) && is_at(now->st_ctim, facts->ctime_ms))
    return file;
  close((int)file);
  return -ESTALE;
}

// `data` has room for one byte more than the file, to show that it ends there.
static int64_t read_whole(int64_t file, char *data, size_t size) {
  int64_t length = SYS(read, file, data, size + 1);
  return length < 0 ? length : (size_t)length == size ? 0 : -ESTALE;
}

static int64_t write_whole(int64_t file, const char *data, size_t size, bool is_sparse) {
  static const char ZEROS[BLOCK_BYTES];
  for (size_t at = 0; at < size;) {
    size_t length = is_sparse && size - at > BLOCK_BYTES ? BLOCK_BYTES : size - at;
    bool is_hole = is_sparse && memcmp(data + at, ZEROS, length) == 0;
    int64_t done = is_hole ? (int64_t)length : SYS(pwrite64, file, data + at, length, at);
    if (done <= 0) return done < 0 ? done : -EIO;
    at += (size_t)done;
  }
  return is_sparse ? SYS(ftruncate, file, size) : 0;
}

// The user may not set the attribute, or the file system has none like it.
static int64_t where_kept(int64_t result) {
  bool is_not_kept = result == -EPERM || result == -EACCES || result == -EINVAL || result == -ENOTSUP;
  return is_not_kept || result == -ENOSYS ? 0 : result;
}

static bool has_owner(const struct stat *file, const Facts *facts) {
  return (facts->uid < 0 || facts->uid == file->st_uid) && (facts->gid < 0 || facts->gid == file->st_gid);
}

static int64_t set_owner_and_mode(int64_t file, const struct stat *born, const Facts *facts) {
  double mode = facts->mode;
  int64_t result = has_owner(born, facts) ? 0 : SYS(fchown, file, (int64_t)facts->uid, (int64_t)facts->gid);
  if (result < 0) {
    if (where_kept(result) < 0) return result;
    bool has_group = facts->gid < 0 || facts->gid == born->st_gid || SYS(fchown, file, -1, (int64_t)facts->gid) == 0;
    mode = has_group ? facts->mode_without_owner : facts->mode_without_group;
  }
  return mode < 0 || mode == (born->st_mode & 07777) ? 0 : where_kept(SYS(fchmod, file, (mode_t)mode));
}

static int64_t fill(int64_t file, Folder *folder, const Facts *facts, Origin *origin, bool *may_clone) {
  size_t size = (size_t)facts->size;
  int64_t result = 0;
  if (size > 0 && *may_clone) *may_clone = SYS(ioctl, file, CLONE_FILE, origin->source) == 0;
  if (size == 0 || !*may_clone) {
    if (origin->source >= 0) result = read_whole(origin->source, origin->data, size);
    if (result == 0) result = write_whole(file, origin->data, size, facts->is_sparse != 0);
  }
  if (result == 0 && folder->hands_down_acl) result = SYS(fremovexattr, file, "system.posix_acl_access");
  if (result == -ENODATA) result = 0;
  if (result == 0) result = set_owner_and_mode(file, &folder->born, facts);
  if (origin->label_length > 0) SYS(fsetxattr, file, origin->label_name, origin->label, origin->label_length, 0);
  return result < 0 ? result : where_kept(SYS(utimensat, file, NULL, origin->times, 0));
}

// The file appears whole or not at all, and replaces nothing.
static int64_t make_file(Folder *folder, const char *name, const char *temporary, const Facts *facts,
                         Origin *origin, bool *may_clone) {
  int at = folder->descriptor;
  struct stat taken;
  int64_t result = SYS(newfstatat, at, name, &taken, AT_SYMLINK_NOFOLLOW);
  if (result != -ENOENT) return result < 0 ? result : -EEXIST;
  if (!folder->is_known && origin->source >= 0)
    folder->hands_down_acl = SYS(getxattr, *folder->path ? folder->path : "/", "system.posix_acl_default", NULL, 0) > 0;
  // Private until it is complete, unless it is sure to get the right owner at once.
  bool is_born_right = folder->is_known && !folder->hands_down_acl && has_owner(&folder->born, facts);
  mode_t mode = facts->mode < 0 ? 0666 : is_born_right ? (mode_t)facts->mode & 0777 : 0600;
  int64_t file = SYS(openat, at, temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (file < 0) return file;
  result = folder->is_known && folder->asked_mode == mode ? 0 : SYS(fstat, file, &folder->born);
  folder->is_known = result == 0;
  folder->asked_mode = mode;
  if (result == 0) result = fill(file, folder, facts, origin, may_clone);
  if (close((int)file) != 0 && result == 0) result = -errno;
  if (result == 0) {
    result = SYS(renameat2, at, temporary, at, name, NO_REPLACE);
    // Where the file system cannot promise it, the name is looked up once more.
    if (result == -EINVAL || result == -ENOSYS)
      result = SYS(newfstatat, at, name, &taken, AT_SYMLINK_NOFOLLOW) == -ENOENT ? SYS(renameat, at, temporary, at, name) : -EEXIST;
  }
  if (result < 0) SYS(unlinkat, at, temporary, 0);
  return result;
}

static struct timespec time_of(double ms) {
  if (!(ms > -9e15 && ms < 9e15)) return (struct timespec){0, UTIME_OMIT};
  int64_t microseconds = (int64_t)(ms * 1e3 + (ms < 0 ? -0.25 : 0.25)), part = (microseconds % 1000000 + 1000000) % 1000000;
  return (struct timespec){(microseconds - part) / 1000000, part * 1000};
}

static int64_t close_folder(const Folder *folder) { return folder->descriptor >= 0 ? close(folder->descriptor), 0 : 0; }

// Whether `data` holds each file at its offset, and `spare` bytes after it.
static bool holds_all(const Argument *data, const Batch *batch, int spare) {
  for (const Facts *facts = batch->facts; facts < batch->facts + batch->count; facts++)
    if (!(facts->offset >= 0 && facts->offset + facts->size + spare <= (double)data->length)) return false;
  return true;
}

CALL(readFiles, "tbbb", RETURNS_NUMBER) {
  Batch batch;
  if (!open_batch(args, &batch) || !holds_all(&args[3], &batch, 1)) return -EINVAL;
  Folder folder = {.descriptor = -1};
  for (size_t index = 0; index < batch.count; index++) {
    char *data = args[3].bytes + (size_t)batch.facts[index].offset;
    int64_t result = 0;
    struct stat now;
    const char *name = next_name(&batch, &folder, &result);
    int64_t file = name ? open_known(&folder, name, &batch.facts[index], &now) : result;
    batch.errors[index] = (int32_t)(file < 0 ? file : read_whole(file, data, (size_t)now.st_size));
    if (file >= 0) close((int)file);
  }
  return close_folder(&folder);
}

CALL(writeFiles, "tbbbp", RETURNS_NUMBER) {
  Batch batch;
  if (!open_batch(args, &batch) || !holds_all(&args[3], &batch, 0)) return -EINVAL;
  Folder folder = {.descriptor = -1};
  bool may_clone = false;
  for (size_t index = 0; index < batch.count; index++) {
    const Facts *facts = &batch.facts[index];
    char *data = facts->size > 0 ? args[3].bytes + (size_t)facts->offset : NULL;
    Origin origin = {.source = -1, .data = data, .times = {time_of(facts->atime_ms), time_of(facts->mtime_ms)}};
    int64_t result = 0;
    const char *name = next_name(&batch, &folder, &result);
    batch.errors[index] = (int32_t)(name ? make_file(&folder, name, args[4].bytes, facts, &origin, &may_clone) : result);
  }
  return close_folder(&folder);
}

// Fails if the source has any extended attribute but the label.
static int64_t read_label(Origin *origin) {
  char names[64];
  int64_t length = SYS(flistxattr, origin->source, names, sizeof names);
  if (length == 0 || length == -ENOTSUP) return 0;
  if (length != (int64_t)strlen(origin->label_name) + 1 || strcmp(names, origin->label_name) != 0) return -ENOTSUP;
  origin->label_length = SYS(fgetxattr, origin->source, origin->label_name, origin->label, sizeof origin->label);
  return origin->label_length < 0 ? origin->label_length : 0;
}

CALL(copyFiles, "tbbpp", RETURNS_NUMBER) {
  Batch batch;
  if (!open_batch(args, &batch)) return -EINVAL;
  Folder from = {.descriptor = -1}, to = {.descriptor = -1};
  bool may_clone = true;
  for (size_t index = 0; index < batch.count; index++) {
    const Facts *facts = &batch.facts[index];
    int64_t result = 0;
    struct stat now;
    const char *old_name = next_name(&batch, &from, &result), *name = next_name(&batch, &to, &result);
    char *data = output_reserve(output, (size_t)facts->size + 1);
    if (!data) result = -ENOMEM;
    if (result == 0 && (result = open_known(&from, old_name, facts, &now)) >= 0) {
      Origin origin = {.source = (int)result, .data = data, .times = {now.st_atim, now.st_mtim}, .label_name = args[4].bytes};
      result = read_label(&origin);
      if (result == 0) result = make_file(&to, name, args[3].bytes, facts, &origin, &may_clone);
      close(origin.source);
    }
    batch.errors[index] = (int32_t)result;
  }
  close_folder(&from);
  return close_folder(&to);
}

CALL(examineFiles, "tb", RETURNS_NUMBER) {
  int64_t *row = (int64_t *)args[1].bytes, *end = row + args[1].length / sizeof *row;
  for (const char *path = args[0].bytes; path < args[0].bytes + args[0].length && end - row >= 5; row += 5) {
    struct stat now = {0};
    int64_t result = SYS(newfstatat, AT_FDCWD, path, &now, AT_SYMLINK_NOFOLLOW);
    if (result == 0) result = SYS(llistxattr, path, NULL, 0);
    int64_t found[5] = {result == -ENOTSUP ? 0 : result, now.st_atim.tv_sec, now.st_atim.tv_nsec, now.st_mtim.tv_sec, now.st_mtim.tv_nsec};
    memcpy(row, found, sizeof found);
    path += strlen(path) + 1;
  }
  return 0;
}

CALL(sendRange, "iiii", RETURNS_NUMBER) {
  int64_t from = args[2].number, result = SYS(lseek, args[1].number, from, SEEK_SET);
  return result < 0 ? result : SYS(sendfile, args[1].number, args[0].number, &from, args[3].number);
}

CALL(reserveSpace, "ii", RETURNS_NUMBER) { return SYS(fallocate, args[0].number, KEEP_SIZE, 0, args[1].number); }
