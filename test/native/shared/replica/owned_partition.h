#pragma once

#include <gtest/gtest.h>

#include "commands/command_table.h"
#include "engine/reply_values.h"
#include "shared/replica/replica_node.h"

namespace nearstore::shared {

// Runs commands as one channel does at the owner. Replies are text, with spaces between items.
class OwnerCaller final : public CommandContext {
 public:
  OwnerCaller(ReplicaNode& node, const Proposals& proposals, std::string_view tenant, Layout layout,
              ChannelId channel, Alarms& clock,
              std::shared_ptr<Flag> flag = std::make_shared<Flag>())
      : CommandContext(*flag, clock),
        woken(std::move(flag)),
        writer(proposals, node.account(tenant), layout, channel,
               [this] { return std::string_view(logged_reply); }),
        node_(node),
        transaction_(node.store) {
    proposer = &writer;
    shard_range = writer.shard_range();
  }

  Keyspace& keyspace() const override { return writer.keyspace(); }

  // A word that is longer than a chunk is uploaded.
  CommandRequest request_of(const std::vector<std::string>& words) {
    CommandRequest request;
    for (const std::string& word : words)
      word.size() > kChunkBytes ? request.add(node_.upload_blob(keyspace().account, word).blobs[0])
                                : request.add(word);
    request.own();
    return request;
  }

  // Empty if it has to wait.
  std::optional<std::string> run(const std::vector<std::string>& words) {
    return run_request(request_of(words));
  }
  std::optional<std::string> run_request(const CommandRequest& request) {
    return reply_of([&](Call& call) {
      call.arguments = request.arguments();
      command_table().find(call.arguments[0].text)->run(call);
    });
  }
  bool transact(const std::function<void(Transaction&)>& body) {
    return reply_of([&](Call& call) { call.transact([&] { body(call.transaction); }); })
        .has_value();
  }
  void set_fact(std::string_view name, const std::string& value) {
    EXPECT_TRUE(
        transact([&](Transaction& transaction) { writer.set_fact(transaction, name, value); }));
  }

  const std::shared_ptr<Flag> woken;
  Writer writer;
  std::string logged_reply = "+OK\r\n";
  uint64_t request_number = 0;
  // Whether each request acknowledges those before it.
  bool acknowledges = true;

 private:
  std::optional<std::string> reply_of(const std::function<void(Call&)>& body) {
    marks = {};
    ++request_number;
    writer.begin_request(request_number, acknowledges ? request_number - 1 : 0);
    ReplyValues reply;
    Call call{{}, *this, reply, transaction_, LaneId::kBatch};
    try {
      body(call);
    } catch (const Parked&) {
      return std::nullopt;
    }
    std::string text;
    for (const ReplyValues::Item& item : reply.items)
      text += (text.empty() ? "" : " ") + describe(item);
    return text;
  }

  static std::string describe(const ReplyValues::Item& item) {
    using Kind = ReplyValues::Item::Kind;
    if (item.kind == Kind::kNull) return "nil";
    return item.kind == Kind::kInteger || item.kind == Kind::kArray ? std::to_string(item.number)
                                                                    : item.content.tail;
  }

  ReplicaNode& node_;
  Transaction transaction_;
};

// An owner and a follower of partition 0, and a caller of a whole tenant.
class OwnedPartition : public testing::Test {
 protected:
  struct Disks {
    MemoryMedia pool{Device::kPmem};
    std::optional<TierDisk> tier;
  };

  OwnedPartition() {
    fake_time_ms = 1000;
    restart();
  }

  // Both nodes. What was pending is lost.
  void restart() {
    caller_ = nullptr;
    proposals_ = nullptr;
    for (const auto& [node, disks] :
         {std::pair(&owner_, &owner_disks_), {&follower_, &follower_disks_}}) {
      *node = nullptr;
      *node = std::make_unique<ReplicaNode>(disks->pool, [&](Store& store) {
        if (disks->tier) attach_tier(store, *disks->tier);
      });
    }
    begin_term();
  }
  void begin_term() {
    for (ReplicaNode* node : {owner_.get(), follower_.get()}) {
      node->replica->begin_epoch();
      node->apply("");
    }
    proposals_ = owner_->own();
    caller_ = caller(tenant_);
  }
  std::unique_ptr<OwnerCaller> caller(std::string_view tenant, Layout layout = Layout::kWhole,
                                      std::optional<ChannelId> channel = {}) {
    return std::make_unique<OwnerCaller>(*owner_, *proposals_, tenant, layout,
                                         channel.value_or(ChannelId{++channel_count_, 1}), alarms_);
  }
  std::unique_ptr<OwnerCaller> sharded_caller() {
    std::unique_ptr<OwnerCaller> sharded = caller(tenant_, Layout::kSharded);
    sharded->set_fact("layout", "sharded");
    return sharded;
  }

  // Both nodes apply the next payload. Empty if there is none.
  std::optional<Proposals::Payload> pass_one(size_t max_bytes = 256 * kKiB) {
    std::optional<Proposals::Payload> payload = proposals_->take(max_bytes);
    if (!payload) return payload;
    owner_->apply(payload->bytes);
    follower_->apply(payload->bytes);
    return payload;
  }
  // Returns how much was logged.
  size_t settle() {
    size_t size_bytes = 0;
    while (const std::optional<Proposals::Payload> payload = pass_one())
      size_bytes += payload->bytes.size();
    return size_bytes;
  }
  std::optional<std::string> run(const std::vector<std::string>& words) {
    return caller_->run(words);
  }
  // Until it is answered, and has been applied. Returns how much was logged.
  size_t complete(const std::vector<std::string>& words) {
    const CommandRequest request = caller_->request_of(words);
    size_t size_bytes = 0;
    owner_->insist([&](Waiter&) {
      const bool is_answered = caller_->run_request(request).has_value();
      size_bytes += settle();
      return is_answered;
    });
    return size_bytes;
  }

  // What the pool has, whatever its deadline.
  std::optional<std::string> stored(ReplicaNode& node, std::string_view key,
                                    Layout layout = Layout::kWhole) {
    Keyspace& keyspace = node.keyspace(tenant_, layout);
    std::optional<std::string> bytes;
    node.run(KeyLog::kBatch, [&](Transaction& transaction) {
      transaction.follow_log(0);
      const std::optional<Entry> entry = transaction.find(keyspace, key);
      if (!entry) return;
      bytes.emplace(transaction.size_of(*entry), '\0');
      transaction.stored_value_of(*entry).copy_to(bytes->data(), 0, bytes->size());
    });
    return bytes;
  }

  static std::optional<Refusal> refusal_of(const std::function<void()>& body) {
    try {
      body();
      return std::nullopt;
    } catch (const Refusal& refusal) {
      return refusal;
    }
  }
  static std::string message_of(const std::function<void()>& body) {
    const std::optional<Refusal> refusal = refusal_of(body);
    return refusal ? refusal->what() : "no refusal";
  }

  const std::string tenant_ = tenant_at_home("shop");
  const std::string other_tenant_ = tenant_at_home("other");
  Alarms alarms_;
  Disks owner_disks_;
  Disks follower_disks_;
  std::unique_ptr<ReplicaNode> owner_;
  std::unique_ptr<ReplicaNode> follower_;
  std::shared_ptr<Proposals> proposals_;
  std::unique_ptr<OwnerCaller> caller_;

 private:
  uint64_t channel_count_ = 0;
};

}  // namespace nearstore::shared
