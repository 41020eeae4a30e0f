#pragma once

#include <atomic>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace nearstore {

// A request that cannot be served, and has changed nothing. Each socket words the cause its way.
class Refusal : public std::runtime_error {
 public:
  enum class Cause {
    kOutOfSpace,
    kLoading,
    kInputOutput,
    kTryAgain,
    kConditionFailed,
    kNotAnInteger,
    kOverflow,
    kKeyTooLong,
    kValueTooLarge,
    kInvalidArgument,
    kWrongCredential,
    kNoCredential,
    kNoCluster,
    kCrossSlot,
    kExecAborted,
    kNoProtocol,
    // The one exception: the request may have taken effect.
    kUncertain,
    // A sharded tenant has used up this partition's part of its quota, and may soon get more.
    kNoAllowance,
  };

  Refusal(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}

  static Refusal key_too_long() { return {Cause::kKeyTooLong, "a key is at most 4 KiB"}; }
  static Refusal value_too_large() { return {Cause::kValueTooLarge, "a value is at most 2 GiB"}; }
  static Refusal shared_value_too_large() {
    return {Cause::kValueTooLarge, "a shared value is at most 256 MiB"};
  }
  static Refusal damaged() {
    ++damage_count;
    return {Cause::kInputOutput, "the stored bytes of this key are damaged"};
  }

  // How often damage has been met, by any store in this process.
  static inline std::atomic<uint64_t> damage_count = 0;

  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

}  // namespace nearstore
