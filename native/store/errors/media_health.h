#pragma once

#include <atomic>
#include <mutex>
#include <string>

#include "store/errors/refusal.h"

namespace nearstore {

// Remembers the first failure of the medium. A later sync could succeed without having stored
// what the failed one lost, so nothing more is written until a restart has recovered the pool.
class MediaHealth {
 public:
  bool has_failed() const { return has_failed_.load(std::memory_order_acquire); }
  // Only once it has failed.
  const std::string& failure() const { return failure_; }

  void check() const {
    if (has_failed()) throw Refusal(Refusal::Cause::kInputOutput, failure_);
  }

  // Runs calls to the medium, and turns their failure into a lasting Refusal.
  template <typename Calls>
  void guard(Calls calls) {
    check();
    try {
      calls();
    } catch (const std::runtime_error& error) {
      std::call_once(first_failure_, [&] {
        failure_ = std::string(error.what()) + "; writes are refused until a restart";
        has_failed_ = true;
      });
      check();
    }
  }

 private:
  std::once_flag first_failure_;
  std::string failure_;
  std::atomic<bool> has_failed_ = false;
};

}  // namespace nearstore
