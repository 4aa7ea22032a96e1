// The prebuild for musl links Debian's OpenBLAS, which was compiled for glibc. The two libraries agree on every type
// that it uses, and these are the calls that musl lacks.
#ifdef ELP_GLIBC_CALLS

#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

// Passes the arguments that follow `format` to `call`, as `list`.
#define ELP_FORWARD(call)  \
  va_list list;            \
  va_start(list, format);  \
  const int length = call; \
  va_end(list);            \
  return length

extern "C" {

int __printf_chk(int, const char* format, ...) { ELP_FORWARD(std::vprintf(format, list)); }

int __fprintf_chk(FILE* file, int, const char* format, ...) { ELP_FORWARD(std::vfprintf(file, format, list)); }

int __sprintf_chk(char* text, int, size_t room, const char* format, ...) {
  ELP_FORWARD(std::vsnprintf(text, room, format, list));
}

int __snprintf_chk(char* text, size_t size, int, size_t, const char* format, ...) {
  ELP_FORWARD(std::vsnprintf(text, size, format, list));
}

char* __strcat_chk(char* text, const char* more, size_t room) {
  return std::strncat(text, more, room - std::strlen(text) - 1);
}

void* __memset_chk(void* data, int value, size_t size, size_t) { return std::memset(data, value, size); }

void* __sched_cpualloc(size_t cpus) { return std::calloc(cpus / 64 + 1, 8); }

void __sched_cpufree(void* set) { std::free(set); }
}

#endif
