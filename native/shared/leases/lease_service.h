#pragma once

#include "shared/leases/lease_source.h"
#include "shared/leases/reply_cache.h"

namespace nearstore::shared {

class Grantor;

// A node's part in read leases, as a reader and as an owner. For any thread.
class LeaseService final : private FrameHandler {
 public:
  // Before the peers accept links. It must last until the lanes have stopped.
  LeaseService(Engine& engine, Peers& peers, const LeaseLimits& limits = {});
  ~LeaseService() override;

  // Without one, this node grants nothing. It must last until the lanes have stopped.
  void grant_from(LeaseSource& source) { source_ = &source; }
  // Once they have: lets go of all that came from the source.
  void forget_source();
  ReplyCache& cache() { return cache_; }
  // For each replica to listen with.
  ChangeListener& applied_changes() { return cache_; }
  LeaseCounts counts() const { return context_->counts(); }
  // Gives this node's leases back, so that no write has to outwait them after it has gone.
  void stop() { cache_.leases_->stop(); }

 private:
  friend class ReadLeases;
  using GrantorRef = std::shared_ptr<Grantor>;

  void on_frame(const LinkRef& link, std::string_view frame) override;
  void on_closed(const LinkRef& link) override;
  void on_ask(const LinkRef& link, std::string_view frame);
  void on_receipt(const LinkRef& link, const lease_frames::Receipt& receipt);
  GrantorRef begin_lease(const LinkRef& link, const lease_frames::Ask& ask,
                         std::string_view tenant);
  GrantorRef find_grantor(const LinkRef& link, uint64_t lease);

  const LeaseContextRef context_;
  ReplyCache cache_;
  std::atomic<LeaseSource*> source_ = nullptr;
  std::mutex mutex_;
  std::map<LinkRef, std::map<uint64_t, GrantorRef>> grantors_;
};

}  // namespace nearstore::shared
