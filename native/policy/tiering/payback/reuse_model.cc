#include "policy/tiering/payback/reuse_model.h"

#include <cmath>

namespace nearstore {
namespace {

// An overwrite saves an eviction, which requests mostly do not wait for.
constexpr double kHitsPerWrite = 0.2;
constexpr uint64_t kLeastHalfLife = 20'000;
constexpr uint64_t kHalfLifePerObject = 6;
constexpr uint32_t kOutlookLife = 64;
// Before anything is known: the chance of a read while the age doubles.
constexpr double kPriorChance = 0.1;
// A broader estimate counts for this many endings, or this many objects' waits if that is less.
constexpr double kPriorEndings = 2;
constexpr double kPriorWaits = 8;
// One hit is taken to promise more like it, but with no greater chance than this.
constexpr double kMaxRepeat = 0.5;

// Ages are binned by doubling: from zero, one, two, four.
size_t bin_of(uint32_t age) { return std::min<size_t>(std::bit_width(age), 31); }
double start_of(size_t bin) { return static_cast<double>((uint64_t{1} << bin) >> 1); }
double width_of(size_t bin) { return start_of(bin + 1) - start_of(bin); }

}  // namespace

ReuseModel::ReuseModel()
    : kinds_(Usage::kFamilies * Usage::kKindsInFamily),
      families_(Usage::kFamilies),
      half_life_(kLeastHalfLife) {}

Usage ReuseModel::after_request(const Usage& usage, bool is_write, uint64_t size_bytes) const {
  return usage.after(is_write, size_bytes, clock_, half_life_);
}

void ReuseModel::record(Usage& usage, Ending ending, uint64_t size_bytes, size_t objects) {
  count_wait(usage);
  const size_t bin = bin_of(clock_ - usage.used_at);
  ++kinds_[usage.kind].counts[bin].endings[ending];
  ++families_[usage.family()][bin].endings[ending];
  if (ending == kRemoval) return;
  usage = after_request(usage, ending == kWrite, size_bytes);
  half_life_ = std::max(kLeastHalfLife, kHalfLifePerObject * objects);
  if (++clock_ - faded_at_ >= half_life_) fade();
}

void ReuseModel::count_wait(Usage& usage) {
  const uint32_t age = clock_ - usage.used_at;
  for (size_t bin = bin_of(usage.counted_age); bin <= bin_of(age); ++bin) {
    const double waited =
        std::min(age + 1.0, start_of(bin + 1)) - std::max<double>(usage.counted_age, start_of(bin));
    if (waited <= 0) continue;
    kinds_[usage.kind].counts[bin].waited += waited;
    families_[usage.family()][bin].waited += waited;
  }
  usage.counted_age = age + 1;
}

double ReuseModel::hit_rate(const Usage& usage) {
  const Outlooks& outlooks = outlooks_of(usage);
  const uint32_t age = clock_ - usage.used_at;
  const size_t bin = bin_of(age);
  return std::lerp(outlooks[bin].best_hit_rate,
                   outlooks[std::min(bin + 1, kAges - 1)].best_hit_rate,
                   std::min((age - start_of(bin)) / width_of(bin), 1.0));
}

double ReuseModel::net_hits(const Usage& usage, double rent) {
  const Outlooks& outlooks = outlooks_of(usage);
  double waiting = 1;
  double hits = 0;
  double time = 0;
  double best = 0;
  for (size_t bin = bin_of(clock_ - usage.used_at); bin < kAges && waiting > 0.01; ++bin) {
    hits += waiting * outlooks[bin].hits;
    time += waiting * outlooks[bin].time;
    waiting *= outlooks[bin].survival;
    best = std::max(best, (hits - rent * time) / (1 - std::min(hits, kMaxRepeat)));
  }
  return best;
}

const ReuseModel::Outlooks& ReuseModel::outlooks_of(const Usage& usage) {
  Kind& kind = kinds_[usage.kind];
  if (kind.is_foreseen && clock_ - kind.foreseen_at <= kOutlookLife) return kind.outlooks;
  kind.is_foreseen = true;
  kind.foreseen_at = clock_;
  for (size_t bin = kAges; bin-- > 0;) {
    kind.outlooks[bin] = foresee(bin, families_[usage.family()][bin], kind.counts[bin]);
    kind.outlooks[bin].best_hit_rate = best_hit_rate(kind.outlooks, bin);
  }
  return kind.outlooks;
}

ReuseModel::Outlook ReuseModel::foresee(size_t bin, const Counts& family, const Counts& kind) {
  const double width = width_of(bin);
  std::array<double, 3> rates{kPriorChance / width, 0, 0};
  const auto total = [&] { return rates[kRead] + rates[kWrite] + rates[kRemoval]; };
  for (const Counts* counts : {&family, &kind}) {
    const double prior_wait = std::min(kPriorEndings / total(), kPriorWaits * width);
    for (const Ending ending : {kRead, kWrite, kRemoval}) {
      rates[ending] =
          (counts->endings[ending] + prior_wait * rates[ending]) / (counts->waited + prior_wait);
    }
  }
  const double ended = -std::expm1(-total() * width);
  const double time = ended / total();
  return {time * (rates[kRead] + kHitsPerWrite * rates[kWrite]), 1 - ended, time};
}

double ReuseModel::best_hit_rate(const Outlooks& outlooks, size_t first_bin) {
  double waiting = 1;
  double hits = 0;
  double time = 0;
  double best = 0;
  // It stops where even a hit for every waiting object would not raise the rate.
  for (size_t bin = first_bin; bin < kAges && hits + waiting > best * time; ++bin) {
    hits += waiting * outlooks[bin].hits;
    time += waiting * outlooks[bin].time;
    waiting *= outlooks[bin].survival;
    best = std::max(best, hits / time);
  }
  return best;
}

void ReuseModel::fade() {
  faded_at_ = clock_;
  const auto halve = [](CountsByAge& by_age) {
    for (Counts& counts : by_age) {
      counts.waited /= 2;
      for (double& endings : counts.endings)
        endings /= 2;
    }
  };
  for (Kind& kind : kinds_)
    halve(kind.counts);
  std::ranges::for_each(families_, halve);
}

}  // namespace nearstore
