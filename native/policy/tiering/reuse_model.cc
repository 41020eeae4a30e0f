#include "policy/tiering/reuse_model.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace nearstore {
namespace {

// A kind is made of these, and the first two make its family.
constexpr size_t kPhases = 4;
constexpr size_t kFrequencies = 8;
constexpr size_t kGaps = 6;
constexpr size_t kSizes = 8;
constexpr size_t kKindsInFamily = kGaps * kSizes;
constexpr size_t kFamilies = 1 + kPhases * kFrequencies;

constexpr double kWriteWorth = 0.5;
constexpr double kLeastPeriod = 20000;
constexpr double kPeriodPerObject = 2;
// How many events the broader estimate counts for.
constexpr double kPriorEvents = 2;
constexpr double kPriorRate = 0.1;
constexpr double kUseGap = 1;
constexpr double kUseSize = 1;
constexpr double kUseFade = 4;
constexpr double kMaxRepeat = 0.9;

// Ages are binned by doubling, from zero, one, two, four.
size_t bin_of(uint32_t age) { return std::min<size_t>(std::bit_width(age), 31); }
double start_of(size_t bin) { return (uint64_t{1} << bin) >> 1; }
double width_of(size_t bin) { return start_of(bin + 1) - start_of(bin); }

size_t frequency_of(uint8_t uses) {
  constexpr std::array<uint8_t, kFrequencies - 1> kLimits{1, 2, 3, 5, 8, 14, 30};
  return std::ranges::lower_bound(kLimits, uses) - kLimits.begin();
}

struct Rates {
  double reads;
  double writes;
  double removals;

  double total() const { return reads + writes + removals; }
};

}  // namespace

ReuseModel::ReuseModel() : kinds_(kFamilies * kKindsInFamily), families_(kFamilies) {}

Usage ReuseModel::after(const Usage& usage, Event event, uint64_t size_bytes) const {
  const uint32_t age = clock_ - usage.used_at;
  const int halvings = std::min<uint32_t>(age / (kUseFade * period_), 8);
  Usage next{.used_at = clock_};
  next.uses = static_cast<uint8_t>(std::min((usage.uses >> halvings) + 1, 64));
  // One for the first read after a write, two for later ones, and three if it was never written.
  if (event == Event::kRead) {
    const bool is_unwritten = is_unused(usage) || usage.reads_since_write == 3;
    next.reads_since_write = is_unwritten ? 3 : std::min(usage.reads_since_write + 1, 2);
  }
  const size_t family = 1 + next.reads_since_write * kFrequencies + frequency_of(next.uses);
  const size_t gap = is_unused(usage) || !kUseGap ? 0 : std::clamp<int>((bin_of(age) - 1.0) / 3, 1, kGaps - 1);
  const size_t size = kUseSize * std::clamp<int>((std::bit_width(size_bytes) - 6.0) / 2.5, 0, kSizes - 1);
  next.kind = static_cast<uint16_t>(family * kKindsInFamily + gap * kSizes + size);
  return next;
}

void ReuseModel::record(Usage& usage, Event event, uint64_t size_bytes, size_t objects) {
  count_wait(usage);
  const size_t bin = bin_of(clock_ - usage.used_at);
  Kind& kind = kinds_[usage.kind];
  for (Counts* counts : {&kind.counts[bin], &families_[usage.kind / kKindsInFamily][bin], &all_[bin]}) {
    ++(event == Event::kRead ? counts->reads : event == Event::kWrite ? counts->writes : counts->removals);
  }
  ++kind.news;
  if (event == Event::kRemoval) return;
  usage = after(usage, event, size_bytes);
  period_ = static_cast<uint32_t>(std::max(kLeastPeriod, kPeriodPerObject * objects));
  if (++clock_ - faded_at_ >= period_) fade();
}

void ReuseModel::count_wait(Usage& usage) {
  const uint32_t age = clock_ - usage.used_at;
  for (size_t bin = bin_of(usage.counted_age); bin <= bin_of(age); ++bin) {
    const double waited = std::min<double>(age + 1.0, start_of(bin + 1)) -
                          std::max<double>(usage.counted_age, start_of(bin));
    if (waited <= 0) continue;
    kinds_[usage.kind].counts[bin].waited += waited;
    families_[usage.kind / kKindsInFamily][bin].waited += waited;
    all_[bin].waited += waited;
  }
  usage.counted_age = age + 1;
}

double ReuseModel::hit_rate(const Usage& usage) {
  const uint32_t age = clock_ - usage.used_at;
  const size_t bin = bin_of(age);
  const auto& outlooks = foreseen(usage.kind).outlooks;
  const double part = std::min((age - start_of(bin)) / width_of(bin), 1.0);
  return (1 - part) * outlooks[bin].best_hit_rate + part * outlooks[std::min(bin + 1, kAges - 1)].best_hit_rate;
}

double ReuseModel::net_hits(const Usage& usage, double rent) {
  const auto& outlooks = foreseen(usage.kind).outlooks;
  double alive = 1;
  double hits = 0;
  double time = 0;
  double best = 0;
  for (size_t bin = bin_of(clock_ - usage.used_at); bin < kAges && alive > 0.01; ++bin) {
    hits += alive * outlooks[bin].hits;
    time += alive * outlooks[bin].time;
    alive *= outlooks[bin].survival;
    // After a hit it is taken to go on alike.
    best = std::max(best, (hits - rent * time) / (1 - std::min(hits, kMaxRepeat)));
  }
  return best;
}

const ReuseModel::Kind& ReuseModel::foreseen(uint16_t index) {
  Kind& kind = kinds_[index];
  constexpr double kStale = 256;
  if (kind.foreseen_at == 0 || clock_ - kind.foreseen_at > kStale) foresee(index);
  return kind;
}

void ReuseModel::foresee(uint16_t index) {
  Kind& kind = kinds_[index];
  kind.foreseen_at = clock_ | 1;
  if (kind.foreseen_at > clock_) kind.foreseen_at = clock_;
  const auto refine = [](const Rates& prior, const Counts& counts, double width) {
    constexpr double kMaxPriorObjects = 20;
    const double weight = std::min(kPriorEvents / prior.total(), kMaxPriorObjects * width);
    const double waited = counts.waited + weight;
    return Rates{(counts.reads + weight * prior.reads) / waited,
                 (counts.writes + weight * prior.writes) / waited,
                 (counts.removals + weight * prior.removals) / waited};
  };
  Rates last{1, 0, 0};
  for (size_t bin = 0; bin < kAges; ++bin) {
    const double width = width_of(bin);
    constexpr double kCarry = 1;
    Rates rates{kPriorRate / width, 0, 0};
    if (kCarry == 0) rates = refine(rates, all_[bin], width);
    if (kCarry == 2 && bin > 0) rates = {last.reads / 2, last.writes / 2, last.removals / 2};
    if (kCarry == 3 && bin > 0) rates = {last.reads / 4 + kPriorRate / width / 2, last.writes / 4, last.removals / 4};
    last = rates = refine(rates, families_[index / kKindsInFamily][bin], width);
    rates = refine(rates, kind.counts[bin], width);
    const double ended = -std::expm1(-rates.total() * width);
    const double time = ended / rates.total();
    kind.outlooks[bin] = {static_cast<float>(time * (rates.reads + kWriteWorth * rates.writes)),
                          static_cast<float>(1 - ended), static_cast<float>(time)};
  }
  for (size_t first = 0; first < kAges; ++first) {
    double alive = 1;
    double hits = 0;
    double time = 0;
    double best = 0;
    for (size_t bin = first; bin < kAges && hits + alive > best * time; ++bin) {
      hits += alive * kind.outlooks[bin].hits;
      time += alive * kind.outlooks[bin].time;
      alive *= kind.outlooks[bin].survival;
      best = std::max(best, hits / time);
    }
    kind.outlooks[first].best_hit_rate = static_cast<float>(best);
  }
}

void ReuseModel::fade() {
  faded_at_ = clock_;
  const auto halve = [](std::array<Counts, kAges>& ages) {
    for (Counts& c : ages) c = {c.waited / 2, c.reads / 2, c.writes / 2, c.removals / 2};
  };
  for (Kind& kind : kinds_) halve(kind.counts);
  std::ranges::for_each(families_, halve);
  halve(all_);
}

}  // namespace nearstore
