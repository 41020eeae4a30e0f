#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "shared/replica/channel_id.h"
#include "shared/replica/layout.h"
#include "store/errors/refusal.h"
#include "system/bytes.h"

// The bytes of a payload, which docs/internals/format.md specifies.
namespace nearstore::shared::replication {

constexpr char kPayloadFormat = 2;
constexpr size_t kMaxFactNameBytes = 64;
constexpr size_t kMaxFactBytes = 4 * kKiB;
// The most that the format's byte and a piece's own fields take.
constexpr size_t kPieceOverheadBytes = 17;

enum class EffectKind : uint8_t {
  // These four say what the effects after them belong to.
  kTenant = 1,
  kVersion = 2,
  kNextVersion = 3,
  kChannel = 4,

  kPut = 5,
  // A put of a value that is made of what the key had, staged values, and further bytes.
  kCompose = 6,
  kDelete = 7,
  kFlush = 8,
  kFact = 9,
  kDeleteFact = 10,
  kReply = 11,
  kEndChannel = 12,
  kSlice = 13,
  kUnstage = 14,
  // Part of a payload that is too large for one record.
  kPiece = 15,
};

// Each kind uses a few of the fields.
struct Effect {
  EffectKind kind = EffectKind::kTenant;
  // Of a tenant, a key or a fact.
  std::string_view name;
  std::string_view bytes;
  Layout layout;
  ChannelId channel;
  // A version, a request's number, or the id of a staged value.
  uint64_t number;
  // A key's deadline, or when a channel was used.
  int64_t time_ms;
  uint64_t acknowledged_through;
  // Where a slice or a piece starts. In a composed value, how much the key's old value gives.
  uint64_t offset;
  uint64_t total_bytes;
};

// For bytes that no owner writes, or that do not fit the replica.
Refusal malformed(std::string_view cause);
bool is_fact_name(std::string_view name);
// Of a value's next slice. None but a value's only one is below a chunk, which bounds its blobs.
uint64_t next_slice_bytes(uint64_t left_bytes, uint64_t wanted_bytes);

// Appends numbers of 7 bits to a byte, and byte strings after their sizes.
class FieldWriter {
 public:
  explicit FieldWriter(std::string& bytes) : bytes_(bytes) {}

  FieldWriter& number(uint64_t value) {
    for (; value >= 0x80; value >>= 7)
      bytes_.push_back(static_cast<char>(value | 0x80));
    bytes_.push_back(static_cast<char>(value));
    return *this;
  }
  FieldWriter& text(std::string_view value) { return number(value.size()).raw(value); }
  FieldWriter& raw(std::string_view value) {
    bytes_.append(value);
    return *this;
  }

 private:
  std::string& bytes_;
};

// Throws a Refusal at a field that is cut off or out of range.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view rest() const { return rest_; }
  uint64_t number(uint64_t max = UINT64_MAX) {
    if (rest_.empty() || static_cast<uint8_t>(rest_.front()) > std::min<uint64_t>(max, 0x7f))
      return long_number(max);
    const auto value = static_cast<uint8_t>(rest_.front());
    rest_.remove_prefix(1);
    return value;
  }
  std::string_view text(uint64_t max_bytes = UINT64_MAX) { return raw(number(max_bytes)); }
  std::string_view raw(uint64_t size_bytes) {
    if (size_bytes > rest_.size()) throw malformed("it is cut off");
    const std::string_view bytes = rest_.substr(0, size_bytes);
    rest_.remove_prefix(size_bytes);
    return bytes;
  }

 private:
  uint64_t long_number(uint64_t max);

  std::string_view rest_;
};

// Appends effects.
class EffectWriter {
 public:
  explicit EffectWriter(std::string& bytes) : fields_(bytes) {}

  void tenant(std::string_view name, Layout layout);
  // `previous` is the payload's version so far, or zero.
  void version(uint64_t version, uint64_t previous);
  void channel(const ChannelId& id, int64_t time_ms);
  void put(std::string_view key, int64_t deadline_ms, std::string_view value);
  void compose(std::string_view key, int64_t deadline_ms, uint64_t inherited_bytes,
               std::string_view parts);
  void remove(std::string_view key);
  void flush();
  void fact(std::string_view name, const std::optional<std::string>& value);
  void reply(uint64_t request, uint64_t acknowledged_through, std::string_view reply);
  void end_channel(const ChannelId& id);
  // The caller appends the slice's bytes, and nothing after them.
  void begin_slice(uint64_t id, uint64_t total_bytes, uint64_t offset, uint64_t size_bytes);
  void unstage(uint64_t id);
  void piece(uint64_t total_bytes, uint64_t offset, std::string_view bytes);

 private:
  FieldWriter& begin(EffectKind kind) { return fields_.number(static_cast<uint8_t>(kind)); }

  FieldWriter fields_;
};

// One of the parts of a composed value.
struct Part {
  static Part read(FieldReader& parts);
  void write(std::string& parts) const;

  std::optional<uint64_t> staged_id;
  std::string_view bytes;
};

// Checks each effect's own fields, and throws a Refusal. Whether they fit together is not its job.
class EffectReader {
 public:
  explicit EffectReader(std::string_view payload);

  // False at the end.
  bool next(Effect& effect);

 private:
  void read_key(Effect& effect);
  void read_range(Effect& effect, uint64_t max_total_bytes);

  FieldReader fields_;
};

}  // namespace nearstore::shared::replication
