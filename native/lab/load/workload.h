#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <set>
#include <string_view>

#include "lab/load/zipf.h"

namespace nearstore::load {

enum class Action : uint8_t { kRead, kUpdate, kInsert, kReadModifyWrite, kIncrement };

struct Operation {
  Action action;
  uint64_t key;
};

// Decides what to ask for next. The sequence is the same in every run, so that servers are
// compared on equal terms.
class Workload {
 public:
  // Throws std::runtime_error for an unknown name.
  Workload(std::string_view name, uint64_t keys, std::optional<uint64_t> write_percent = {});

  Operation next();

  // Lets readers of the latest keys see this one, once all earlier inserts are answered too.
  void insert_answered(uint64_t key) { unanswered_inserts_.erase(key); }

  // Whether the workload ends after one visit to each key, rather than when time is up.
  bool visits_each_key_once() const { return mix_.popularity == Popularity::kInOrder; }

 private:
  enum class Popularity { kInOrder, kUniform, kZipf, kLatest };

  struct Mix {
    std::string_view name;
    double read_share;
    Action write;
    Popularity popularity;
  };

  static Mix find_mix(std::string_view name);
  double uniform() { return (random_() >> 11) * 0x1p-53; }
  uint64_t choose_key();

  const Mix mix_;
  const double read_share_;
  const uint64_t keys_;
  std::mt19937_64 random_;
  std::optional<Zipf> zipf_;
  uint64_t next_in_order_ = 0;
  uint64_t next_insert_;
  std::set<uint64_t> unanswered_inserts_;
};

}  // namespace nearstore::load
