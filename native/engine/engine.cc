#include "engine/engine.h"

#include <random>

#include "engine/first_release.h"
#include "store/recovery/recovery.h"

namespace nearstore {
namespace {

constexpr unsigned kMaxRecoveryThreads = 16;
// A pool that is restored from a copy would otherwise give its lost writes' versions to new ones.
constexpr uint64_t kMaxSkippedSequences = uint64_t{1} << 40;

}  // namespace

Engine::Engine(Media& media, StoreOptions options, const std::optional<DeviceModel>& emulated,
               const TieringOptions& tiering)
    : store_(media, std::move(options)), emulated_device_(emulated), tiering_(store_, tiering) {}

Engine::~Engine() { stop_threads(); }

void Engine::recover() {
  const unsigned threads = std::min(std::thread::hardware_concurrency(), kMaxRecoveryThreads);
  std::random_device random;
  const uint64_t next = store_.pool.superblock.sequence_limit;
  const uint64_t skipped = std::max(next, kFirstReleaseSequenceEnd) - next +
                           std::uniform_int_distribution<uint64_t>(0, kMaxSkippedSequences)(random);
  const std::vector<std::string> problems =
      nearstore::recover(store_, {.threads = threads, .skipped_sequences = skipped});
  if (!problems.empty()) {
    throw std::runtime_error(
        "the pool is damaged, and could give older values for some keys: " + problems.front() +
        ". \"nearstore check\" lists all the damage, and with --salvage keeps the rest");
  }
  tiering_.open();
  tenants_.restore();
  housekeeper_ = std::make_unique<Housekeeper>(store_, make_gc_policy(store_.options.gc_policy));
  tiering_.start();
  is_recovered_ = true;
}

const char* Engine::shared_scope_refusal() const {
  if (store_.replicas.cluster_id() == HashSeed{} || allows_own_shared_keys_) return nullptr;
  return "this node is a member of a cluster, and was started without --kafka. Start it with "
         "--kafka, or stop it and run \"nearstore cluster leave\" to make it a lone node";
}

void Engine::sync() {
  if (!is_loading()) store_.logs.checkpoint_all();
}

void Engine::close() {
  if (!is_loading()) store_.close();
}

// Whatever can wake a task has to end, and let go of it, before the lanes do.
void Engine::stop_threads() {
  interactive_lane_.stop();
  batch_lane_.stop();
  alarms_.stop();
  tiering_.stop();
  housekeeper_.reset();
  store_.pool.free_segments.set_exhausted(true);
  store_.logs.stop_group_commits();
  interactive_lane_.abandon_tasks();
  batch_lane_.abandon_tasks();
}

Transaction& Engine::transaction() {
  thread_local Transaction transaction(store_);
  return transaction;
}

}  // namespace nearstore
