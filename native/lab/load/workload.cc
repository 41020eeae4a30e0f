#include "lab/load/workload.h"

#include <stdexcept>
#include <string>

namespace nearstore::load {
namespace {

// A prime above any key count, so multiplying by it permutes the keys. Popular keys would
// otherwise be neighbours in the store, and share cache lines.
constexpr uint64_t kScatterPrime = 2'654'435'761;

}  // namespace

Workload::Mix Workload::find_mix(std::string_view name) {
  static constexpr Mix kMixes[] = {
      {"a", 0.5, Action::kUpdate, Popularity::kZipf},
      {"b", 0.95, Action::kUpdate, Popularity::kZipf},
      {"c", 1, Action::kUpdate, Popularity::kZipf},
      {"d", 0.95, Action::kInsert, Popularity::kLatest},
      {"f", 0.5, Action::kReadModifyWrite, Popularity::kZipf},
      {"get", 1, Action::kUpdate, Popularity::kUniform},
      {"set", 0, Action::kUpdate, Popularity::kUniform},
      {"incr", 0, Action::kIncrement, Popularity::kUniform},
      {"flood", 0.5, Action::kUpdate, Popularity::kUniform},
      {"fill", 0, Action::kUpdate, Popularity::kInOrder},
  };
  for (const Mix& mix : kMixes) {
    if (mix.name == name) return mix;
  }
  throw std::runtime_error("unknown workload " + std::string(name));
}

Workload::Workload(std::string_view name, uint64_t keys, std::optional<uint64_t> write_percent)
    : mix_(find_mix(name)),
      read_share_(write_percent ? 1 - *write_percent / 100.0 : mix_.read_share),
      keys_(keys),
      next_insert_(keys) {
  if (mix_.popularity == Popularity::kZipf || mix_.popularity == Popularity::kLatest) {
    zipf_.emplace(keys);
  }
}

Operation Workload::next() {
  const Action action = uniform() < read_share_ ? Action::kRead : mix_.write;
  if (action != Action::kInsert) return {action, choose_key()};
  unanswered_inserts_.insert(next_insert_);
  return {action, next_insert_++};
}

uint64_t Workload::choose_key() {
  if (mix_.popularity == Popularity::kInOrder) return next_in_order_++;
  if (mix_.popularity == Popularity::kUniform) return static_cast<uint64_t>(uniform() * keys_);

  const uint64_t rank = zipf_->rank(uniform());
  if (mix_.popularity == Popularity::kZipf) return rank * kScatterPrime % keys_;
  const uint64_t stored = unanswered_inserts_.empty() ? next_insert_ : *unanswered_inserts_.begin();
  return stored - 1 - rank;
}

}  // namespace nearstore::load
