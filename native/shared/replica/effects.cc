#include "shared/replica/effects.h"

#include "engine/tenants/tenant.h"
#include "store/index/replicas.h"

namespace nearstore::shared::replication {
namespace {

// The only ones so far. The format has a field for each.
constexpr uint64_t kFirstDatabase = 0;
constexpr uint64_t kStringType = 0;
constexpr uint64_t kMaxSplitPayloadBytes = 256 * kMiB;

}  // namespace

Refusal malformed(std::string_view cause) {
  return {Refusal::Cause::kInputOutput,
          "a record of the shared scope cannot be applied: " + std::string(cause)};
}

bool is_fact_name(std::string_view name) {
  return !name.empty() && name.size() <= kMaxFactNameBytes &&
         name.find('/') == std::string_view::npos;
}

uint64_t next_slice_bytes(uint64_t left_bytes, uint64_t wanted_bytes) {
  if (left_bytes <= wanted_bytes || left_bytes < 2 * kChunkBytes) return left_bytes;
  return std::clamp(wanted_bytes, kChunkBytes, left_bytes - kChunkBytes);
}

uint64_t FieldReader::long_number(uint64_t max) {
  uint64_t value = 0;
  for (int shift = 0;; shift += 7) {
    if (rest_.empty()) throw malformed("it is cut off");
    const auto byte = static_cast<uint8_t>(rest_.front());
    rest_.remove_prefix(1);
    if (shift == 63 && byte > 1) throw malformed("a number is too long");
    value |= uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) break;
  }
  if (value > max) throw malformed("a field is out of range");
  return value;
}

void EffectWriter::tenant(std::string_view name, Layout layout) {
  begin(EffectKind::kTenant).text(name).number(static_cast<uint8_t>(layout)).number(kFirstDatabase);
}

void EffectWriter::version(uint64_t version, uint64_t previous) {
  if (previous != 0 && version == previous + 1) {
    begin(EffectKind::kNextVersion);
  } else if (version != previous) {
    begin(EffectKind::kVersion).number(version);
  }
}

void EffectWriter::channel(const ChannelId& id, int64_t time_ms) {
  begin(EffectKind::kChannel).raw(bytes_of(id)).number(time_ms);
}

void EffectWriter::put(std::string_view key, int64_t deadline_ms, std::string_view value) {
  begin(EffectKind::kPut).text(key).number(kStringType).number(deadline_ms).text(value);
}

void EffectWriter::compose(std::string_view key, int64_t deadline_ms, uint64_t inherited_bytes,
                           std::string_view parts) {
  begin(EffectKind::kCompose).text(key).number(kStringType).number(deadline_ms);
  fields_.number(inherited_bytes).text(parts);
}

void EffectWriter::remove(std::string_view key) { begin(EffectKind::kDelete).text(key); }

void EffectWriter::flush() { begin(EffectKind::kFlush); }

void EffectWriter::fact(std::string_view name, const std::optional<std::string>& value) {
  begin(value ? EffectKind::kFact : EffectKind::kDeleteFact).text(name);
  if (value) fields_.text(*value);
}

void EffectWriter::reply(uint64_t request, uint64_t acknowledged_through, std::string_view reply) {
  begin(EffectKind::kReply).number(request).number(request - 1 - acknowledged_through).text(reply);
}

void EffectWriter::end_channel(const ChannelId& id) {
  begin(EffectKind::kEndChannel).raw(bytes_of(id));
}

void EffectWriter::begin_slice(uint64_t id, uint64_t total_bytes, uint64_t offset,
                               uint64_t size_bytes) {
  begin(EffectKind::kSlice).number(id).number(total_bytes).number(offset).number(size_bytes);
}

void EffectWriter::unstage(uint64_t id) { begin(EffectKind::kUnstage).number(id); }

void EffectWriter::piece(uint64_t total_bytes, uint64_t offset, std::string_view bytes) {
  begin(EffectKind::kPiece).number(total_bytes).number(offset).text(bytes);
}

Part Part::read(FieldReader& parts) {
  if (parts.number(1) == 1) return {.staged_id = parts.number()};
  return {.bytes = parts.text(kChunkBytes)};
}

void Part::write(std::string& parts) const {
  FieldWriter fields(parts);
  staged_id ? fields.number(1).number(*staged_id) : fields.number(0).text(bytes);
}

EffectReader::EffectReader(std::string_view payload) : fields_(payload) {
  if (!payload.empty() && fields_.raw(1).front() != kPayloadFormat) {
    throw malformed("it has the format of another release");
  }
}

bool EffectReader::next(Effect& effect) {
  if (fields_.rest().empty()) return false;
  effect.kind = static_cast<EffectKind>(fields_.number(UINT8_MAX));
  switch (effect.kind) {
    case EffectKind::kTenant:
      effect.name = fields_.text(kMaxNameBytes);
      if (effect.name.empty()) throw malformed("a tenant has no name");
      effect.layout = static_cast<Layout>(fields_.number(1));
      fields_.number(kFirstDatabase);
      return true;
    case EffectKind::kVersion:
      effect.number = fields_.number(kMaxSequence);
      return true;
    case EffectKind::kNextVersion:
    case EffectKind::kFlush:
      return true;
    case EffectKind::kChannel:
    case EffectKind::kEndChannel:
      effect.channel = from_bytes<ChannelId>(fields_.raw(sizeof(ChannelId)));
      if (effect.kind == EffectKind::kChannel) effect.time_ms = fields_.number(INT64_MAX);
      return true;
    case EffectKind::kPut:
      read_key(effect);
      effect.bytes = fields_.text(kChunkBytes);
      return true;
    case EffectKind::kCompose:
      read_key(effect);
      effect.offset = fields_.number(kMaxSharedValueBytes);
      effect.bytes = fields_.text();
      return true;
    case EffectKind::kDelete:
      effect.name = fields_.text(kMaxKeyBytes);
      return true;
    case EffectKind::kFact:
    case EffectKind::kDeleteFact:
      effect.name = fields_.text();
      if (!is_fact_name(effect.name)) throw malformed("a fact has no proper name");
      if (effect.kind == EffectKind::kFact) effect.bytes = fields_.text(kMaxFactBytes);
      return true;
    case EffectKind::kReply:
      effect.number = fields_.number();
      if (effect.number == 0) throw malformed("a request has no number");
      effect.acknowledged_through = effect.number - 1 - fields_.number(effect.number - 1);
      effect.bytes = fields_.text(kChunkBytes);
      return true;
    case EffectKind::kSlice:
      effect.number = fields_.number();
      read_range(effect, kMaxSharedValueBytes);
      return true;
    case EffectKind::kUnstage:
      effect.number = fields_.number();
      return true;
    case EffectKind::kPiece:
      read_range(effect, kMaxSplitPayloadBytes);
      return true;
  }
  throw malformed("it has an effect of an unknown kind");
}

void EffectReader::read_key(Effect& effect) {
  effect.name = fields_.text(kMaxKeyBytes);
  fields_.number(kStringType);
  effect.time_ms = static_cast<int64_t>(fields_.number());
}

void EffectReader::read_range(Effect& effect, uint64_t max_total_bytes) {
  effect.total_bytes = fields_.number(max_total_bytes);
  effect.offset = fields_.number(effect.total_bytes);
  effect.bytes = fields_.text(effect.total_bytes - effect.offset);
  if (effect.bytes.empty()) throw malformed("a slice or a piece is empty");
  if (!fields_.rest().empty()) throw malformed("a slice or a piece is not the last effect");
}

}  // namespace nearstore::shared::replication
