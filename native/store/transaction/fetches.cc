#include "store/transaction/fetches.h"

#include "system/failure_reports.h"

namespace nearstore {
namespace {

// Each is held twice: as it was read, and verified.
constexpr uint64_t kMaxFetchedBytes = 64 * kMiB;

}  // namespace

// It is its own waiter: woken, it goes on from where the pool had no room for it.
class Fetches::Fetch final : public Waiter {
 public:
  Fetch(Store& store, Account& account, ColdRef cold, std::shared_ptr<Progress> progress)
      : tiers_(store.tiers),
        retrieval_(store, account, std::move(cold), BlobWriter::Purpose::kRetrieval),
        progress_(std::move(progress)) {}

  void start(KeyLog lane) {
    const bool is_large = retrieval_.cold().size_bytes() > kChunkBytes;
    lane_ = is_large ? KeyLog::kBatch : lane;
    wake();
  }

  void wake() override {
    tiers_.reads_of(retrieval_.cold().tier, lane_)
        .submit([this, alive = shared_from_this(), queued_ns = monotonic_ns()] { run(queued_ns); });
  }

  std::optional<Value> value() const {
    if (!is_done_) return std::nullopt;
    if (refusal_) throw Refusal(*refusal_);
    return retrieval_.value();
  }

 private:
  void run(int64_t queued_ns) {
    retrieval_.cold().tier.queue_ns.add(static_cast<double>(monotonic_ns() - queued_ns));
    const std::lock_guard lock(mutex_);
    if (is_done_) return;
    try {
      if (!retrieval_.advance(*this)) return;
    } catch (const Refusal& refusal) {
      refusal_ = refusal;
    } catch (const std::exception& error) {
      report_failure("reading from a slower tier", error);
      refusal_.emplace(Refusal::Cause::kTryAgain, error.what());
    }
    is_done_ = true;
    if (--progress_->pending > 0) return;
    if (const WaiterRef waiter = progress_->waiter.lock()) waiter->wake();
  }

  TierSet& tiers_;
  Retrieval retrieval_;
  const std::shared_ptr<Progress> progress_;
  KeyLog lane_ = KeyLog::kBatch;
  std::mutex mutex_;
  std::optional<Refusal> refusal_;
  std::atomic<bool> is_done_ = false;
};

std::optional<Value> Fetches::get(Store& store, Account& account, const ColdRef& cold) {
  const std::tuple key(cold->stub.tier_id, cold->stub.address(), cold->stub.nonce);
  if (!fetches_.contains(key)) {
    const uint64_t size_bytes = std::min(cold->size_bytes(), kChunkBytes);
    if (memory_bytes_ + size_bytes > kMaxFetchedBytes) {
      throw Refusal(Refusal::Cause::kInvalidArgument, "a command reads at most " +
                                                          format_bytes(kMaxFetchedBytes) +
                                                          " of small values from slower tiers");
    }
    memory_bytes_ += size_bytes;
    if (!progress_) progress_ = std::make_shared<Progress>();
    fetches_[key] =
        unstarted_.emplace_back(std::make_shared<Fetch>(store, account, cold, progress_));
  }
  std::optional<Value> value = fetches_[key]->value();
  is_incomplete_ |= !value;
  return value;
}

void Fetches::start(KeyLog lane, Waiter& waiter) {
  // Only the first call finds no fetch that could be reading this.
  if (unstarted_.size() == fetches_.size()) progress_->waiter = waiter.weak_from_this();
  progress_->pending += unstarted_.size();
  for (const auto& fetch : std::exchange(unstarted_, {}))
    fetch->start(lane);
}

}  // namespace nearstore
