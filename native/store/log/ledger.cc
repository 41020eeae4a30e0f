#include "store/log/ledger.h"

#include <cstddef>
#include <stdexcept>

#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr uint32_t kOfFormatOne = 0x80000000;

}  // namespace

Ledger::Ledger(Media& media, const Superblock& superblock, const SegmentTable& segments)
    : media_(media),
      segments_(segments),
      salt_(superblock.salt),
      layout_{superblock.segment_bytes, superblock.segment_count} {}

Listing Ledger::listing_of(const Segment& segment) {
  if (segment.state == Segment::State::kFree) {
    return {.serial = segment.released_serial, .digest = segment.digest};
  }
  const SegmentHeader& header = segment.header;
  return {true, header.identity.serial, header.progress, header.knows_its_place(), segment.digest};
}

uint64_t Ledger::state_word(uint64_t index, const Listing& listing) const {
  const uint32_t state =
      listing.is_in_use ? listing.progress.to_state() | (listing.knows_its_place ? 0 : kOfFormatOne)
                        : kReleasedState;
  const std::array<uint64_t, 4> covered = {index, listing.serial, listing.digest, state};
  return uint64_t{crc32c(bytes_of(covered), salt_)} << 32 | state;
}

std::optional<Listing> Ledger::parse(const Entry& entry, const Segment& segment) const {
  const auto state = static_cast<uint32_t>(entry.state_word);
  Listing listing{.is_in_use = state != kReleasedState,
                  .progress = SegmentProgress::from_state(state),
                  .knows_its_place = (state & kOfFormatOne) == 0,
                  .digest = entry.digest};
  if (!segments_.is_possible_length(listing.progress.verified_bytes)) return std::nullopt;
  // A power loss may keep the state word without its serial. The header has that serial by then.
  for (const uint64_t serial :
       {listing.is_in_use ? entry.serial : entry.released_serial, segment.header.identity.serial}) {
    listing.serial = serial;
    if (state_word(segments_.index_of(segment), listing) == entry.state_word) return listing;
  }
  return std::nullopt;
}

std::optional<Listing> Ledger::read(const Segment& segment) const {
  const uint64_t index = segments_.index_of(segment);
  if (index >= layout_.segment_count) return Listing{};
  const uint64_t start = layout_.entry_start(index);
  const auto parse_at = [&](const char* bytes) { return parse(from_bytes<Entry>(bytes), segment); };
  if (const std::optional<Listing> listing = parse_at(media_.data() + start)) return listing;
  const auto is_sound = [&](std::string_view bytes) { return parse_at(bytes.begin()).has_value(); };
  if (segments_.bit_corrector().mend(start, sizeof(Entry), sizeof(Entry), is_sound))
    return parse_at(media_.data() + start);
  // A power loss may also keep the serial of a release, beside a state word from before that use.
  const auto entry = from_bytes<Entry>(media_.data() + start);
  const uint64_t serial = segment.header.identity.serial;
  const bool is_torn_release = static_cast<uint32_t>(entry.state_word) == kReleasedState &&
                               serial != 0 && serial == entry.released_serial;
  if (!is_torn_release) return std::nullopt;
  return Listing{.serial = serial, .digest = entry.digest};
}

uint64_t Ledger::digest() const {
  uint32_t crc = salt_;
  for (uint64_t index = 0; index < layout_.segment_count; ++index)
    crc = crc32c({media_.data() + layout_.entry_start(index), sizeof(Entry::state_word)}, crc);
  return uint64_t{1} << 32 | crc;
}

// The two serials have a word each, so that an entry that is torn is still the old one or the new.
void Ledger::update(const Segment& segment) {
  const Listing listing = listing_of(segment);
  const uint64_t index = segments_.index_of(segment);
  const auto store = [&, start = layout_.entry_start(index)](uint64_t offset, uint64_t word) {
    if (from_bytes<uint64_t>(media_.data() + start + offset) != word)
      media_.write_word(start + offset, word);
  };
  store(listing.is_in_use ? offsetof(Entry, serial) : offsetof(Entry, released_serial),
        listing.serial);
  store(offsetof(Entry, state_word), state_word(index, listing));
}

void Ledger::note_progress(const Segment& segment) {
  update(segment);
  if (media_.persists_cheaply()) {
    media_.persist(layout_.entry_start(segments_.index_of(segment)), sizeof(Entry));
  } else {
    has_unpersisted_notes_ = true;
  }
}

void Ledger::note_release(const Segment& segment) {
  update(segment);
  media_.persist(layout_.entry_start(segments_.index_of(segment)), sizeof(Entry));
}

void Ledger::checkpoint() {
  if (has_unpersisted_notes_.exchange(false)) persist_all();
}

void Ledger::catch_up() {
  if (layout_.segment_count != segments_.all().size()) return write_anew(segments_.layout());
  for (const Segment& segment : segments_.all())
    update(segment);
  persist_all();
}

void Ledger::rebuild() {
  if (exists()) write_anew(layout_);
}

void Ledger::write_anew(const Layout& layout) {
  if (layout.end() > media_.size_bytes())
    throw std::runtime_error("the pool has no room for its ledger");
  layout_ = layout;
  std::string run;
  for (uint64_t index = 0; index < layout_.segment_count; ++index) {
    const Listing listing = listing_of(segments_.all()[index]);
    const Entry entry{state_word(index, listing), listing.serial, listing.serial, listing.digest};
    run += bytes_of(entry);
    const uint64_t end = layout_.entry_start(index) + sizeof(Entry);
    if (end != layout_.end() && end == layout_.entry_start(index + 1)) continue;
    media_.write(end - run.size(), {run});
    run.clear();
  }
  persist_all();
}

void Ledger::persist_all() {
  media_.persist(layout_.ledger_start(), layout_.end() - layout_.ledger_start());
}

}  // namespace nearstore
