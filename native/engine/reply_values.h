#pragma once

#include <optional>
#include <vector>

#include "commands/reply_sink.h"

namespace nearstore {

// A reply as values, for a caller in this process. An array's elements follow it.
class ReplyValues final : public ReplySink {
 public:
  struct Item {
    enum class Kind { kNull, kStatus, kError, kInteger, kBytes, kArray };

    Kind kind = Kind::kNull;
    // An integer, or how many elements an array has.
    int64_t number = 0;
    // Bytes, or the text of a status or an error.
    Snapshot content;
    std::optional<Refusal::Cause> cause;
  };

  void ok() override { status("OK"); }
  void status(std::string_view text) override { add_text(Item::Kind::kStatus, text); }
  void error(const Refusal& refusal) override {
    add_text(Item::Kind::kError, refusal.what());
    items.back().cause = refusal.cause();
  }
  void integer(int64_t number) override { items.push_back({Item::Kind::kInteger, number}); }
  void bulk(std::string_view bytes) override { add_text(Item::Kind::kBytes, bytes); }
  void value(const Value& value, uint64_t offset, uint64_t size_bytes) override {
    if (size_bytes > kChunkBytes && size_bytes == value.size_bytes())
      return items.push_back({Item::Kind::kBytes, 0, Snapshot::of(value)});
    std::string bytes(size_bytes, '\0');
    value.copy_to(bytes.data(), offset, size_bytes);
    items.push_back({Item::Kind::kBytes, 0, {{}, std::move(bytes)}});
  }
  void null() override { items.emplace_back(); }
  void null_array() override { null(); }
  void array(size_t count) override {
    items.push_back({Item::Kind::kArray, static_cast<int64_t>(count)});
  }
  void map(size_t pairs) override { array(2 * pairs); }

  Mark mark() const override { return {items.size(), 0}; }
  void roll_back(const Mark& mark) override { items.resize(mark.position); }
  uint64_t memory_bytes() const override { return items.size() * sizeof(Item); }

  std::vector<Item> items;

 private:
  void add_text(Item::Kind kind, std::string_view text) {
    items.push_back({kind, 0, {{}, std::string(text)}});
  }
};

}  // namespace nearstore
