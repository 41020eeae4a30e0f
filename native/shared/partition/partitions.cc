#include "shared/partition/partitions.h"

#include "shared/partition/watch.h"

namespace nearstore::shared {

using ownership::Answer;
using ownership::Purpose;

Partitions::Partitions(Engine& engine, Peers& peers, LeaseService& leases, Options options)
    : host_(engine, peers, leases, std::move(options),
            [this](uint32_t partition, Purpose purpose) {
              if (partition < count()) return at(partition).answer(purpose);
              return Answer{.clocks = {host_.wall_offset_ms()}};
            }),
      watch_(std::make_shared<ownership::Watch>(host_, [this] { wake_all(); })) {
  partitions_.reserve(count());
  for (uint32_t partition = 0; partition < count(); ++partition) {
    partitions_.push_back(
        std::make_shared<ownership::Partition>(host_, partition, [this] { note_stopped(); }));
  }
}

Partitions::~Partitions() {
  watch_->stop();
  for (const auto& partition : partitions_)
    partition->destroy();
}

uint32_t Partitions::count() const { return host_.options.count; }

TermRef Partitions::term(uint32_t partition) const { return at(partition).status().serving_term(); }

std::vector<std::string> Partitions::candidates(uint32_t partition) const {
  return at(partition).status().candidates();
}

std::string Partitions::known_owner(uint32_t partition) const {
  return at(partition).status().known_owner();
}

std::optional<std::string> Partitions::want_owner(uint32_t partition, Waiter& waiter) {
  std::optional<std::string> reason = at(partition).status().want_owner(waiter);
  if (!reason) at(partition).wake();
  return reason;
}

bool Partitions::is_being_restored(uint32_t partition) const {
  return at(partition).status().is_being_restored();
}

bool Partitions::serves_local_reads(uint32_t partition) const {
  return at(partition).status().is_whole;
}

int64_t Partitions::clock_ms(uint32_t partition) const { return at(partition).clock_ms(); }

void Partitions::start(LogService& logs) {
  host_.start(logs);
  watch_->wake();
  wake_all();
}

void Partitions::pause_appends(bool is_paused) {
  if (host_.pause(is_paused)) wake_all();
}

void Partitions::set_members(std::vector<std::string> nodes) {
  host_.set_members(std::move(nodes));
}

void Partitions::set_write_version(uint32_t version) {
  if (version < kOldestRecordVersion || version > kNewestRecordVersion)
    throw std::invalid_argument("this build cannot write records of format " +
                                std::to_string(version));
  host_.write_version = static_cast<uint8_t>(version);
}

void Partitions::assign(uint32_t partition, std::vector<std::string> holders) {
  if (at(partition).status().assign(std::move(holders))) at(partition).wake();
}

void Partitions::note_owner(uint32_t partition, std::string node, uint64_t epoch) {
  at(partition).status().note_owner(std::move(node), epoch);
}

void Partitions::note_damage(uint32_t partition) {
  at(partition).status().has_met_damage = true;
  at(partition).wake();
}

void Partitions::checkpoint(uint32_t partition) {
  ownership::Status& status = at(partition).status();
  if (!status.serving_term() || status.is_checkpointing) return;
  status.wants_checkpoint = true;
  at(partition).wake();
}

void Partitions::accept_loss(uint32_t partition) {
  at(partition).status().accept_loss();
  at(partition).wake();
}

void Partitions::discard_replica(uint32_t partition) {
  at(partition).status().may_discard = true;
  at(partition).wake();
}

std::vector<PartitionReport> Partitions::reports() const {
  std::vector<PartitionReport> reports;
  reports.reserve(partitions_.size());
  for (const auto& partition : partitions_)
    reports.emplace_back(partition->status().report()).size_bytes =
        partition->replica().size_bytes();
  return reports;
}

std::vector<Replica::Holding> Partitions::holdings(uint32_t partition) const {
  return at(partition).replica().holdings();
}

void Partitions::stop(std::function<void()> on_done) {
  watch_->stop();
  std::unique_lock lock(stop_mutex_);
  if (stopped_count_ == partitions_.size()) {
    lock.unlock();
    return on_done();
  }
  on_stopped_.push_back(std::move(on_done));
  host_.is_stopping = true;
  wake_all();
}

void Partitions::wake_all() const {
  for (const auto& partition : partitions_)
    partition->wake();
}

void Partitions::note_stopped() {
  std::unique_lock lock(stop_mutex_);
  if (++stopped_count_ < partitions_.size()) return;
  const std::vector<std::function<void()>> callbacks = std::move(on_stopped_);
  lock.unlock();
  for (const auto& on_done : callbacks)
    on_done();
}

}  // namespace nearstore::shared
