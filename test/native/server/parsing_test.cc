#include <gtest/gtest.h>

#include <set>

#include "commands/glob.h"
#include "server/protocol/block.h"
#include "server/protocol/parser.h"
#include "store/index/slot_table.h"
#include "system/crc32c.h"
#include "system/siphash.h"

namespace nearstore {
namespace {

using namespace std::string_literals;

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

using Commands = std::vector<std::vector<std::string>>;

// An argument of more than eight bytes is long, and is taken by the caller.
Commands parse_in_pieces(const std::vector<std::string>& pieces) {
  using Status = resp::Parser::Status;
  resp::Parser parser;
  CommandRequest request;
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
      for (const Argument& argument : request.arguments())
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
    EXPECT_TRUE(matches_glob(each.pattern, each.match)) << each.pattern;
    EXPECT_FALSE(matches_glob(each.pattern, each.mismatch)) << each.pattern;
  }
  // Backtracking into every star would never finish this.
  EXPECT_FALSE(matches_glob("*a*a*a*a*a*a*a*a*a*a*a*a*b", std::string(4096, 'a')));
}

}  // namespace
}  // namespace nearstore
