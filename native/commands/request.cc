#include "commands/request.h"

#include <algorithm>
#include <span>

namespace nearstore {
namespace {

constexpr size_t kMaxRetainedArguments = 256;

}  // namespace

void CommandRequest::add(BlobRef blob) {
  arguments_.push_back({{}, std::move(blob)});
  memory_bytes_ += sizeof(Argument) + sizeof(Blob);
  has_blobs_ = true;
}

void CommandRequest::own() {
  const std::span<Argument> borrowed = std::span(arguments_).subspan(owned_count_);
  if (borrowed.empty()) return;
  size_t size_bytes = 0;
  for (const Argument& argument : borrowed)
    size_bytes += argument.text.size();
  char* next = storage_.emplace_back(std::make_unique_for_overwrite<char[]>(size_bytes)).get();
  for (Argument& argument : borrowed) {
    argument.text.copy(next, argument.text.size());
    argument.text = {next, argument.text.size()};
    next += argument.text.size();
  }
  owned_count_ = arguments_.size();
}

void CommandRequest::clear() {
  if (arguments_.capacity() > kMaxRetainedArguments) *this = {};
  arguments_.clear();
  storage_.clear();
  owned_count_ = 0;
  memory_bytes_ = 0;
  has_blobs_ = false;
  refusal.reset();
}

}  // namespace nearstore
