#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "store/blobs/blob.h"
#include "store/errors/refusal.h"

namespace nearstore {

// A long argument went straight into the pool, and has a blob instead of text.
struct Argument {
  uint64_t size_bytes() const { return blob ? blob->size_bytes() : text.size(); }

  std::string_view text;
  BlobRef blob;
};

// A command and its arguments, whose text points into its caller's buffer until it is owned.
class CommandRequest {
 public:
  CommandRequest() = default;
  // Copies the words.
  CommandRequest(std::initializer_list<std::string_view> words) {
    for (const std::string_view word : words)
      add(word);
    own();
  }

  const std::vector<Argument>& arguments() const { return arguments_; }
  // What it takes in memory, once owned.
  uint64_t memory_bytes() const { return memory_bytes_; }
  bool has_blobs() const { return has_blobs_; }

  // A request that will be refused keeps no more arguments.
  void add(std::string_view text) {
    if (refusal) return;
    arguments_.emplace_back().text = text;
    memory_bytes_ += sizeof(Argument) + text.size();
  }
  void add(BlobRef blob);
  // Copies the text that is still borrowed.
  void own();
  void clear();

  // Why it will be refused, once it has been read to its end.
  std::optional<Refusal> refusal;

 private:
  std::vector<Argument> arguments_;
  std::vector<std::unique_ptr<char[]>> storage_;
  size_t owned_count_ = 0;
  uint64_t memory_bytes_ = 0;
  bool has_blobs_ = false;
};

}  // namespace nearstore
