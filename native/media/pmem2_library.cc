#include "media/pmem2_library.h"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace nearstore {
namespace {

[[noreturn]] void throw_unusable() {
  throw std::runtime_error(
      std::string("persistent memory, real or emulated, needs PMDK's libpmem2 (") + dlerror() +
      "). Install it (on Debian 12: apt install libpmem2), or use --media file");
}

template <typename Function>
void bind(void* handle, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(handle, name));
  if (function == nullptr) throw_unusable();
}

Pmem2Library open_library() {
  void* handle = dlopen("libpmem2.so.1", RTLD_NOW);
  if (handle == nullptr) throw_unusable();
  Pmem2Library library{};
  bind(handle, "pmem2_config_new", library.config_new);
  bind(handle, "pmem2_config_delete", library.config_delete);
  bind(handle, "pmem2_config_set_required_store_granularity",
       library.config_set_required_store_granularity);
  bind(handle, "pmem2_source_from_fd", library.source_from_fd);
  bind(handle, "pmem2_source_delete", library.source_delete);
  bind(handle, "pmem2_map_new", library.map_new);
  bind(handle, "pmem2_map_delete", library.map_delete);
  bind(handle, "pmem2_map_get_address", library.map_get_address);
  bind(handle, "pmem2_get_persist_fn", library.get_persist_fn);
  bind(handle, "pmem2_get_drain_fn", library.get_drain_fn);
  bind(handle, "pmem2_get_memcpy_fn", library.get_memcpy_fn);
  bind(handle, "pmem2_deep_flush", library.deep_flush);
  bind(handle, "pmem2_source_device_id", library.source_device_id);
  bind(handle, "pmem2_source_device_usc", library.source_device_usc);
  bind(handle, "pmem2_badblock_context_new", library.badblock_context_new);
  bind(handle, "pmem2_badblock_context_delete", library.badblock_context_delete);
  bind(handle, "pmem2_badblock_next", library.badblock_next);
  bind(handle, "pmem2_badblock_clear", library.badblock_clear);
  bind(handle, "pmem2_errormsg", library.errormsg);
  return library;
}

}  // namespace

const Pmem2Library& Pmem2Library::load() {
  static const Pmem2Library library = open_library();
  return library;
}

bool Pmem2Library::is_present() {
  try {
    load();
    return true;
  } catch (const std::runtime_error&) {
    return false;
  }
}

}  // namespace nearstore
