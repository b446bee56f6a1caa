// Reads files until given bytes go by. Which bytes stand for a text is decided in base/files/text-search.ts.
#include "search-calls.h"

#define CHUNK_BYTES (96 * 1024)
#define MOST_NEEDLES 4
#define PROBES 3
#define STRIDE_BLOCKS 4
#define STRIDE_BYTES (STRIDE_BLOCKS * sizeof(Block))

typedef unsigned char Byte;
typedef Byte Block __attribute__((vector_size(16), aligned(1), may_alias));
typedef uint64_t Halves __attribute__((vector_size(16)));

// A byte string is its length and then a number for each byte. A character is its number of spellings and
// then those.
typedef const int32_t *String, *Character;

// At `offset` from the anchor, every spelling has a byte whose bits under `mask` are `bits`.
typedef struct {
  size_t offset;
  Byte mask, bits;
} Probe;

typedef struct {
  String mark;
  Character *characters;
  // The anchor is the character with which the longest stretch of known length begins.
  size_t count, anchor, most_bytes;
  Probe probes[PROBES];
} Needle;

static String after(String string) { return string + 1 + *string; }

static bool is_at(String string, const Byte *bytes) {
  for (int32_t at = 0; at < *string; at++)
    if (bytes[at] != string[1 + at]) return false;
  return true;
}

// Whether the characters from `index` on follow `at`.
static bool matches_forward(const Needle *needle, size_t index, const Byte *at, const Byte *end) {
  if (index == needle->count) return true;
  String spelling = needle->characters[index] + 1;
  for (int32_t left = *needle->characters[index]; left > 0; left--, spelling = after(spelling))
    if (*spelling <= end - at && is_at(spelling, at) && matches_forward(needle, index + 1, at + *spelling, end))
      return true;
  return false;
}

// Whether the characters before `index` precede `at`.
static bool matches_backward(const Needle *needle, size_t index, const Byte *at, const Byte *start) {
  if (index == 0) return true;
  String spelling = needle->characters[index - 1] + 1;
  for (int32_t left = *needle->characters[index - 1]; left > 0; left--, spelling = after(spelling))
    if (*spelling <= at - start && is_at(spelling, at - *spelling) &&
        matches_backward(needle, index - 1, at - *spelling, start))
      return true;
  return false;
}

static inline Block probe_block(Probe probe, const Byte *at) {
  return (Block)((*(const Block *)(at + probe.offset) & probe.mask) == probe.bits);
}

static inline bool is_blank(Block hits) { return !(((Halves)hits)[0] | ((Halves)hits)[1]); }

static bool occurs_in_block(const Needle *needle, const Byte *block, Block hits, const Byte *start, const Byte *end) {
  for (size_t half = 0; half < 2; half++) {
    for (uint64_t left = ((Halves)hits)[half] & 0x0101010101010101; left; left &= left - 1) {
      const Byte *place = block + half * 8 + __builtin_ctzll(left) / 8;
      if (matches_forward(needle, needle->anchor, place, end) && matches_backward(needle, needle->anchor, place, start))
        return true;
    }
  }
  return false;
}

// The probes test a stride of places at a time. They read up to `most_bytes` and a stride past the end.
static bool occurs(const Needle *needle, const Byte *start, size_t length) {
  const Probe first = needle->probes[0], second = needle->probes[1], third = needle->probes[2];
  for (const Byte *at = start, *end = start + length; at < end; at += STRIDE_BYTES) {
    Block hits[STRIDE_BLOCKS], any = {0};
#pragma GCC unroll 4
    for (size_t index = 0; index < STRIDE_BLOCKS; index++) {
      const Byte *block = at + index * sizeof(Block);
      any |= hits[index] = probe_block(first, block) & probe_block(second, block) & probe_block(third, block);
    }
    if (__builtin_expect(is_blank(any), 1)) continue;
    for (size_t index = 0; index < STRIDE_BLOCKS; index++)
      if (occurs_in_block(needle, at + index * sizeof(Block), hits[index], start, end)) return true;
  }
  return false;
}

static size_t spelling_length(Character character, bool longest) {
  String spelling = character + 1;
  int32_t length = *spelling;
  for (int32_t left = *character; left > 0; left--, spelling = after(spelling))
    if (longest ? *spelling > length : *spelling < length) length = *spelling;
  return (size_t)length;
}

static Probe probe_of(Character character, size_t within, size_t offset) {
  String spelling = character + 1;
  Byte bits = (Byte)spelling[1 + within], mask = 0xff;
  for (int32_t left = *character; left > 0; left--, spelling = after(spelling))
    mask &= (Byte) ~(bits ^ spelling[1 + within]);
  return (Probe){offset, mask, bits & mask};
}

// A guess at how seldom a probe passes: the more bits it tests and the rarer its letter, the better.
static int rarity_of(Probe probe) {
  static const char COMMONEST_FIRST[] = " etaoinsrlcdhump";
  int letter = probe.bits | 0x20;
  const char *rank = strchr(COMMONEST_FIRST, letter);
  // The first byte of a character in UTF-8 is shared by a whole alphabet.
  if (probe.bits >= 0xc0) rank = COMMONEST_FIRST;
  int loose_bits = 8 - __builtin_popcount(probe.mask | 0x20);
  return (rank ? (int)(rank - COMMONEST_FIRST) : (int)sizeof COMMONEST_FIRST) - 8 * loose_bits;
}

static void choose_probes(Needle *needle) {
  size_t best = 0, anchor_end = 0;
  for (size_t index = 0, from = 0, bytes = 0; index < needle->count; index++) {
    size_t least = spelling_length(needle->characters[index], false);
    size_t most = spelling_length(needle->characters[index], true);
    needle->most_bytes += most;
    bytes += least;
    if (bytes > best) {
      best = bytes;
      needle->anchor = from;
      anchor_end = index + 1;
    }
    if (least == most) continue;
    from = index + 1;
    bytes = 0;
  }
  // A probe that is left empty passes everywhere.
  int rarities[PROBES] = {INT32_MIN, INT32_MIN, INT32_MIN};
  for (size_t index = needle->anchor, offset = 0; index < anchor_end; index++) {
    Character character = needle->characters[index];
    for (size_t within = 0; within < spelling_length(character, false); within++, offset++) {
      Probe probe = probe_of(character, within, offset);
      size_t worst = 0;
      for (size_t slot = 1; slot < PROBES; slot++)
        if (rarities[slot] < rarities[worst]) worst = slot;
      if (rarity_of(probe) <= rarities[worst]) continue;
      rarities[worst] = rarity_of(probe);
      needle->probes[worst] = probe;
    }
  }
}

// NULL unless a count, and at least so many numbers, stand at `at`.
static const int32_t *counted(const int32_t *at, const int32_t *end, int32_t least) {
  return at && at < end && *at >= least && *at < end - at ? at : NULL;
}

// Gives what follows the needle, or NULL if it is malformed.
static const int32_t *read_needle(Needle *needle, const int32_t *at, const int32_t *end) {
  if (!(needle->mark = counted(at, end, 0)) || !(at = counted(after(needle->mark), end, 1))) return NULL;
  needle->count = (size_t)*at++;
  if (!(needle->characters = calloc(needle->count, sizeof(Character)))) return NULL;
  for (size_t index = 0; index < needle->count; index++) {
    if (!(needle->characters[index] = counted(at, end, 1))) return NULL;
    for (int32_t left = *at++; left > 0; left--, at = after(at))
      if (!counted(at, end, 1)) return NULL;
  }
  choose_probes(needle);
  return at;
}

struct Search {
  Needle needles[MOST_NEEDLES];
  size_t count;
  Byte *buffer;
};

void close_search(Search *search) {
  if (!search) return;
  free(search->buffer);
  for (size_t index = 0; index < search->count; index++) free(search->needles[index].characters);
  free(search);
}

Search *open_search(const Argument *needles) {
  const int32_t *at = (const int32_t *)needles->bytes, *end = at + needles->length / sizeof *at;
  Search *search = counted(at, end, 1) && *at <= MOST_NEEDLES ? calloc(1, sizeof *search) : NULL;
  if (!search) return NULL;
  search->count = (size_t)*at++;
  size_t most_bytes = 0;
  for (size_t index = 0; at && index < search->count; index++) {
    at = read_needle(&search->needles[index], at, end);
    if (search->needles[index].most_bytes > most_bytes) most_bytes = search->needles[index].most_bytes;
  }
  if (at && (search->buffer = calloc(1, CHUNK_BYTES + 2 * most_bytes + STRIDE_BYTES))) return search;
  close_search(search);
  return NULL;
}

// Gives 1, 0 or -errno. It gives up, with -ECANCELED, once `stop` is set or it has read `most_bytes`.
static int64_t search_content(const Search *search, int file, const int32_t *stop, int64_t most_bytes) {
  const Needle *needle = NULL;
  size_t kept = 0;
  for (int64_t position = 0;;) {
    if (position >= most_bytes || (stop && __atomic_load_n(stop, __ATOMIC_RELAXED))) return -ECANCELED;
    // Reading by position fails on a FIFO that has taken the file's place, instead of draining it.
    int64_t count = SYS(pread64, file, search->buffer + kept, CHUNK_BYTES, position);
    if (count <= 0) return count;
    position += count;
    for (size_t index = 0; !needle && index < search->count; index++) {
      String mark = search->needles[index].mark;
      if (*mark <= count && is_at(mark, search->buffer)) needle = &search->needles[index];
    }
    if (!needle) return 0;
    size_t length = kept + (size_t)count;
    if (occurs(needle, search->buffer, length)) return 1;
    kept = length < needle->most_bytes ? length : needle->most_bytes;
    memmove(search->buffer, search->buffer + length - kept, kept);
  }
}

static int64_t search_file(const Search *search, int folder, const char *name, const int32_t *stop, int64_t most_bytes) {
  int64_t file = SYS(openat, folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (file < 0) return file;
  int64_t result = search_content(search, (int)file, stop, most_bytes);
  close((int)file);
  return result;
}

bool is_known_to_lack(const Search *search, int folder, const char *name) {
  return search_file(search, folder, name, NULL, CHUNK_BYTES) == 0;
}

static int64_t search_files(const Search *search, const Argument *paths, const Argument *answers, const int32_t *stop) {
  int32_t *answer = (int32_t *)answers->bytes, *end = answer + answers->length / sizeof *answer;
  for (const char *path = paths->bytes; path < paths->bytes + paths->length; path += strlen(path) + 1) {
    if (answer == end) return -EINVAL;
    *answer++ = (int32_t)search_file(search, AT_FDCWD, path, stop, INT64_MAX);
    if (__atomic_load_n(stop, __ATOMIC_RELAXED)) return -ECANCELED;
  }
  return 0;
}

CALL(searchFiles, "tbbb", RETURNS_NUMBER) {
  Search *search = args[3].length < sizeof(int32_t) ? NULL : open_search(&args[1]);
  int64_t result = search ? search_files(search, &args[0], &args[2], (const int32_t *)args[3].bytes) : -EINVAL;
  close_search(search);
  return result;
}
