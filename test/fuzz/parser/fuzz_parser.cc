// However a stream is cut into reads, the parser makes the same requests of it, or the same error.
#include <random>

#include "../verify.h"
#include "server/protocol/look_ahead.h"
#include "server/protocol/parser.h"
#include "system/crc32c.h"

namespace nearstore::resp {
namespace {

// Low, so that short inputs have long arguments too.
constexpr uint64_t kLongestTextBytes = 12;

struct Transcript {
  bool operator==(const Transcript&) const = default;

  std::vector<std::vector<std::string>> requests;
  std::string error;
};

// Drives a parser as a connection does.
class SplitReader {
 public:
  Transcript read(std::string_view stream, const std::function<size_t()>& next_read_bytes) {
    try {
      while (!stream.empty()) {
        const std::string_view piece = stream.substr(0, next_read_bytes());
        stream.remove_prefix(piece.size());
        add(piece);
        parse_all();
      }
    } catch (const ProtocolError& error) {
      transcript_.error = error.what();
    }
    return transcript_;
  }

 private:
  // Into a new block of the exact size, so that a stale view or a read past the end is caught.
  void add(std::string_view piece) {
    request_.own();
    std::vector<char> block(unread_.size() + piece.size());
    piece.copy(block.data() + unread_.copy(block.data(), unread_.size()), piece.size());
    block_ = std::move(block);
    unread_ = {block_.data(), block_.size()};
  }

  void parse_all() {
    look_ahead();
    while (take_long_argument()) {
      const auto status = parser_.parse(unread_, request_, [] { return kLongestTextBytes; });
      if (status == Parser::Status::kIncomplete) return;
      is_in_long_argument_ = status == Parser::Status::kLongArgument;
      if (is_in_long_argument_) {
        long_bytes_ = parser_.argument_bytes();
        continue;
      }
      verify(!request_.arguments().empty(), "a request names a command");
      std::vector<std::string>& words = transcript_.requests.emplace_back();
      for (const Argument& argument : request_.arguments())
        words.emplace_back(argument.text);
      request_.clear();
    }
  }

  bool take_long_argument() {
    if (!is_in_long_argument_) return true;
    if (unread_.size() < long_bytes_) return false;
    request_.add(unread_.substr(0, long_bytes_));
    unread_.remove_prefix(long_bytes_);
    is_in_long_argument_ = false;
    return true;
  }

  void look_ahead() const {
    std::array<std::string_view, 4> keys;
    const Upcoming upcoming = find_upcoming_keys(unread_, keys);
    for (const std::string_view key : std::span(keys).first(upcoming.key_count)) {
      verify(key.begin() >= unread_.begin() && key.end() <= unread_.end(), "a key is in the input");
    }
  }

  Parser parser_;
  CommandRequest request_;
  std::vector<char> block_;
  std::string_view unread_ = "";
  bool is_in_long_argument_ = false;
  uint64_t long_bytes_ = 0;
  Transcript transcript_;
};

void compare_splits(std::string_view stream) {
  const Transcript whole = SplitReader().read(stream, [&] { return stream.size(); });
  verify(SplitReader().read(stream, [] { return 1; }) == whole, "single bytes parse the same");
  std::minstd_rand random(crc32c(stream));
  verify(SplitReader().read(stream, [&] { return 1 + random() % 24; }) == whole,
         "random pieces parse the same");
}

}  // namespace
}  // namespace nearstore::resp

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  nearstore::resp::compare_splits({reinterpret_cast<const char*>(data), size_bytes});
  return 0;
}
