#include <gtest/gtest.h>

#include <map>
#include <numeric>
#include <random>
#include <set>

#include "resp/block.h"
#include "resp/glob.h"
#include "resp/parser.h"
#include "store/slot_table.h"
#include "system/crc32c.h"
#include "system/siphash.h"

namespace nearstore {
namespace {

using namespace std::string_literals;

// The check value of the algorithm, then the iSCSI examples.
TEST(Crc32c, GivesTheKnownValues) {
  std::string ascending(32, '\0');
  std::iota(ascending.begin(), ascending.end(), 0);
  for (Crc32c* const checksum : usable_crc32c_methods()) {
    EXPECT_EQ(checksum("123456789", 0), 0xe3069283);
    EXPECT_EQ(checksum(std::string(32, '\0'), 0), 0x8a9136aa);
    EXPECT_EQ(checksum(std::string(32, '\xff'), 0), 0x62a8ab43U);
    EXPECT_EQ(checksum(ascending, 0), 0x46dd794eU);
  }
}

TEST(Crc32c, MethodsAgreeAtEveryLengthAndAlignment) {
  std::mt19937_64 random(1);
  std::string noise;
  // More than three rounds of stripes.
  while (noise.size() < 6400)
    noise += bytes_of(random());
  const std::vector<Crc32c*> methods = usable_crc32c_methods();
  for (size_t start = 0; start < 16; ++start) {
    const auto seed = static_cast<uint32_t>(random());
    uint32_t expected = seed;
    for (size_t length = 0; start + length < noise.size(); ++length) {
      for (Crc32c* const method : std::span(methods).subspan(1))
        ASSERT_EQ(method({&noise[start], length}, seed), expected) << start << ", " << length;
      expected = methods.front()({&noise[start + length], 1}, expected);
    }
  }
}

TEST(Block, IsNeverSharedThoughSomeAreKept) {
  for (int round = 0; round < 3; ++round) {
    std::vector<resp::Block> blocks;
    std::set<char*> starts;
    for (size_t count = 0; count < 40; ++count) {
      const size_t size_bytes = resp::Block::kKeptBytes + count % 2;
      const resp::Block& block = blocks.emplace_back(size_bytes);
      ASSERT_EQ(block.size_bytes(), size_bytes);
      block.data()[size_bytes - 1] = 1;
      ASSERT_TRUE(starts.insert(block.data()).second);
    }
  }
}

TEST(SipHash, GivesTheKnownValues) {
  EXPECT_EQ(siphash({0x0706050403020100, 0x0f0e0d0c0b0a0908}, ""), 0xabac0158050fc4dc);
  // From CPython, whose hash of bytes is SipHash-1-3, with PYTHONHASHSEED=0.
  EXPECT_EQ(siphash({}, "abcdefg"), 0x6db12aae9070f506U);
  EXPECT_EQ(siphash({}, "abcdefgh"), 0x3f7b849c0b8e35eaU);
  EXPECT_EQ(siphash({}, "abcdefghijklmnopq"), 0x61c47e6da27eacccU);
  EXPECT_EQ(siphash({}, "\xff\x80\xfe"), 0x8e0f4861046244a7);
}

class SlotTableModel : public testing::Test {
 protected:
  void resize_to(size_t size) {
    for (; model_.size() < size; ++next_location_) {
      // Some collide at the table's end, where a probe wraps around.
      const auto hash = static_cast<uint32_t>(random_() % 20 == 0 ? ~(random_() % 3) : random_());
      table_.insert(hash).location = next_location_;
      model_[next_location_] = hash;
    }
    while (model_.size() > size) {
      // The first few stay throughout.
      auto chosen = model_.lower_bound(kLasting + 1 + random_() % next_location_);
      if (chosen == model_.end()) --chosen;
      Slot* slot = table_.find_location(chosen->second, chosen->first);
      ASSERT_NE(slot, nullptr);
      table_.erase(*slot);
      ASSERT_EQ(table_.find_location(chosen->second, chosen->first), nullptr);
      model_.erase(chosen);
    }
  }

  static constexpr Location kLasting = 40;
  std::mt19937_64 random_{1};
  SlotTable table_;
  std::map<Location, uint32_t> model_;
  Location next_location_ = 1;
};

TEST_F(SlotTableModel, HoldsWhatAMapHolds) {
  for (int round = 0; round < 200; ++round) {
    resize_to(random_() % (round % 2 == 0 ? 1500 : 10));
    std::map<Location, uint32_t> held;
    for (const Slot& slot : table_.slots()) {
      if (!slot.is_empty()) held[slot.location] = slot.hash;
    }
    ASSERT_EQ(held, model_);
    ASSERT_EQ(table_.size(), model_.size());
    for (const auto& [location, hash] : model_)
      ASSERT_NE(table_.find_location(hash, location), nullptr);
  }
}

TEST_F(SlotTableModel, VisitsEachLastingSlotOnceAcrossResizes) {
  resize_to(kLasting);
  for (int scan = 0; scan < 20; ++scan) {
    std::map<Location, int> visits;
    for (uint64_t cursor = 0; cursor != SlotTable::kHashEnd;) {
      cursor = table_.visit_from(cursor, 8, [&](const Slot& slot) { ++visits[slot.location]; });
      resize_to(kLasting + (random_() % 2 == 0 ? 0 : random_() % 800));
    }
    for (Location location = 1; location <= kLasting; ++location)
      ASSERT_EQ(visits[location], 1) << location;
  }
}

using Commands = std::vector<std::vector<std::string>>;

// An argument of more than eight bytes is long, and is taken by the caller.
Commands parse_in_pieces(const std::vector<std::string>& pieces) {
  using Status = resp::Parser::Status;
  resp::Parser parser;
  resp::Request request;
  Commands commands;
  std::string buffer;
  uint64_t long_bytes = 0;
  for (const std::string& piece : pieces) {
    std::string_view input = buffer += piece;
    while (input.size() >= long_bytes) {
      if (long_bytes > 0) request.add(input.substr(0, long_bytes));
      input.remove_prefix(std::exchange(long_bytes, 0));
      const Status status = parser.parse(input, request, [] { return 8U; });
      if (status == Status::kIncomplete) break;
      if (status == Status::kLongArgument) {
        long_bytes = parser.argument_bytes();
        continue;
      }
      commands.emplace_back();
      for (const resp::Argument& argument : request.arguments())
        commands.back().emplace_back(argument.text);
      request.clear();
    }
    request.own();
    buffer = std::string(input);
  }
  return commands;
}

TEST(Parser, ReadsTheSameHoweverTheInputIsSplit) {
  const std::string input =
      "*3\r\n$3\r\nSET\r\n$0\r\n\r\n$4\r\n\r\n\0*\r\n\r\n*0\r\n*-1\r\nECHO \"a b\" 'c'\r\n"
      "*3\r\n$3\r\nSET\r\n$12\r\nlong\r\nenough\r\n$1\r\n$\r\nPING\n"s;
  const Commands expected = {
      {"SET", "", "\r\n\0*"s}, {"ECHO", "a b", "c"}, {"SET", "long\r\nenough", "$"}, {"PING"}};
  std::vector<std::string> bytes;
  for (size_t at = 0; at < input.size(); ++at) {
    ASSERT_EQ(parse_in_pieces({input.substr(0, at), input.substr(at)}), expected) << at;
    bytes.push_back(input.substr(at, 1));
  }
  EXPECT_EQ(parse_in_pieces(bytes), expected);
}

TEST(Parser, RefusesMalformedInputHoweverItIsSplit) {
  for (const std::string input :
       {"*x\r\n", "*\r\n", "*1\rx", "*1\r\n:1\r\n", "*1\r\n$-1\r\n", "*1\r\n$1\r\nab\r\n",
        "*1\r\n$2147483649\r\n", "*1048577\r\n", "*9999999999999999999\r\n", "GET \"open\r\n"}) {
    for (size_t at = 0; at < input.size(); ++at) {
      EXPECT_THROW(parse_in_pieces({input.substr(0, at), input.substr(at)}), resp::ProtocolError)
          << input << " at " << at;
    }
  }
}

TEST(Glob, MatchesAsRedisDoes) {
  struct Case {
    const char* pattern;
    const char* match;
    const char* mismatch;
  };
  for (const Case& each : {Case{"", "", "a"},
                           {"h?llo", "hello", "hllo"},
                           {"h*llo", "hllo", "hello!"},
                           {"*ab*ab", "aabbabab", "aabba"},
                           {"a**", "a", "ba"},
                           {"[ae]", "e", "i"},
                           {"[^e]", "a", "e"},
                           {"[c-a]", "b", "d"},
                           {"[\\]]", "]", "\\"},
                           {"[ab", "b", "["},
                           {"\\*", "*", "a"},
                           {"a\\", "a\\", "a"}}) {
    EXPECT_TRUE(resp::matches_glob(each.pattern, each.match)) << each.pattern;
    EXPECT_FALSE(resp::matches_glob(each.pattern, each.mismatch)) << each.pattern;
  }
  // Backtracking into every star would never finish this.
  EXPECT_FALSE(resp::matches_glob("*a*a*a*a*a*a*a*a*a*a*a*a*b", std::string(4096, 'a')));
}

}  // namespace
}  // namespace nearstore
