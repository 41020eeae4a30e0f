#pragma once

#include <cstddef>
#include <cstdint>

namespace nearstore {

// The part of PMDK's libpmem2 that the pool uses. It is loaded at run time, so that the product
// builds and serves ordinary files where PMDK is absent.
struct Pmem2Library {
  struct Config;
  struct Source;
  struct Map;
  struct BadBlocks;
  struct BadBlock {
    size_t offset;
    size_t length;
  };
  using Persist = void (*)(const void* start, size_t size_bytes);
  using Drain = void (*)();
  using Copy = void* (*)(void* target, const void* source, size_t size_bytes, unsigned flags);

  static constexpr int kCacheLineGranularity = 1;
  static constexpr unsigned kCopyWithoutDrain = 1;

  // Throws std::runtime_error, saying what to install.
  static const Pmem2Library& load();
  static bool is_present();

  int (*config_new)(Config**);
  int (*config_delete)(Config**);
  int (*config_set_required_store_granularity)(Config*, int);
  int (*source_from_fd)(Source**, int);
  int (*source_delete)(Source**);
  int (*map_new)(Map**, const Config*, const Source*);
  int (*map_delete)(Map**);
  void* (*map_get_address)(Map*);
  Persist (*get_persist_fn)(Map*);
  Drain (*get_drain_fn)(Map*);
  Copy (*get_memcpy_fn)(Map*);
  int (*deep_flush)(Map*, void*, size_t);
  int (*source_device_id)(const Source*, char*, size_t*);
  int (*source_device_usc)(const Source*, uint64_t*);
  int (*badblock_context_new)(BadBlocks**, const Source*);
  void (*badblock_context_delete)(BadBlocks**);
  int (*badblock_next)(BadBlocks*, BadBlock*);
  int (*badblock_clear)(BadBlocks*, const BadBlock*);
  const char* (*errormsg)();
};

}  // namespace nearstore
