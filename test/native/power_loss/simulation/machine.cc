#include "power_loss/simulation/machine.h"

namespace nearstore::power_loss {
namespace {

constexpr uint64_t kMaxAddedSegments = 4;

// Small, so that space which is freed is soon written over.
uint64_t tier_capacity_bytes(const Shape& shape, TierIndex index) {
  return Stub::stored_bytes(shape.max_value_bytes) * (index == 1 ? 2 : 5);
}

}  // namespace

class Machine::TierPort final : public TierDevice {
 public:
  TierPort(Machine& machine, VolatileBytes& bytes) : machine_(machine), bytes_(bytes) {}

  void read(uint64_t offset, std::span<char> target) override {
    std::copy_n(bytes_.data() + offset, target.size(), target.data());
  }
  void write(uint64_t offset, std::string_view bytes) override {
    machine_.on_moment(false);
    bytes_.write(offset, bytes);
  }
  void sync() override {
    machine_.on_moment(true);
    if (machine_.omitted_ != Flush::kTier) bytes_.persist(0, bytes_.size_bytes());
  }

 private:
  Machine& machine_;
  VolatileBytes& bytes_;
};

Machine::Machine(const Shape& machine_shape, uint64_t seed, std::optional<Flush> omitted)
    : shape(machine_shape), omitted_(omitted), dice_(seed) {
  // With one more for the ledger.
  size_bytes_ = kFirstSegmentOffset + (shape.segments + 1) * shape.segment_bytes;
  devices_.emplace_back(size_bytes_ + kMaxAddedSegments * shape.segment_bytes);
  for (TierIndex index = 1; shape.has_tiers && index <= 2; ++index)
    devices_.emplace_back(kFirstTierOffset + tier_capacity_bytes(shape, index));
  data_ = pool().data();

  Superblock superblock = Superblock::create(size_bytes_);
  superblock.segment_bytes = shape.segment_bytes;
  superblock.salt = static_cast<uint32_t>(dice_.roll());
  superblock.hash_seed = {dice_.roll(), dice_.roll()};
  superblock.pool_id = {dice_.roll(), dice_.roll()};
  for (const uint64_t offset : kSuperblockOffsets)
    pool().write(offset, superblock.seal());
  pool().persist(0, size_bytes_);
}

void Machine::write(uint64_t offset, WriteParts parts) {
  std::string bytes;
  for (const std::string_view part : parts)
    bytes += part;
  const size_t cut = dice_.one_in(4) ? dice_.below(bytes.size()) : 0;
  pool().write(offset, std::string_view(bytes).substr(0, cut));
  on_moment(is_header(offset));
  pool().write(offset + cut, std::string_view(bytes).substr(cut));
}

void Machine::write_word(uint64_t offset, uint64_t word) {
  on_moment(false);
  pool().write(offset, bytes_of(word));
  last_word_offset_ = offset;
}

bool Machine::write_bulk(uint64_t offset, WriteParts parts) {
  write(offset, parts);
  if (shape.device != Device::kPmem) return false;
  on_moment(false);
  uint64_t size_bytes = 0;
  for (const std::string_view part : parts)
    size_bytes += part.size();
  if (omitted_ != Flush::kBulkDrain) pool().persist(offset, size_bytes);
  return true;
}

void Machine::persist(uint64_t offset, uint64_t size_bytes) {
  const Flush flush = classify(offset, size_bytes);
  last_word_offset_ = 0;
  // There is one for each segment, and nothing is written between them.
  if (flush != Flush::kInheritedHeader) on_moment(is_header(offset));
  if (flush != omitted_) pool().persist(offset, size_bytes);
}

Flush Machine::classify(uint64_t offset, uint64_t size_bytes) const {
  if (offset < kFirstSegmentOffset) {
    if (size_bytes == sizeof(Superblock)) return Flush::kSuperblock;
    return size_bytes == size_bytes_ ? Flush::kInheritedPool : Flush::kInheritedSuperblocks;
  }
  if (offset >= size_bytes_ - shape.segment_bytes) {
    if (is_recovering) return Flush::kRecoveredLedger;
    const bool is_release = from_bytes<uint32_t>(data_ + offset) == kReleasedState;
    return is_release ? Flush::kListedRelease : Flush::kListedProgress;
  }
  if (!is_header(offset) || size_bytes != kSegmentHeaderBytes) {
    return is_recovering ? Flush::kRecoveredTail : Flush::kRecords;
  }
  const auto word = from_bytes<uint64_t>(data_ + offset);
  if (is_recovering) {
    if (offset != last_word_offset_) return Flush::kInheritedHeader;
    return word == 0 ? Flush::kDroppedHeader : Flush::kRecoveredHeader;
  }
  if (static_cast<uint32_t>(word) == kReleasedState) return Flush::kReleasedHeader;
  const bool is_empty =
      static_cast<uint32_t>(word) == static_cast<uint32_t>(SegmentHeader().state_word(0));
  return is_empty ? Flush::kOpenedHeader : Flush::kProgress;
}

bool Machine::is_header(uint64_t offset) const {
  return offset < kFirstSegmentOffset || offset >= size_bytes_ - shape.segment_bytes ||
         (offset - kFirstSegmentOffset) % shape.segment_bytes < kSegmentHeaderBytes;
}

void Machine::attach_tiers(Store& store) {
  for (TierIndex index = 1; size_t{index} < devices_.size(); ++index) {
    VolatileBytes& bytes = devices_[index];
    const Tier::Settings settings{
        index, index, "memory", 7, tier_capacity_bytes(shape, index), bytes.size_bytes()};
    store.tiers.add(std::make_unique<Tier>(settings, std::make_unique<TierPort>(*this, bytes),
                                           store.tiers.recovered[index]));
  }
}

bool Machine::grow() {
  if (size_bytes_ == pool().size_bytes()) return false;
  size_bytes_ += shape.segment_bytes;
  return true;
}

// Headers have a chance of their own: the worst cases keep one and lose what it speaks of, or the
// other way round.
Machine::Lost Machine::lose_power() {
  const uint64_t header_chance = dice_.pick<uint64_t>({0, 64, 128, 128, 192, 256});
  const uint64_t record_chance = dice_.pick<uint64_t>({0, 0, 2, 24, 128, 256, 256});
  const uint64_t unit_bytes = dice_.pick<uint64_t>({8, 8, 64, 512, 4096, shape.segment_bytes});
  Lost lost;
  lost.in_pool = pool().lose_power({dice_.roll(), unit_bytes, [&](uint64_t offset) {
                                      return is_header(offset) ? header_chance : record_chance;
                                    }});
  for (VolatileBytes& tier : std::span(devices_).subspan(1)) {
    const uint64_t chance = dice_.pick<uint64_t>({24, 128, 256});
    lost.in_tier |= tier.lose_power({dice_.roll(), unit_bytes, [&](uint64_t) { return chance; }});
  }
  return lost;
}

uint64_t Machine::fingerprint() const {
  uint64_t fingerprint = 0;
  for (const VolatileBytes& device : devices_)
    fingerprint = scramble(fingerprint + device.fingerprint());
  return fingerprint;
}

Machine::Mark Machine::mark() const {
  Mark mark{.pool_bytes = size_bytes_};
  for (const VolatileBytes& device : devices_)
    mark.devices.push_back(device.mark());
  return mark;
}

void Machine::roll_back(const Mark& mark) {
  size_bytes_ = mark.pool_bytes;
  for (size_t at = 0; at < devices_.size(); ++at)
    devices_[at].roll_back(mark.devices[at]);
}

}  // namespace nearstore::power_loss
