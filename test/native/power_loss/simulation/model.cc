#include "power_loss/simulation/model.h"

#include <algorithm>
#include <bitset>
#include <set>

#include "fixtures/stepped_store.h"
#include "system/crc32c.h"

namespace nearstore::power_loss {
namespace {

bool has_expired(const KeyState& state, int64_t now_ms) {
  return state && state->deadline_ms != 0 && state->deadline_ms <= now_ms;
}

std::string describe(const KeyState& state) {
  if (!state) return "nothing";
  return std::to_string(state->size_bytes) + " bytes of version " + std::to_string(state->version);
}

std::string contrast(KeyId key, const KeyState& found, const KeyState& expected) {
  return name_of(key) + " (number " + std::to_string(key) + ") has " + describe(found) +
         ", and not " + describe(expected);
}

}  // namespace

Stored Stored::of(std::string_view bytes, int64_t deadline_ms, uint64_t version) {
  return {bytes.size(), crc32c(bytes), deadline_ms, version};
}

KeyState Model::read(KeyId key) {
  KeyState state = settled_.keys[key];
  for (size_t at = recent.size(); at-- > 0;) {
    const auto written = recent[at].writes.find(key);
    if (written == recent[at].writes.end()) continue;
    recent.back().causes.push_back(at);
    state = written->second;
    break;
  }
  const int64_t now_ms = kReplicaSpace.holds(key) ? log_clock_ms : fake_time_ms;
  return has_expired(state, now_ms) ? std::nullopt : state;
}

bool Model::shows(const Image& found, KeyId key, const KeyState& expected) const {
  const KeyState& state = found.keys[key];
  if (!state) {
    // A replica applies its log again from its note, and must then find what was alive there.
    const int64_t replica_ms = found.log_clock_ms.value_or(log_clock_ms);
    return !expected || has_expired(expected, kReplicaSpace.holds(key) ? replica_ms : fake_time_ms);
  }
  return expected && state->size_bytes == expected->size_bytes && state->crc == expected->crc &&
         state->deadline_ms == expected->deadline_ms &&
         (expected->version == 0 ? state->version > highest_version
                                 : state->version == expected->version);
}

bool Model::drop_unseen(const Image& found, std::vector<bool>& is_kept) const {
  bool has_dropped = false;
  std::bitset<kKeyCount> is_overwritten;
  for (size_t at = recent.size(); at-- > 0;) {
    if (!is_kept[at]) continue;
    const Event& event = recent[at];
    is_kept[at] = std::ranges::all_of(event.causes, [&](size_t cause) { return is_kept[cause]; }) &&
                  std::ranges::all_of(event.writes, [&](const auto& write) {
                    return is_overwritten[write.first] || shows(found, write.first, write.second);
                  });
    has_dropped |= !is_kept[at];
    for (const auto& [key, state] : event.writes)
      is_overwritten[key] = is_overwritten[key] || is_kept[at];
  }
  return has_dropped;
}

// Dropping an event never helps another to stay. So if any choice of events explains the image, the
// largest one does, and no search is needed.
bool Model::check(const Image& found, Stage required) const {
  std::vector<bool> is_kept(recent.size(), true);
  while (drop_unseen(found, is_kept)) {
  }
  Image expected = settled_;
  bool has_lost = false;
  for (size_t at = 0; at < recent.size(); ++at) {
    const Event& event = recent[at];
    if (!is_kept[at] && event.stage >= required) {
      std::string what = "a promised transaction, or one that it read from, is lost or torn";
      for (const auto& [key, state] : event.writes) {
        if (!shows(found, key, state)) what += "; " + contrast(key, found.keys[key], state);
      }
      throw Violation{what + recount(found, is_kept)};
    }
    has_lost |= !is_kept[at] && event.stage != Stage::kBegun;
    for (const auto& [key, state] : event.writes) {
      if (is_kept[at]) expected.keys[key] = state;
    }
  }
  for (KeyId key = 0; key < kKeyCount; ++key) {
    if (shows(found, key, expected.keys[key])) continue;
    throw Violation{contrast(key, found.keys[key], expected.keys[key]) + recount(found, is_kept)};
  }
  return has_lost;
}

std::string Model::recount(const Image& found, const std::vector<bool>& is_kept) const {
  constexpr std::array kStages = {"begun", "committed", "acknowledged"};
  std::string text;
  for (size_t at = 0; at < recent.size(); ++at) {
    text += "\n  " + std::to_string(at) + ": " + kStages[static_cast<size_t>(recent[at].stage)] +
            (is_kept[at] ? ", may be kept" : ", cannot be kept");
    for (const size_t cause : std::set(recent[at].causes.begin(), recent[at].causes.end()))
      text += cause == at ? "" : ", after " + std::to_string(cause);
    for (const auto& [key, state] : recent[at].writes) {
      text += "; number " + std::to_string(key) + " gets " + describe(state) +
              (shows(found, key, state) ? " (found)" : "");
    }
  }
  return text;
}

void Model::settle(const Image& image) {
  settled_ = image;
  recent.clear();
  for (KeyId key = 0; key < kKeyCount; ++key) {
    if (!image.keys[key] || kReplicaSpace.holds(key) || key == kClusterKey) continue;
    highest_version = std::max(highest_version, image.keys[key]->version);
  }
}

void Model::check_unused(uint64_t version) const {
  if (version > highest_version) return;
  throw Violation{"version " + std::to_string(version) + " is given out after " +
                  std::to_string(highest_version)};
}

}  // namespace nearstore::power_loss
