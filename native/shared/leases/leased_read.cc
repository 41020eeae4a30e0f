#include "shared/leases/leased_read.h"

#include "shared/leases/lease_frames.h"

namespace nearstore::shared {
namespace {

using WordSize = uint16_t;
constexpr size_t kMaxLeasedReadBytes = 2 * kKiB;

std::string_view word_of(const LeasedRead& read, size_t index) {
  return index == 0 ? read.command.name : read.arguments[index].text;
}

}  // namespace

LeasedRead::Decoded LeasedRead::decode(std::string_view bytes) {
  Decoded decoded = {lease_frames::take<uint8_t>(bytes)};
  while (!bytes.empty() || decoded.arguments.size() < 2) {
    const auto size_bytes = lease_frames::take<WordSize>(bytes);
    decoded.arguments.emplace_back().text = lease_frames::take_bytes(bytes, size_bytes);
  }
  return decoded;
}

bool LeasedRead::is_leasable() const {
  if (!command.has(Command::kLeasable)) return false;
  // EXISTS may name several keys.
  if (command.keys.last != 1 && arguments.size() != 2) return false;
  size_t size_bytes = 0;
  for (const Argument& argument : arguments) {
    if (argument.blob) return false;
    size_bytes += sizeof(WordSize) + argument.text.size();
  }
  return size_bytes <= kMaxLeasedReadBytes;
}

std::string LeasedRead::encode() const {
  std::string bytes(1, static_cast<char>(protocol));
  for (size_t index = 0; index < arguments.size(); ++index) {
    const std::string_view word = word_of(*this, index);
    bytes.append(bytes_of(static_cast<WordSize>(word.size()))).append(word);
  }
  return bytes;
}

bool LeasedRead::is_encoded_as(std::string_view bytes) const {
  if (lease_frames::take<uint8_t>(bytes) != protocol) return false;
  for (size_t index = 0; index < arguments.size(); ++index) {
    if (bytes.empty()) return false;
    const auto size_bytes = lease_frames::take<WordSize>(bytes);
    if (lease_frames::take_bytes(bytes, size_bytes) != word_of(*this, index)) return false;
  }
  return bytes.empty();
}

}  // namespace nearstore::shared
