// The only file that speaks Node-API. It exports a row of [name, signature, sync, async, alone] for each CALL.
#include "call.h"

#include <node_api.h>
#include <pthread.h>

#define NANOSECONDS 1000000000
#define NICER_BY 5
#define NICEST 19
#define ORDINARY_POLICY 0
#define LONG_SLICE_NANOSECONDS 10000000

// The kernel's struct sched_attr, which an old libc does not declare.
typedef struct {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t slice, deadline, period;
} Scheduling;

typedef struct {
  const Definition *definition;
  Argument args[MOST_ARGUMENTS];
  Output output;
  int64_t result;
  // Keep the typed arrays alive while another thread works on them.
  napi_ref arrays[MOST_ARGUMENTS];
  napi_async_work work;
  napi_threadsafe_function report;
  napi_deferred promise;
} Call;

// Written only while the library is loaded, so all threads may read it.
static Definition *definitions;

void define_call(Definition *definition) {
  definition->next = definitions;
  definitions = definition;
}

char *output_reserve(Output *output, size_t length) {
  if (length > SIZE_MAX / 4) output->failed = true;
  if (output->failed) return NULL;
  if (!output->bytes || length > output->capacity - output->length) {
    size_t capacity = output->length * 2 + length + 256;
    char *bytes = realloc(output->bytes, capacity);
    output->failed = !bytes;
    if (!bytes) return NULL;
    output->bytes = bytes;
    output->capacity = capacity;
  }
  return output->bytes + output->length;
}

bool output_append(Output *output, const void *bytes, size_t length) {
  char *room = output_reserve(output, length);
  if (!room) return false;
  if (length > 0) memcpy(room, bytes, length);
  output->length += length;
  return true;
}

static bool read_number(napi_env env, napi_value value, int64_t *number) {
  double real;
  bool flag;
  if (napi_get_value_double(env, value, &real) == napi_ok) {
    if (!(real >= -0x1p63 && real < 0x1p63)) return false;
    *number = (int64_t)real;
    return (double)*number == real;
  }
  if (napi_get_value_bigint_int64(env, value, number, &flag) == napi_ok) return flag;
  if (napi_get_value_bool(env, value, &flag) != napi_ok) return false;
  *number = flag;
  return true;
}

// 64 bits of nanoseconds end in 2262, and file systems hold later times.
static bool read_time(napi_env env, napi_value value, struct timespec *time) {
  uint64_t words[2] = {0, 0};
  size_t count = 2;
  int negative;
  if (napi_get_value_bigint_words(env, value, &negative, &count, words) != napi_ok) return false;
  if (count > 2 || words[1] >= NANOSECONDS / 2) return false;
  __int128 total = ((__int128)words[1] << 64 | words[0]) * (negative ? -1 : 1);
  time->tv_nsec = (long)((total % NANOSECONDS + NANOSECONDS) % NANOSECONDS);
  time->tv_sec = (time_t)((total - time->tv_nsec) / NANOSECONDS);
  return true;
}

static bool read_array(napi_env env, napi_value value, Argument *arg) {
  static const size_t ELEMENT_BYTES[] = {1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
  napi_typedarray_type type;
  size_t count;
  void *data;
  if (napi_get_typedarray_info(env, value, &type, &count, &data, NULL, NULL) != napi_ok) return false;
  if (type > napi_biguint64_array) return false;
  arg->bytes = data;
  arg->length = count * ELEMENT_BYTES[type];
  return true;
}

// As encodeName does: UTF-8, in which a lone U+DC80..U+DCFF is one raw byte.
static size_t encode_name(const char16_t *units, size_t count, unsigned char *bytes) {
  unsigned char *at = bytes;
  for (size_t index = 0; index < count; index++) {
    uint32_t point = units[index];
    if (point < 0x80 || (point >= 0xdc80 && point <= 0xdcff)) {
      *at++ = point & 0xff;
      continue;
    }
    if ((point & 0xfc00) == 0xd800 && index + 1 < count && (units[index + 1] & 0xfc00) == 0xdc00)
      point = 0x10000 + ((point & 0x3ff) << 10 | (units[++index] & 0x3ff));
    else if ((point & 0xf800) == 0xd800) point = 0xfffd;
    int following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    *at++ = (0xff80 >> following | point >> 6 * following) & 0xff;
    while (following-- > 0) *at++ = 0x80 | (point >> 6 * following & 0x3f);
  }
  return (size_t)(at - bytes);
}

static bool read_text(napi_env env, napi_value value, Argument *arg) {
  size_t count;
  if (napi_get_value_string_utf16(env, value, NULL, 0, &count) == napi_ok) {
    char16_t *units = malloc((count + 1) * sizeof *units);
    arg->bytes = malloc(count * 3 + 1);
    bool is_read =
        units && arg->bytes && napi_get_value_string_utf16(env, value, units, count + 1, &count) == napi_ok;
    if (is_read) arg->length = encode_name(units, count, (unsigned char *)arg->bytes);
    free(units);
    if (!is_read) return false;
  } else {
    Argument array;
    if (!read_array(env, value, &array) || !(arg->bytes = malloc(array.length + 1))) return false;
    arg->length = array.length;
    if (array.length > 0) memcpy(arg->bytes, array.bytes, array.length);
  }
  arg->bytes[arg->length] = '\0';
  return true;
}

static bool read_argument(napi_env env, char kind, napi_value value, Argument *arg) {
  if (kind == 'i') return read_number(env, value, &arg->number);
  if (kind == 'n') return read_time(env, value, &arg->time);
  if (kind == 'b') return read_array(env, value, arg);
  if (kind == 'f' && read_number(env, value, &arg->number)) return true;
  // The kernel would take a path with a NUL for the shorter one, which is another file.
  return read_text(env, value, arg) && (kind == 't' || strlen(arg->bytes) == arg->length);
}

static void free_call(napi_env env, Call *call) {
  for (size_t index = 0; call->definition->signature[index]; index++) {
    if (call->arrays[index]) napi_delete_reference(env, call->arrays[index]);
    if (call->definition->signature[index] != 'b') free(call->args[index].bytes);
  }
  if (call->work) napi_delete_async_work(env, call->work);
  free(call->output.bytes);
  free(call);
}

// NULL, with an exception pending, unless every argument is of its kind.
static Call *read_call(napi_env env, napi_callback_info info, bool holds_arrays) {
  napi_value values[MOST_ARGUMENTS];
  size_t count = MOST_ARGUMENTS;
  void *definition;
  Call *call = calloc(1, sizeof *call);
  if (!call || napi_get_cb_info(env, info, &count, values, NULL, &definition) != napi_ok) {
    free(call);
    napi_throw_error(env, "ENOMEM", "Out of memory");
    return NULL;
  }
  call->definition = definition;
  for (size_t index = 0; call->definition->signature[index]; index++) {
    char kind = call->definition->signature[index];
    bool is_read = read_argument(env, kind, values[index], &call->args[index]);
    if (is_read && kind == 'b' && holds_arrays)
      is_read = napi_create_reference(env, values[index], 1, &call->arrays[index]) == napi_ok;
    if (is_read) continue;
    napi_throw_type_error(env, "ERR_INVALID_ARG_VALUE", "An argument is of the wrong kind, or holds a NUL");
    free_call(env, call);
    return NULL;
  }
  return call;
}

static void run(__attribute__((unused)) napi_env env, void *data) {
  Call *call = data;
  call->result = call->definition->run(call->args, &call->output);
  if (call->output.failed) call->result = -ENOMEM;
}

static napi_value result_of(napi_env env, Call *call) {
  napi_value value = NULL;
  if (call->result >= 0 && call->definition->returns == RETURNS_OUTPUT) {
    const char *bytes = call->output.bytes ? call->output.bytes : "";
    if (napi_create_buffer_copy(env, call->output.length, bytes, NULL, &value) == napi_ok) return value;
    napi_get_and_clear_last_exception(env, &value);
    call->result = -ENOMEM;
  }
  return napi_create_int64(env, call->result, &value) == napi_ok ? value : NULL;
}

static napi_value call_sync(napi_env env, napi_callback_info info) {
  Call *call = read_call(env, info, false);
  if (!call) return NULL;
  run(env, call);
  napi_value result = result_of(env, call);
  free_call(env, call);
  return result;
}

static void finish(napi_env env, napi_status status, void *data) {
  Call *call = data;
  if (status != napi_ok) call->result = -ECANCELED;
  napi_resolve_deferred(env, call->promise, result_of(env, call));
  free_call(env, call);
}

static napi_value call_async(napi_env env, napi_callback_info info) {
  Call *call = read_call(env, info, true);
  if (!call) return NULL;
  napi_value name, promise;
  if (napi_create_string_latin1(env, call->definition->name, NAPI_AUTO_LENGTH, &name) == napi_ok &&
      napi_create_async_work(env, NULL, name, run, finish, call, &call->work) == napi_ok &&
      napi_create_promise(env, &call->promise, &promise) == napi_ok &&
      napi_queue_async_work(env, call->work) == napi_ok)
    return promise;
  free_call(env, call);
  napi_throw_error(env, "ECANCELED", "The call could not be started");
  return NULL;
}

static void finish_alone(napi_env env, __attribute__((unused)) napi_value function,
                         __attribute__((unused)) void *context, void *data) {
  // There is no `env` once Node is ending.
  if (env) finish(env, napi_ok, data);
}

static void run_and_report(void *data) {
  napi_threadsafe_function report = ((Call *)data)->report;
  run(NULL, data);
  if (napi_call_threadsafe_function(report, data, napi_tsfn_nonblocking) == napi_ok)
    napi_release_threadsafe_function(report, napi_tsfn_release);
}

// Lets the thread that answers the keys go first. Since Linux 6.12 a shorter slice interrupts a longer one.
static void give_way(void) {
  Scheduling own;
  if (SYS(sched_getattr, 0, &own, sizeof own, 0) < 0 || own.policy != ORDINARY_POLICY) return;
  own.nice = own.nice + NICER_BY < NICEST ? own.nice + NICER_BY : NICEST;
  own.slice = LONG_SLICE_NANOSECONDS;
  SYS(sched_setattr, 0, &own, 0);
}

static void *run_alone(void *data) {
  give_way();
  run_and_report(data);
  return NULL;
}

// On a thread of its own: if the call never returns, it holds up nothing else.
static napi_value call_alone(napi_env env, napi_callback_info info) {
  Call *call = read_call(env, info, true);
  if (!call) return NULL;
  napi_value name, promise;
  if (napi_create_string_latin1(env, call->definition->name, NAPI_AUTO_LENGTH, &name) != napi_ok ||
      napi_create_promise(env, &call->promise, &promise) != napi_ok ||
      napi_create_threadsafe_function(env, NULL, NULL, name, 0, 1, NULL, NULL, NULL, finish_alone,
                                      &call->report) != napi_ok) {
    free_call(env, call);
    napi_throw_error(env, "ECANCELED", "The call could not be started");
    return NULL;
  }
  pthread_t thread;
  if (pthread_create(&thread, NULL, run_alone, call) == 0) pthread_detach(thread);
  // A user who is at the limit of threads still gets the answer.
  else run_and_report(call);
  return promise;
}

NAPI_MODULE_INIT() {
  (void)exports;
  napi_value rows, row, cells[5];
  uint32_t count = 0;
  if (napi_create_array(env, &rows) != napi_ok) return NULL;
  for (Definition *each = definitions; each; each = each->next) {
    if (napi_create_string_latin1(env, each->name, NAPI_AUTO_LENGTH, &cells[0]) != napi_ok ||
        napi_create_string_latin1(env, each->signature, NAPI_AUTO_LENGTH, &cells[1]) != napi_ok ||
        napi_create_function(env, each->name, NAPI_AUTO_LENGTH, call_sync, each, &cells[2]) != napi_ok ||
        napi_create_function(env, each->name, NAPI_AUTO_LENGTH, call_async, each, &cells[3]) != napi_ok ||
        napi_create_function(env, each->name, NAPI_AUTO_LENGTH, call_alone, each, &cells[4]) != napi_ok ||
        napi_create_array(env, &row) != napi_ok)
      return NULL;
    for (uint32_t index = 0; index < 5; index++) napi_set_element(env, row, index, cells[index]);
    napi_set_element(env, rows, count++, row);
  }
  return rows;
}
