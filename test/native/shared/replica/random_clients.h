#pragma once

#include <gtest/gtest.h>

#include "power_loss/simulation/dice.h"
#include "shared/replica/replica_image.h"
#include "types/string.h"

namespace nearstore::shared {

inline const std::vector<TestTenant> kRandomTenants = {{tenant_at_home("one"), Layout::kWhole},
                                                       {tenant_at_home("two"), Layout::kWhole},
                                                       {"spread", Layout::kSharded}};

// One channel that runs random transactions at the owner, and checks all that they see against a
// model.
class RandomClient {
 public:
  RandomClient(ReplicaNode& owner, const Proposals& proposals, const TestTenant& tenant,
               ChannelId channel, const ReplicaImage& model)
      : owner_(owner),
        tenant_(tenant),
        channel_(channel),
        transaction_(owner.store),
        writer_(proposals, owner.account(tenant.name), tenant.layout, channel,
                [this] { return std::string_view(reply_); }) {
    const Writer::History history = writer_.history();
    const auto known = model.replies.find(channel);
    EXPECT_EQ(history.replies,
              known == model.replies.end() ? decltype(history.replies)() : known->second);
    request_ = history.highest_request;
  }

  static std::string any_key(power_loss::Dice& dice) {
    return key_in(0, "key" + std::to_string(dice.below(6)));
  }

  // `unblock` is called while the transaction waits. Returns its ticket if it wrote, or else zero.
  Ticket transact(power_loss::Dice& dice, ReplicaImage& model,
                  const std::function<void()>& unblock) {
    std::vector<Action> actions(dice.pick({1, 1, 1, 2, 5}));
    for (Action& action : actions)
      action = prepare(dice);
    request_ += 1 + dice.below(2);
    const uint64_t acknowledged = request_ - 1 - std::min(request_ - 1, dice.below(4));
    writer_.begin_request(request_, acknowledged);
    DurabilityMarks marks;
    ReplicaImage next;
    owner_.insist([&](Waiter& waiter) {
      const bool is_done =
          transaction_.run({KeyLog::kBatch, marks, waiter, &fetches_, true, &writer_}, [&] {
            next = model;
            reply_ = "reply " + std::to_string(request_);
            if (tenant_.layout == Layout::kSharded &&
                !next.facts.contains({tenant_.name, "layout"}))
              set_fact(next, "layout", "sharded");
            for (const Action& action : actions)
              perform(action, next);
          });
      if (!is_done) unblock();
      return is_done;
    });
    writer_.unstage();
    EXPECT_EQ(marks.positions, DurabilityMarks().positions);
    for (auto& [name, key] : next.keys) {
      if (key.version != 0) continue;
      key.version = transaction_.last_version();
      EXPECT_GT(key.version, model.last_version);
    }
    next.last_version = std::max(next.last_version, transaction_.last_version());
    const Writer::History history = writer_.history();
    const bool has_written = history.highest_request == request_;
    EXPECT_TRUE(has_written || next.describe() == model.describe());
    if (has_written) {
      EXPECT_GE(marks.ticket, history.ticket);
      auto& replies = next.replies[channel_];
      replies.erase(replies.begin(), replies.upper_bound(acknowledged));
      replies[request_] = reply_;
      note_written(next);
    }
    model = std::move(next);
    return has_written ? history.ticket : 0;
  }

  void end(ReplicaImage& model) {
    writer_.end_channel();
    model.replies.erase(channel_);
  }

 private:
  enum class Verb { kPut, kAppend, kSetDeadline, kRemove, kRead, kList, kFlush, kSetFact };

  struct Action {
    Verb verb;
    std::string key;
    std::string bytes;
    BlobRef blob;
    int64_t deadline_ms;
    bool is_undone;

    Value value() const { return blob ? Value{{blob}} : Value{{}, bytes}; }
  };

  Action prepare(power_loss::Dice& dice) {
    using enum Verb;
    Action action{
        .verb = dice.one_in(40) ? kFlush
                                : dice.pick({kPut, kPut, kPut, kAppend, kAppend, kSetDeadline,
                                             kRemove, kRead, kList, kSetFact}),
        .key = any_key(dice),
        .deadline_ms = dice.one_in(3) ? fake_time_ms + 1 + static_cast<int64_t>(dice.below(40)) : 0,
        .is_undone = dice.one_in(12)};
    const bool has_value = action.verb == kPut || action.verb == kAppend;
    const uint64_t max_bytes =
        !has_value ? 8
                   : dice.pick<uint64_t>({8, 8, 8, 600, 600, 600, kChunkBytes, 4 * kChunkBytes});
    for (const uint64_t size_bytes = dice.below(max_bytes); action.bytes.size() < size_bytes;)
      action.bytes.append(std::min<uint64_t>(997, size_bytes - action.bytes.size()),
                          static_cast<char>('a' + dice.below(26)));
    if (action.bytes.size() > kChunkBytes)
      action.blob = owner_.upload_blob(writer_.keyspace().account, action.bytes).blobs.front();
    return action;
  }

  void perform(const Action& action, ReplicaImage& model) {
    std::erase_if(model.keys, [](const auto& each) { return each.second.has_expired(); });
    if (action.verb == Verb::kSetFact) {
      const auto known = model.facts.find({tenant_.name, action.key});
      EXPECT_EQ(writer_.find_fact(transaction_, action.key),
                known == model.facts.end() ? std::nullopt : std::optional(known->second));
      return set_fact(model, action.key, action.bytes);
    }
    if (!action.is_undone) return change(action, model);
    Transaction::Savepoint savepoint(transaction_);
    ReplicaImage scratch = model;
    change(action, scratch);
    savepoint.roll_back();
  }

  void change(const Action& action, ReplicaImage& model) {
    Keyspace& keyspace = writer_.keyspace();
    const std::pair name(tenant_.name, action.key);
    switch (action.verb) {
      case Verb::kPut:
        transaction_.put(keyspace, action.key, action.value(), action.deadline_ms);
        (model.keys[name] = {.deadline_ms = action.deadline_ms}).append(action.bytes);
        return;
      case Verb::kAppend:
        append(transaction_, keyspace, action.key, action.value());
        model.keys[name].append(action.bytes);
        model.keys[name].version = 0;
        return;
      case Verb::kSetDeadline:
        if (const std::optional<Entry> entry = read(action.key, model)) {
          transaction_.extend(*entry, action.key, transaction_.stored_value_of(*entry),
                              action.deadline_ms);
          model.keys[name].deadline_ms = action.deadline_ms;
          model.keys[name].version = 0;
        }
        return;
      case Verb::kRemove:
        transaction_.remove(keyspace, action.key);
        model.keys.erase(name);
        return;
      case Verb::kFlush:
        transaction_.flush(keyspace);
        std::erase_if(model.keys,
                      [&](const auto& each) { return each.first.first == tenant_.name; });
        return;
      case Verb::kList:
        return list(model);
      default:
        read(action.key, model);
    }
  }

  std::optional<Entry> read(const std::string& key, const ReplicaImage& model) {
    std::optional<Entry> entry = transaction_.find(writer_.keyspace(), key);
    const auto known = model.keys.find({tenant_.name, key});
    EXPECT_EQ(entry.has_value(), known != model.keys.end()) << key;
    if (entry && known != model.keys.end() && !fetches_.is_incomplete()) {
      EXPECT_TRUE(KeyImage::of(*entry, transaction_.stored_value_of(*entry)) == known->second)
          << key;
    }
    return entry;
  }

  void list(const ReplicaImage& model) {
    std::vector<std::string> expected;
    for (const auto& [name, key] : model.keys) {
      if (name.first == tenant_.name) expected.push_back(name.second);
    }
    std::vector<std::string> listed = ReplicaImage::list_all(transaction_, writer_.keyspace());
    std::ranges::sort(listed);
    EXPECT_EQ(listed, expected);
    // The scan has deleted what had expired.
    EXPECT_EQ(transaction_.count(writer_.keyspace()), std::ssize(expected));
  }

  void set_fact(ReplicaImage& model, const std::string& name, const std::string& value) {
    writer_.set_fact(transaction_, name, value.empty() ? std::nullopt : std::optional(value));
    model.facts.erase({tenant_.name, name});
    if (!value.empty()) model.facts[{tenant_.name, name}] = value;
  }

  void note_written(ReplicaImage& model) {
    DurabilityMarks marks;
    std::optional<std::string> written;
    transaction_.run({KeyLog::kBatch, marks, *owner_.woken, nullptr, true, &writer_},
                     [&] { written = writer_.find_fact(transaction_, "written"); });
    const auto is_own = [&](const auto& each) { return each.first.first == tenant_.name; };
    EXPECT_TRUE(written || std::ranges::none_of(model.keys, is_own));
    if (written) model.facts[{tenant_.name, "written"}] = *written;
  }

  ReplicaNode& owner_;
  const TestTenant& tenant_;
  const ChannelId channel_;
  Transaction transaction_;
  Fetches fetches_;
  std::string reply_;
  Writer writer_;
  uint64_t request_ = 0;
};

}  // namespace nearstore::shared
