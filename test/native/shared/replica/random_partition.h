#pragma once

#include <deque>

#include "shared/replica/random_clients.h"

namespace nearstore::shared {

// Two nodes that take turns at owning a partition, with a log between them that may lose what it
// has not confirmed. They restart, move values between tiers, and are rebuilt from each other.
class RandomPartition {
 public:
  using Open = std::function<std::unique_ptr<ReplicaNode>()>;

  struct Record {
    std::string payload;
    bool is_claim = false;
    // What the log comes to with it.
    ReplicaImage image;
  };
  struct Member {
    Open open;
    std::unique_ptr<ReplicaNode> node;
    // How many records it has applied, and how many of those it has stored.
    size_t applied = 0;
    size_t stored = 0;
  };

  RandomPartition(uint64_t seed, const Open& first, const Open& second)
      : members{{{first}, {second}}}, dice_(seed) {
    fake_time_ms = 1000;
    for (Member& member : members)
      member.node = member.open();
    change_owner();
  }

  void step() {
    const uint64_t roll = dice_.below(100);
    Member& member = members.at(dice_.below(2));
    if (roll < 40) return write();
    if (roll < 58) return static_cast<void>(take());
    if (roll < 68) return confirm(dice_.below(sent_.size() + 1));
    if (roll < 80)
      return apply(member, member.applied + dice_.below(log.size() - member.applied + 1));
    if (roll < 86) return move_value(*member.node);
    if (roll < 91) return advance_dump(member);
    if (roll < 94) {
      fake_time_ms += static_cast<int64_t>(dice_.below(20));
      proposals_->sweep();
    } else if (roll < 96) {
      member.node->collect_segment();
    } else if (roll < 98) {
      change_owner();
    } else {
      restart(member);
    }
  }

  // Lets both catch up, and then checks that a replica which is cleared leaves nothing behind.
  void finish() {
    drain();
    apply(follower(), log.size());
    EXPECT_EQ(members[0].node->replica->size_bytes(), members[1].node->replica->size_bytes());
    end_term();
    dump_.reset();
    for (Member& member : members) {
      clear(member);
      for (const TestTenant& tenant : kRandomTenants) {
        EXPECT_EQ(member.node->keyspace(tenant.name, tenant.layout).account.bytes.used(), 0);
        EXPECT_EQ(member.node->account(tenant.name).shared_bytes, 0);
      }
      EXPECT_EQ(member.node->store.accounts.used_bytes(),
                member.node->store.accounts.of(kStoreTenantId).bytes.used());
      EXPECT_EQ(member.node->store.accounts.of(kStoreTenantId).keys.used(),
                std::ssize(kRandomTenants));
    }
  }

  static size_t position_of(const ReplicaNode& node) {
    const std::string& position = node.replica->position();
    return position.empty() ? 0 : std::stoul(position);
  }
  // Applies the record at this index.
  void apply_record(ReplicaNode& node, size_t index) const {
    if (log[index].is_claim) node.replica->begin_epoch();
    node.apply(log[index].payload, std::to_string(index + 1));
  }
  void expect_at(ReplicaNode& node, size_t position) const {
    EXPECT_EQ(ReplicaImage::of(node, kRandomTenants).describe(),
              log.at(position - 1).image.describe())
        << "at " << position;
  }

  std::vector<Record> log;
  std::array<Member, 2> members;
  // How often each rare thing has happened.
  std::map<std::string, int> counts;

 private:
  struct OpenDump {
    Member* source;
    size_t position;
    std::unique_ptr<Replica::Dump> dump;
    std::vector<std::string> payloads;
  };

  Member& owner() { return members.at(owner_index_); }
  Member& follower() { return members.at(1 - owner_index_); }

  void write() {
    const size_t index = dice_.below(channels_.size());
    std::optional<RandomClient>& client = clients_.at(index);
    if (!client)
      client.emplace(*owner().node, *proposals_, kRandomTenants.at(index % kRandomTenants.size()),
                     channels_.at(index), model_);
    const Ticket ticket = client->transact(dice_, model_, [&] {
      ++counts["waits"];
      if (!take()) drain();
    });
    if (ticket != 0) images_[ticket] = model_;
    if (!dice_.one_in(20)) return;
    client->end(model_);
    client.reset();
    channels_.at(index)[0] += channels_.size();
    images_[proposals_->last_ticket()] = model_;
  }

  bool take() {
    const size_t max_bytes = dice_.pick<size_t>({1500, 32 * kKiB, 256 * kKiB, 256 * kKiB});
    std::optional<Proposals::Payload> payload = proposals_->take(max_bytes);
    if (!payload) return false;
    EXPECT_LE(payload->bytes.size(), max_bytes);
    sent_.push_back({std::move(payload->bytes), false,
                     std::prev(images_.upper_bound(payload->last_ticket))->second});
    return true;
  }

  void confirm(size_t count) {
    for (; count > 0; --count, sent_.pop_front())
      log.push_back(std::move(sent_.front()));
  }

  void drain() {
    while (take()) {
    }
    confirm(sent_.size());
    apply(owner(), log.size());
  }

  void apply(Member& member, size_t end) {
    if (member.applied == end) return;
    for (; member.applied < end; ++member.applied) {
      apply_record(*member.node, member.applied);
      const std::string stored =
          replication::Notes(member.node->store, 0, kTestPartitions).position();
      if (stored == std::to_string(member.applied + 1)) member.stored = member.applied + 1;
    }
    EXPECT_EQ(position_of(*member.node), end);
    if (member.stored > 0) expect_at(*member.node, end);
  }

  void end_term() {
    proposals_->close();
    confirm(dice_.below(sent_.size() + 1));
    counts["lost payloads"] += static_cast<int>(std::exchange(sent_, {}).size());
    if (dice_.one_in(2)) apply(owner(), log.size());
    proposals_->discard();
    for (std::optional<RandomClient>& client : clients_)
      client.reset();
    proposals_ = nullptr;
  }

  void change_owner() {
    if (proposals_) end_term();
    model_ = log.empty() ? ReplicaImage() : log.back().image;
    log.push_back({"", true, model_});
    images_ = {{0, model_}};
    owner_index_ = dice_.below(2);
    apply(owner(), log.size());
    proposals_ = owner().node->own();
  }

  void restart(Member& member) {
    if (&member == &owner()) end_term();
    if (dump_ && dump_->source == &member) dump_.reset();
    member.node = nullptr;
    member.node = member.open();
    EXPECT_EQ(position_of(*member.node), member.stored);
    counts["restarts within a transaction"] += member.stored < member.applied ? 1 : 0;
    member.applied = member.stored;
    if (!proposals_) change_owner();
  }

  void move_value(ReplicaNode& node) {
    const TestTenant& tenant = kRandomTenants.at(dice_.below(kRandomTenants.size()));
    for (int tries = 0; tries < 4 && node.store.tiers.is_on(); ++tries)
      counts["moves"] +=
          node.move(node.keyspace(tenant.name, tenant.layout), RandomClient::any_key(dice_)) ? 1
                                                                                             : 0;
  }

  void advance_dump(Member& member) {
    if (!dump_ && member.applied > 0)
      dump_ = {&member, member.applied, member.node->replica->dump(*member.node->woken)};
    if (!dump_) return;
    for (uint64_t left = dice_.below(12); left > 0 && !dump_->dump->is_done(); --left) {
      if (auto payload = dump_->dump->next(*member.node->woken))
        dump_->payloads.push_back(std::move(*payload));
    }
    if (!dump_->dump->is_done()) return;
    const OpenDump done = *std::exchange(dump_, {});
    counts["dumps that the log overtook"] += done.source->applied > done.position ? 1 : 0;
    Member& rebuilt = follower();
    clear(rebuilt);
    for (const std::string& payload : done.payloads)
      rebuilt.node->apply(payload, "");
    rebuilt.node->apply("", std::to_string(done.position));
    rebuilt.applied = done.position;
    rebuilt.stored = replication::Notes(rebuilt.node->store, 0, kTestPartitions).position().empty()
                         ? 0
                         : done.position;
    // A dump that ends in an unfinished transaction leaves the pool with no position yet.
    if (rebuilt.stored > 0) expect_at(*rebuilt.node, done.position);
  }

  static void clear(Member& member) {
    member.applied = 0;
    member.stored = 0;
    member.node->clear();
  }

  power_loss::Dice dice_;
  size_t owner_index_ = 0;
  std::shared_ptr<Proposals> proposals_;
  std::array<ChannelId, 4> channels_{{{1, 7}, {2, 7}, {3, 7}, {4, 7}}};
  std::array<std::optional<RandomClient>, 4> clients_;
  // With every pending commit, and as of each ticket.
  ReplicaImage model_;
  std::map<Ticket, ReplicaImage> images_;
  std::deque<Record> sent_;
  std::optional<OpenDump> dump_;
};

}  // namespace nearstore::shared
