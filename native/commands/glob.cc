#include "commands/glob.h"

#include <algorithm>
#include <cstdint>
#include <optional>

#include "store/errors/refusal.h"

namespace nearstore {
namespace {

// Backtracking can cost the product of the two lengths, which no pattern in real use comes near.
constexpr uint64_t kMaxSteps = 50'000;

// `pattern` starts after the bracket. A set that is never closed runs to the pattern's end.
bool take_set(std::string_view& pattern, char letter) {
  const bool is_negated = pattern.starts_with('^');
  if (is_negated) pattern.remove_prefix(1);
  bool is_member = false;
  while (!pattern.empty() && pattern[0] != ']') {
    if (pattern[0] == '\\' && pattern.size() >= 2) {
      is_member |= pattern[1] == letter;
      pattern.remove_prefix(2);
    } else if (pattern.size() >= 3 && pattern[1] == '-') {
      const auto [low, high] = std::minmax({uint8_t(pattern[0]), uint8_t(pattern[2])});
      is_member |= uint8_t(letter) >= low && uint8_t(letter) <= high;
      pattern.remove_prefix(3);
    } else {
      is_member |= pattern[0] == letter;
      pattern.remove_prefix(1);
    }
  }
  if (!pattern.empty()) pattern.remove_prefix(1);
  return is_member != is_negated;
}

// Takes from the pattern what stands for one letter, and says whether this one fits.
bool take_letter(std::string_view& pattern, char letter) {
  char expected = pattern[0];
  pattern.remove_prefix(1);
  if (expected == '?') return true;
  if (expected == '[') return take_set(pattern, letter);
  if (expected == '\\' && !pattern.empty()) {
    expected = pattern[0];
    pattern.remove_prefix(1);
  }
  return expected == letter;
}

}  // namespace

bool matches_glob(std::string_view pattern, std::string_view text, uint64_t* steps) {
  uint64_t own_steps = 0;
  const auto takes_letter = [&] {
    const size_t size_before = pattern.size();
    const bool fits = take_letter(pattern, text[0]);
    own_steps += size_before - pattern.size();
    if (steps != nullptr) *steps += size_before - pattern.size();
    if (own_steps > kMaxSteps) {
      throw Refusal(Refusal::Cause::kInvalidArgument,
                    "a pattern takes at most " + std::to_string(kMaxSteps) + " steps for a key");
    }
    return fits;
  };
  // Only the last star is ever asked to take more: it can make up for any earlier one.
  std::optional<std::string_view> after_star;
  std::string_view text_at_star;
  while (!text.empty()) {
    if (pattern.starts_with('*')) {
      pattern.remove_prefix(1);
      if (pattern.empty()) return true;
      after_star = pattern;
      text_at_star = text;
    } else if (!pattern.empty() && takes_letter()) {
      text.remove_prefix(1);
    } else if (after_star) {
      text_at_star.remove_prefix(1);
      pattern = *after_star;
      text = text_at_star;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*') == std::string_view::npos;
}

}  // namespace nearstore
