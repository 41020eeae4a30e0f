#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace nearstore {

// What is remembered of an object's use. Times are counts of requests, and may wrap.
struct Usage {
  enum class Phase : uint8_t { kWritten, kReadOnce, kReadAgain, kOnlyRead };

  // Objects of one phase and frequency are a family. Their last gap and size divide it into kinds.
  static constexpr int kPhases = 4;
  static constexpr int kFrequencies = 8;
  static constexpr int kGaps = 6;
  static constexpr int kSizes = 8;
  static constexpr size_t kKindsInFamily = size_t{kGaps} * kSizes;
  // The first is of those that have had no request.
  static constexpr size_t kFamilies = 1 + kPhases * kFrequencies;

  uint32_t used_at = 0;
  // How much of its present wait has been counted.
  uint32_t counted_age = 0;
  uint16_t kind = 0;
  uint8_t uses = 0;
  Phase phase = Phase::kOnlyRead;

  bool is_unused() const { return kind == 0; }
  size_t family() const { return kind / kKindsInFamily; }

  // After a request. Its count of uses halves for each `half_life` that it has waited.
  Usage after(bool is_write, uint64_t size_bytes, uint32_t now, uint64_t half_life) const {
    constexpr std::array<uint8_t, kFrequencies - 1> kMostUses{1, 2, 3, 5, 8, 14, 30};
    const uint32_t age = now - used_at;
    const uint64_t halvings = std::min<uint64_t>(age / half_life, 8);
    Usage next{.used_at = now, .phase = is_write ? Phase::kWritten : phase_after_read()};
    next.uses = static_cast<uint8_t>(std::min((uses >> halvings) + 1, 64));

    const auto frequency = std::ranges::lower_bound(kMostUses, next.uses) - kMostUses.begin();
    const size_t next_family = 1 + static_cast<size_t>(next.phase) * kFrequencies + frequency;
    // Gaps go by factors of eight, and sizes by factors of about six from 128 bytes.
    const int gap = is_unused() ? 0 : std::clamp((bits_of(age) - 1) / 3, 1, kGaps - 1);
    const int size = std::clamp((bits_of(size_bytes) - 6) * 2 / 5, 0, kSizes - 1);
    next.kind = static_cast<uint16_t>((next_family * kGaps + gap) * kSizes + size);
    return next;
  }

 private:
  static int bits_of(uint64_t number) { return 64 - std::countl_zero(number); }

  Phase phase_after_read() const {
    if (phase == Phase::kWritten) return Phase::kReadOnce;
    return phase == Phase::kReadOnce ? Phase::kReadAgain : phase;
  }
};

}  // namespace nearstore
