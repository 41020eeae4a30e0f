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

using Requests = std::vector<std::vector<std::string>>;

// An argument above the limit is long, and is taken by the caller.
Requests parse_in_pieces(const std::vector<std::string>& pieces, uint64_t limit_bytes = 8) {
  using Status = resp::Parser::Status;
  resp::Parser parser;
  CommandRequest request;
  Requests commands;
  std::string buffer;
  uint64_t long_bytes = 0;
  for (const std::string& piece : pieces) {
    std::string_view input = buffer += piece;
    while (input.size() >= long_bytes) {
      if (long_bytes > 0) request.add(input.substr(0, long_bytes));
      input.remove_prefix(std::exchange(long_bytes, 0));
      const Status status = parser.parse(input, request, [&] { return limit_bytes; });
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
  const Requests expected = {
      {"SET", "", "\r\n\0*"s}, {"ECHO", "a b", "c"}, {"SET", "long\r\nenough", "$"}, {"PING"}};
  std::vector<std::string> bytes;
  for (size_t at = 0; at < input.size(); ++at) {
    ASSERT_EQ(parse_in_pieces({input.substr(0, at), input.substr(at)}), expected) << at;
    bytes.push_back(input.substr(at, 1));
  }
  EXPECT_EQ(parse_in_pieces(bytes), expected);
}

// With the usual limit, a short request that is whole is read in one step.
TEST(Parser, ReadsWholeRequestsAsItReadsSingleBytes) {
  const auto outcome_of = [](const std::vector<std::string>& pieces) -> std::optional<Requests> {
    try {
      return parse_in_pieces(pieces, kChunkBytes);
    } catch (const resp::ProtocolError&) {
      return std::nullopt;
    }
  };
  const std::string sound = "*3\r\n$3\r\nSET\r\n$0\r\n\r\n$100\r\n" + std::string(100, 'v') +
                            "\r\n*2\r\n$3\r\nGET\r\n$10\r\n0123456789\r\n";
  ASSERT_EQ(outcome_of({sound}),
            (Requests{{"SET", "", std::string(100, 'v')}, {"GET", "0123456789"}}));
  for (size_t at = 0; at < sound.size(); ++at) {
    ASSERT_EQ(outcome_of({sound.substr(0, at), sound.substr(at)}), outcome_of({sound})) << at;
    for (const char wrong : "019:/-$*\r\n\xff"s) {
      std::string input = sound;
      input[at] = wrong;
      std::vector<std::string> bytes;
      for (const char byte : input)
        bytes.emplace_back(1, byte);
      ASSERT_EQ(outcome_of({input}), outcome_of(bytes)) << input;
    }
  }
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
