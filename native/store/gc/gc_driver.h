#pragma once

#include <memory>
#include <mutex>

#include "store/request_feed.h"

namespace nearstore {

// Runs a GC policy in the live store. Requests reach it late and in batches, so the work that it
// asks for after each is added up. The Learner's methods are for any thread.
class GcDriver final : public Learner {
 public:
  GcDriver(RequestFeed& feed, std::unique_ptr<GcPolicy> policy)
      : feed_(feed), policy_(std::move(policy)) {}

  // With no budget, `ask_again_ns` includes looking for new requests, and grows while none come.
  GcDecision decide(const GcSpace& space, int64_t now_ns);
  // For when there is nothing to collect.
  void rest();

  std::vector<float> parameters() const override;
  bool load(std::span<const float> parameters) override;
  std::vector<float> take_experience() override;

 private:
  RequestFeed& feed_;
  mutable std::mutex mutex_;
  const std::unique_ptr<GcPolicy> policy_;
  int64_t last_answer_ns_ = 0;
};

}  // namespace nearstore
