#include "shared/kafka/rdkafka/library.h"

#include <dlfcn.h>

#include <stdexcept>

namespace nearstore::shared::kafka {
namespace {

constexpr int kLeastVersion = 0x02'00'02'00;
// These use freed memory once a topic has been made again, as after a broker has lost its disks.
constexpr int kFirstUnsafeVersion = 0x02'04'00'00;
constexpr int kFirstMendedVersion = 0x02'0a'01'00;

// Node exports its own OpenSSL and zlib. Without RTLD_DEEPBIND they would take the place of some of
// the functions that librdkafka was built with. A sanitizer refuses the flag.
int binding_flags() {
#ifdef RTLD_DEEPBIND
  if (dlsym(RTLD_DEFAULT, "__sanitizer_print_stack_trace") == nullptr) return RTLD_DEEPBIND;
#endif
  return 0;
}

void* open_rdkafka(const std::string& file) {
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL | binding_flags());
  if (library == nullptr) throw std::runtime_error(dlerror());
  return library;
}

}  // namespace

Rdkafka::Rdkafka(const std::string& file) : library_(open_rdkafka(file)) {
  const int found = version();
  const bool is_unsafe = found >= kFirstUnsafeVersion && found < kFirstMendedVersion;
  if (found < kLeastVersion || is_unsafe)
    throw std::runtime_error(file + " is version " + version_str());
}

Rdkafka::Symbol Rdkafka::find(const char* name) const {
  return {dlsym(library_, (std::string("rd_kafka_") + name).c_str())};
}

Rdkafka::Symbol Rdkafka::bind(const char* name) const {
  const Symbol symbol = find(name);
  if (symbol.address == nullptr) throw std::runtime_error(dlerror());
  return symbol;
}

const Rdkafka& Rdkafka::load(const std::string& file) {
  static const Rdkafka library(file);
  return library;
}

}  // namespace nearstore::shared::kafka
