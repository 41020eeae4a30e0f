#include "power_loss/simulation/examiner.h"

#include "power_loss/simulation/audit.h"

namespace nearstore::power_loss {
namespace {

constexpr int kMaxDepth = 3;

bool has_torn_header(const Machine& machine) {
  const uint32_t salt =
      Superblock::read({machine.data(), kFirstSegmentOffset}, machine.size_bytes(), "the pool")
          .salt;
  SegmentHeader header;
  for (uint64_t at = kFirstSegmentOffset; at < machine.size_bytes();
       at += machine.shape.segment_bytes) {
    const SegmentHeader::Verdict verdict = SegmentHeader::parse(machine.data() + at, salt, header);
    if (verdict == SegmentHeader::Verdict::kTorn) return true;
  }
  return false;
}

}  // namespace

Examiner::Examiner(Scene& scene, Coverage& coverage, uint64_t seed)
    : scene_(scene),
      machine_(scene.machine),
      coverage_(coverage),
      dice_(seed),
      tries_one_in_(dice_.pick<uint64_t>({12, 24})),
      crashes_one_in_(dice_.pick<uint64_t>({30, 100, 300})) {}

// Headers are few, and most of the protocol is in them.
void Examiner::on_moment(bool is_at_header) {
  const bool is_running = outage_.depth == 0;
  if (!is_running && !outage_.is_interrupted) return;
  const uint64_t boost = is_at_header ? 3 : 1;
  if (dice_.one_in(is_running ? tries_one_in_ / boost : 3)) {
    std::unordered_set<uint64_t> tried;
    for (uint64_t left = is_running ? 2 : 1; left > 0; --left)
      try_crash(tried);
  }
  if (!is_trying_ && dice_.one_in(is_running ? crashes_one_in_ / boost : 6)) throw Crash();
}

void Examiner::crash() {
  const Shape& shape = machine_.shape;
  std::vector<std::string_view>& kinds = outage_.kinds;
  kinds = {
      outage_.depth == 0 ? scene_.activity : "in recovery",
      shape.device == Device::kPmem ? "on pmem" : "on a disk",
      shape.durability == Durability::kPower ? "with power durability" : "with process durability"};
  if (shape.segment_bytes == kMiB) kinds.emplace_back("with segments of the real size");
  if (outage_.has_grown) kinds.emplace_back("in the recovery of a grown pool");
  // What a kill leaves in a cache matters only to a later power loss.
  if (dice_.one_in(is_trying_ ? 4 : 2)) {
    kinds.emplace_back("by a kill");
  } else {
    outage_.has_lost_power = true;
    const Machine::Lost lost = machine_.lose_power();
    if (lost.in_pool) kinds.emplace_back("that lost writes to the pool");
    if (lost.in_tier) kinds.emplace_back("that lost writes to a tier");
  }
  if (has_torn_header(machine_)) kinds.emplace_back("that tore a segment's header");
  if (dice_.one_in(12) && machine_.grow()) {
    outage_.has_grown = true;
    kinds.emplace_back("recovered into a grown pool");
  }
  ++outage_.depth;
  outage_.fingerprint = machine_.fingerprint();
  outage_.is_interrupted = outage_.depth < kMaxDepth && dice_.one_in(!is_trying_              ? 2
                                                                     : outage_.has_lost_power ? 12
                                                                                              : 4);
}

void Examiner::try_crash(std::unordered_set<uint64_t>& tried) {
  const Machine::Mark mark = machine_.mark();
  const Outage outer = outage_;
  const bool was_trying = std::exchange(is_trying_, true);
  const bool was_recovering = std::exchange(machine_.is_recovering, true);
  crash();
  // In a recovery the model stands still, so a state that was seen has little more to show.
  const bool is_known = outer.depth > 0 && !outage_.is_interrupted &&
                        fingerprints_.contains(outage_.fingerprint) && dice_.below(4) != 0;
  if (tried.insert(outage_.fingerprint).second && !is_known) {
    try {
      recover_and_judge();
    } catch (const std::exception& error) {
      // The store that stands still would take it for a failure of its own device.
      throw Violation{error.what()};
    }
  }
  machine_.is_recovering = was_recovering;
  is_trying_ = was_trying;
  outage_ = outer;
  machine_.roll_back(mark);
}

void Examiner::recover_and_judge() {
  const bool is_parallel = !outage_.is_interrupted && dice_.one_in(32);
  const auto threads = static_cast<unsigned>(is_parallel ? 2 + dice_.below(4) : 1);
  if (is_parallel) outage_.kinds.emplace_back("recovered by several threads");
  machine_.poses_as_pmem = true;
  const auto store = std::make_unique<Store>(machine_, StoreOptions{.now_ms = read_fake_time_ms});
  machine_.poses_as_pmem = false;
  const std::vector<std::string> problems = recover(*store, {.threads = threads});
  if (!problems.empty()) throw Violation{problems.front()};
  machine_.attach_tiers(*store);
  judge(*store);
}

void Examiner::restart() {
  scene_.node.reset();
  machine_.is_recovering = true;
  while (!scene_.node) {
    crash();
    try {
      scene_.node.emplace(machine_, dice_.roll());
    } catch (const Crash&) {
      continue;
    }
  }
  machine_.is_recovering = false;
  outage_.kinds.emplace_back("that the run went on from");
  // Clients may now see all of it, so no later crash may take any of it back.
  scene_.model.settle(judge(scene_.node->store));
  outage_ = {};
}

Image Examiner::judge(Store& store) {
  outage_.is_interrupted = false;
  const Image image = audit(store, false);
  const auto required =
      outage_.has_lost_power ? Model::Stage::kAcknowledged : Model::Stage::kCommitted;
  if (scene_.model.check(image, required)) outage_.kinds.emplace_back("that lost a transaction");
  scene_.model.check_unused(store.take_sequence());
  survey(store);
  if (!fingerprints_.insert(outage_.fingerprint).second) return image;
  ++coverage_.crash_points;
  for (const std::string_view kind : outage_.kinds)
    ++coverage_.kinds[kind];
  return image;
}

void Examiner::survey(const Store& store) {
  std::vector<std::string_view>& kinds = outage_.kinds;
  const std::vector<uint64_t> mended = store.pool.segments.bit_corrector().offsets();
  if (!std::ranges::all_of(mended, [&](uint64_t at) { return machine_.is_header(at); })) {
    throw Violation{"a torn record was taken for a flipped bit"};
  }
  if (!mended.empty()) kinds.emplace_back("whose torn header was mended");
  if (store.tiers.is_on() && store.tiers.at(1).value_count() > 0) {
    kinds.emplace_back("with values on a tier");
  }
  const auto is_used_after_free = [](const Segment& one, const Segment& next) {
    return one.state == Segment::State::kFree && next.state != Segment::State::kFree;
  };
  const std::span<Segment> all = store.pool.segments.all();
  if (all.front().state != Segment::State::kFree &&
      std::ranges::adjacent_find(all, is_used_after_free) != all.end()) {
    kinds.emplace_back("with a free segment between used ones");
  }
}

std::string Examiner::describe() const {
  if (outage_.depth == 0) return "with no crash, " + std::string(scene_.activity);
  std::string text = "after crash " + std::to_string(outage_.depth) + " in a row";
  for (const std::string_view kind : outage_.kinds)
    text.append(", ").append(kind);
  return text;
}

}  // namespace nearstore::power_loss
