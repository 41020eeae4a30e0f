#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <map>

#include "commands/blocking.h"
#include "fixtures/command_caller.h"
#include "fixtures/memory_media.h"
#include "store/transaction/key_dump.h"

namespace nearstore {
namespace {

class Commands : public testing::Test {
 protected:
  MemoryMedia media_{Device::kPmem};
  SteppedStore store_{media_};
  Alarms alarms_;
  CommandCaller caller_{store_, alarms_};
};

TEST_F(Commands, RunWithNoConnection) {
  EXPECT_EQ(caller_.run({"MSET", "a", "1", "b", "two"}), "OK");
  EXPECT_EQ(caller_.run({"incrby", "a", "41"}), "42");
  EXPECT_EQ(caller_.run({"mget", "a", "b", "c"}), "3 42 two nil");
}

TEST_F(Commands, FailWithACode) {
  const auto code_of = [&](const CommandRequest& request) -> std::optional<Refusal::Cause> {
    try {
      caller_.run(request);
    } catch (const Refusal& refusal) {
      return refusal.cause();
    }
    return std::nullopt;
  };
  EXPECT_EQ(code_of({"incrby", "a", "one"}), Refusal::Cause::kNotAnInteger);
  EXPECT_EQ(code_of({"decrby", "a", std::to_string(INT64_MIN)}), Refusal::Cause::kOverflow);
  EXPECT_EQ(code_of({"set", "a", "1", "never"}), Refusal::Cause::kInvalidArgument);
}

TEST(CommandRows, AreFoundHoweverManyThereAre) {
  std::deque<std::string> names;
  std::deque<Command> rows;
  std::vector<const Command*> pointers;
  pointers.reserve(1000);
  for (int count = 0; count < 1000; ++count)
    pointers.push_back(
        &rows.emplace_back(Command{names.emplace_back("x_" + std::to_string(count))}));
  const CommandTable table(pointers);
  for (int count = 0; count < 1000; ++count)
    EXPECT_EQ(table.find("X_" + std::to_string(count)), &rows[count]);
  EXPECT_EQ(table.find("x_1000"), nullptr);
  EXPECT_THROW(CommandTable({&rows[0], &rows[0]}), std::logic_error);
}

TEST(CommandRows, FindKeysThatDependOnTheArguments) {
  const auto keys_of = [](const KeyFinder& finder, const CommandRequest& request) {
    std::string keys;
    finder.visit(request.arguments(), [&](const Argument& key) { keys += key.text; });
    return keys;
  };
  const KeyFinder destination_and_counted{[](std::span<const Argument> arguments) {
    return KeyFinder::Found{{{1, 2}, {3, 3 + std::stoul(std::string(arguments[2].text))}}};
  }};
  EXPECT_EQ(keys_of(destination_and_counted, {"union", "d", "2", "a", "b", "weights"}), "dab");
  EXPECT_EQ(keys_of(command_table().find("mset")->keys, {"mset", "a", "1", "b", "2"}), "ab");
  EXPECT_EQ(keys_of(command_table().find("ping")->keys, {"ping", "a"}), "");
}

TEST_F(Commands, ThatFailAfterAWriteLeaveNothingInATransaction) {
  const Command halfway{"halfway", [](Call& call) {
                          call.put(1, {{}, "spoilt"}, 0);
                          call.remove(2);
                          throw CommandError("it stopped");
                        }};
  store_.put("stored", "kept");
  const std::array<CommandRequest, 3> requests = {
      {{"set", "new", "kept"}, {"halfway", "new", "stored"}, {"mget", "new", "stored"}}};
  const auto reply = caller_.reply_of([&](Call& call) {
    call.transact([&] {
      for (const CommandRequest& request : requests) {
        call.arguments = request.arguments();
        const Command* command = command_table().find(call.text(0));
        (command != nullptr ? *command : halfway).run_among_others(call, [](const Refusal&) {
          return true;
        });
      }
    });
  });
  EXPECT_EQ(reply, "OK it stopped 2 kept kept");
  EXPECT_EQ(caller_.run({"mget", "new", "stored"}), "2 kept kept");
}

TEST_F(Commands, CopyAKeyThroughADumpThatEndsBeforeTheCommit) {
  const Command copy{"copy", [](Call& call) {
                       KeyDump dump =
                           *dump_resident_key(call.transaction, call.keyspace(), call.text(1));
                       dump.key = call.text(2);
                       restore_key(call.transaction, call.keyspace(), dump);
                       std::ranges::fill(dump.key, '?');
                       std::ranges::fill(dump.content.tail, '?');
                       call.replies.ok();
                     }};
  store_.put("source", "value");
  EXPECT_EQ(caller_.run(copy, {"copy", "source", "target"}), "OK");
  EXPECT_EQ(caller_.run({"mget", "source", "target"}), "2 value value");
}

// Random writes, flushes and nested savepoints, beside a map that is simply copied.
class Savepoints : public Commands {
 protected:
  using Contents = std::map<std::string, std::string>;

  void play(Transaction& transaction, Contents& model, int depth) {  // NOLINT(misc-no-recursion)
    for (uint32_t left = random_() % 12; left > 0; --left) {
      const std::string_view key = transaction.keep(std::to_string(random_() % 20));
      const uint32_t action = random_() % 20;
      if (action == 0) {
        transaction.flush(store_.keys);
        model.clear();
      } else if (action < 5 && depth < 3) {
        Transaction::Savepoint savepoint(transaction);
        Contents inner = model;
        play(transaction, inner, depth + 1);
        action % 2 == 0 ? savepoint.roll_back() : model.swap(inner);
      } else if (action < 8) {
        transaction.remove(store_.keys, key);
        model.erase(std::string(key));
      } else {
        const std::string_view value = transaction.keep(std::to_string(random_()));
        transaction.put(store_.keys, key, {{}, value}, 0);
        model[std::string(key)] = value;
      }
      ASSERT_EQ(contents_of(transaction), model);
    }
  }

  Contents contents_of(Transaction& transaction) {
    Contents contents;
    for (int key = 0; key < 20; ++key) {
      const std::optional<Entry> entry = transaction.find(store_.keys, std::to_string(key));
      if (entry) contents[std::to_string(key)] = transaction.value_of(*entry).tail;
    }
    return contents;
  }

  std::mt19937 random_{1};
};

TEST_F(Savepoints, TakeBackJustTheirOwnWrites) {
  Contents committed;
  for (int round = 0; round < 100 && !HasFailure(); ++round) {
    Contents model;
    store_.commit([&](Transaction& transaction) {
      model = committed;
      play(transaction, model, 0);
    });
    committed = model;
    store_.commit(
        [&](Transaction& transaction) { EXPECT_EQ(contents_of(transaction), committed); });
  }
}

// TAKE key... gives the first value that exists, and deletes it, as a blocking pop would.
void take(Call& call) {
  const auto serve = [&](size_t index) {
    const std::optional<Entry> entry = call.find(index);
    if (!entry) return false;
    call.reply_with(entry);
    call.remove(index);
    return true;
  };
  constexpr int64_t kHourMs = 3'600'000;
  if (!serve_or_block(call, {{1, call.count()}, KeyObserver::Role::kTaker, kHourMs, serve}))
    call.replies.null();
}

class WaitList : public Commands {
 protected:
  const Command take_{"take", take, -2, Command::kWrites | Command::kTransactsItself, kOnlyKeys};
  CommandCaller first_{store_, alarms_};
  CommandCaller second_{store_, alarms_};
  CommandCaller third_{store_, alarms_};
};

TEST_F(WaitList, ServesTakersInTheOrderThatTheyCame) {
  for (CommandCaller* caller : {&first_, &second_})
    ASSERT_EQ(caller->run(take_, {"take", "jobs"}), std::nullopt);
  store_.put("jobs", "one");
  EXPECT_FALSE(second_.was_woken());
  // Neither a newcomer nor one that runs by chance gets ahead.
  EXPECT_EQ(third_.run(take_, {"take", "jobs"}), std::nullopt);
  EXPECT_EQ(second_.run(take_, {"take", "jobs"}), std::nullopt);
  ASSERT_TRUE(first_.was_woken());
  EXPECT_EQ(first_.run(take_, {"take", "jobs"}), "one");

  // The second is woken in vain, and keeps its place.
  ASSERT_TRUE(second_.was_woken());
  EXPECT_EQ(second_.run(take_, {"take", "jobs"}), std::nullopt);
  store_.put("jobs", "two");
  EXPECT_FALSE(third_.was_woken());
  ASSERT_TRUE(second_.was_woken());
  EXPECT_EQ(second_.run(take_, {"take", "jobs"}), "two");
}

TEST_F(WaitList, PassesTheTurnOfATakerThatLeaves) {
  ASSERT_EQ(first_.run(take_, {"take", "a", "b"}), std::nullopt);
  for (CommandCaller* caller : {&second_, &third_})
    ASSERT_EQ(caller->run(take_, {"take", "b"}), std::nullopt);
  caller_.run({"mset", "a", "A", "b", "B"});
  EXPECT_EQ(first_.run(take_, {"take", "a", "b"}), "A");
  ASSERT_TRUE(second_.was_woken());
  EXPECT_FALSE(third_.was_woken());
  second_.hang_up();
  ASSERT_TRUE(third_.was_woken());
  EXPECT_EQ(third_.run(take_, {"take", "b"}), "B");
}

TEST_F(WaitList, WakesEveryReader) {
  const Command wait{"nearstore", wait_for_key, 4, Command::kTransactsItself};
  const CommandRequest request{"nearstore", "wait", "flag", "3600000"};
  ASSERT_EQ(first_.run(take_, {"take", "flag"}), std::nullopt);
  for (CommandCaller* caller : {&second_, &third_})
    ASSERT_EQ(caller->run(wait, request), std::nullopt);
  store_.put("flag", "up");
  for (CommandCaller* caller : {&second_, &third_}) {
    ASSERT_TRUE(caller->was_woken());
    EXPECT_EQ(caller->run(wait, request), "up");
  }
}

}  // namespace
}  // namespace nearstore
