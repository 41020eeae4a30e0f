#include "store/recovery/header_faults.h"

#include "store/recovery/blank_headers.h"

namespace nearstore {
namespace {

using Verdict = SegmentHeader::Verdict;
using FaultKind = HeaderFault::Kind;

// Either may have reached the device without the other, and both are true.
void merge_progress(SegmentProgress& progress, const SegmentProgress& listed) {
  progress.verified_bytes = std::max(progress.verified_bytes, listed.verified_bytes);
  progress.is_sealed |= listed.is_sealed;
  progress.has_flush |= listed.has_flush;
}

std::optional<FaultKind> compare(Segment& segment, Verdict verdict, const Listing& listing) {
  const SegmentIdentity& identity = segment.header.identity;
  const bool is_sound = verdict == Verdict::kInUse || verdict == Verdict::kReleased;
  if (is_sound && identity.serial > listing.serial && identity.place == segment.start) return {};
  if (listing.is_in_use) {
    if (!is_sound || identity.serial != listing.serial) return FaultKind::kLost;
    merge_progress(segment.header.progress, listing.progress);
    return {};
  }
  const bool is_of_an_earlier_use = identity.serial <= listing.serial;
  if (verdict == Verdict::kDamaged && !is_of_an_earlier_use) return FaultKind::kDamaged;
  if (verdict == Verdict::kDamaged || verdict == Verdict::kInUse) return FaultKind::kStray;
  return {};
}

std::optional<HeaderFault> load(Pool& pool, Segment& segment) {
  const Verdict verdict = pool.segments.load_header(segment);
  if (verdict == Verdict::kInUse) segment.state = Segment::State::kSealed;
  const std::optional<Listing> listing =
      pool.ledger.exists() ? pool.ledger.read(segment) : std::nullopt;
  if (!listing) {
    if (verdict == Verdict::kReleased) segment.released_serial = segment.header.identity.serial;
    if (verdict == Verdict::kDamaged) return HeaderFault{FaultKind::kDamaged, &segment};
    if (pool.ledger.exists()) return HeaderFault{FaultKind::kUnlisted, &segment};
    return {};
  }
  segment.digest = listing->digest;
  // The ledger learns of a release after the header does.
  const bool was_just_released = listing->is_in_use && verdict == Verdict::kReleased;
  segment.released_serial = was_just_released ? segment.header.identity.serial : listing->serial;
  const std::optional<FaultKind> kind = compare(segment, verdict, *listing);
  if (!kind) return {};
  return HeaderFault{*kind, &segment, *listing};
}

}  // namespace

std::string HeaderFault::describe() const {
  const std::string name = "the segment at byte " + std::to_string(segment->start);
  switch (kind) {
    case Kind::kLost:
      return name + " is in use, but has lost its header";
    case Kind::kStray:
      return name + " is free, but has a header that says otherwise";
    case Kind::kDamaged:
      return "the header of " + name + " is damaged";
    case Kind::kUnlisted:
      break;
  }
  return "the ledger's entry for " + name + " is damaged";
}

bool is_ledger_stale(const Pool& pool) {
  const uint64_t expected = pool.superblock.ledger_digest;
  return expected != 0 && expected != pool.ledger.digest();
}

std::vector<HeaderFault> load_segment_headers(Pool& pool) {
  std::vector<HeaderFault> faults;
  for (Segment& segment : pool.segments.all()) {
    if (const std::optional<HeaderFault> fault = load(pool, segment)) faults.push_back(*fault);
  }
  for (const auto& [segment, proven_serial] : find_blank_headers(pool)) {
    const Listing listing{true, proven_serial.value_or(0), {}, false};
    faults.push_back({proven_serial ? FaultKind::kLost : FaultKind::kDamaged, segment, listing});
  }
  for (const HeaderFault& fault : faults) {
    if (fault.kind != FaultKind::kUnlisted) fault.segment->state = Segment::State::kQuarantined;
  }
  return faults;
}

}  // namespace nearstore
