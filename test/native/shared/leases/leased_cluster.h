#pragma once

#include <gtest/gtest.h>

#include "fixtures/eventually.h"
#include "fixtures/memory_media.h"
#include "fixtures/memory_peers.h"
#include "shared/leases/read_leases.h"

namespace nearstore::shared {

constexpr int64_t kAnHourNs = 3600 * kNsPerSecond;

// An owner whose keys the test plays, and a reader, with the real leases between them.
class LeasedCluster : public testing::Test, private LeaseSource {
 protected:
  static constexpr Command kGet = {"get", nullptr, 2, Command::kLeasable, kOneKey};
  static constexpr LeasePlace kAtOwner = {"owner", 0, Layout::kWhole};

  struct Node {
    Node(MemoryNetwork& network, const std::string& name, const LeaseLimits& limits)
        : peers(network.join(name, engine)), service(engine, peers, limits) {
      engine.recover();
      engine.lane(LaneId::kInteractive).resize(1);
    }
    Tenant& tenant(std::string_view name) {
      Tenant& named = engine.tenants().named(name);
      engine.account_of(named);
      return named;
    }
    Keyspace& replicas_of(std::string_view name) {
      return engine.store().accounts.replicas_of(*tenant(name).account());
    }

    MemoryMedia media{Device::kPmem};
    Engine engine{media, {}};
    Peers& peers;
    LeaseService service;
  };

  // Nothing runs out by itself, unless a test shortens it before `start`.
  LeaseLimits limits_ = {
      .lease_ns = kAnHourNs, .key_ns = kAnHourNs, .quiet_ns = 0, .bar_ns = kAnHourNs};

  void start(const std::optional<LeaseLimits>& readers_limits = {}) {
    owner_.emplace(network_, "owner", limits_);
    reader_.emplace(network_, "reader", readers_limits.value_or(limits_));
    leases_.emplace(owner_->service, *woken_);
    owner_->service.grant_from(*this);
  }
  void TearDown() override {
    owner_->engine.stop_threads();
    reader_->engine.stop_threads();
  }

  std::optional<std::string> kept(std::string_view key, std::string_view tenant = "t",
                                  int protocol = 2) {
    const std::array<Argument, 2> arguments = {{{"GET"}, {key}}};
    std::optional<std::string> reply;
    reader_->service.cache().find(reader_->tenant(tenant), {kGet, arguments, protocol},
                                  [&](std::string_view bytes) { reply = bytes; });
    return reply;
  }
  void miss(std::string_view key, std::string_view tenant = "t") {
    const std::array<Argument, 2> arguments = {{{"GET"}, {key}}};
    const LeasedRead read = {kGet, arguments, 2};
    ReplyCache& cache = reader_->service.cache();
    if (cache.note_miss(reader_->tenant(tenant), read))
      cache.ask(reader_->tenant(tenant), read, kAtOwner);
  }
  // Reads the key as a client does, until it is kept.
  bool keep(std::string_view key, std::string_view tenant = "t") {
    return eventually([&] {
      if (kept(key, tenant)) return true;
      miss(key, tenant);
      return false;
    });
  }
  // Asks for the key, and returns once the reader has had the answer, whatever it is.
  void ask(std::string_view key, std::string_view tenant = "t") {
    miss(key, tenant);
    miss(key, tenant);
    EXPECT_TRUE(keep("marker " + std::to_string(++marker_count_), tenant));
  }

  void set(const std::string& key, const std::string& value) {
    const std::lock_guard lock(mutex_);
    values_[key] = value;
  }
  Ticket change(const std::string& key, const std::string& value, std::string_view tenant = "t") {
    set(key, value);
    Keyspace& keyspace = owner_->replicas_of(tenant);
    leases_->on_change(keyspace, keyspace.hash(key), ++last_ticket_);
    return last_ticket_;
  }
  bool becomes_unblocked() {
    return eventually([&] { return !leases_->first_blocked_ticket(); });
  }
  int read_count(const std::string& key) {
    const std::lock_guard lock(mutex_);
    return read_counts_[key];
  }
  size_t frames_from(const std::string& node) {
    return network_.frame_count(node, node == "owner" ? "reader" : "owner", Service::kReadLeases);
  }

  MemoryNetwork network_;
  std::optional<Node> owner_;
  std::optional<Node> reader_;
  const std::shared_ptr<WakeCounter> woken_ = std::make_shared<WakeCounter>();
  std::optional<ReadLeases> leases_;
  std::atomic<int64_t> owners_lease_end_ns_ = std::numeric_limits<int64_t>::max();
  std::atomic<bool> is_serving_ = true;
  // Called after each read at the owner. Set it before the first.
  std::function<void(const std::string& key, LeasedKeys::Reading&)> after_read_;

 private:
  struct Keys final : LeasedKeys {
    Keys(LeasedCluster& test, Tenant& tenant)
        : cluster(test), keys(test.owner_->replicas_of(tenant.name())) {}

    ReadLeases& leases() override { return *cluster.leases_; }
    Keyspace& keyspace() override { return keys; }
    std::optional<int64_t> lease_end_ns() override {
      return cluster.is_serving_ ? std::optional(cluster.owners_lease_end_ns_.load())
                                 : std::nullopt;
    }
    std::optional<Reading> read(const LeasedRead::Decoded& read) override {
      const std::string key(read.arguments[1].text);
      std::unique_lock lock(cluster.mutex_);
      ++cluster.read_counts_[key];
      Reading reading = {cluster.values_.try_emplace(key, "nil").first->second};
      lock.unlock();
      if (cluster.after_read_) cluster.after_read_(key, reading);
      return reading;
    }

    LeasedCluster& cluster;
    Keyspace& keys;
  };

  std::unique_ptr<LeasedKeys> open(Tenant& tenant, Layout, uint32_t) override {
    return std::make_unique<Keys>(*this, tenant);
  }

  std::mutex mutex_;
  std::map<std::string, std::string> values_;
  std::map<std::string, int> read_counts_;
  std::atomic<Ticket> last_ticket_ = 0;
  int marker_count_ = 0;
};

}  // namespace nearstore::shared
