#include "types/string.h"

#include <algorithm>
#include <charconv>

namespace nearstore {
namespace {

std::string joined(std::string_view first, const Value& second) {
  std::string bytes(first.size() + second.size_bytes(), '\0');
  second.copy_to(bytes.data() + first.copy(bytes.data(), first.size()), 0, second.size_bytes());
  return bytes;
}

}  // namespace

std::optional<int64_t> parse_integer(std::string_view text) {
  if (text.starts_with("-0") || (text.starts_with('0') && text.size() > 1)) return std::nullopt;
  int64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return number;
}

int64_t increment(Transaction& transaction, Keyspace& keyspace, std::string_view key, int64_t by) {
  const std::optional<Entry> entry = transaction.find(keyspace, key);
  std::optional<int64_t> number = 0;
  if (entry) {
    const Value value = transaction.value_of(*entry);
    number = value.blobs.empty() ? parse_integer(value.tail) : std::nullopt;
  }
  if (!number) {
    throw Refusal(Refusal::Cause::kNotAnInteger, "value is not an integer or out of range");
  }
  int64_t sum = 0;
  if (__builtin_add_overflow(*number, by, &sum)) {
    throw Refusal(Refusal::Cause::kOverflow, "increment or decrement would overflow");
  }
  transaction.put(keyspace, key, {{}, transaction.keep(std::to_string(sum))},
                  entry ? entry->deadline_ms : 0);
  return sum;
}

uint64_t append(Transaction& transaction, Keyspace& keyspace, std::string_view key,
                const Value& suffix) {
  const std::optional<Entry> entry = transaction.find(keyspace, key);
  Value value = concatenate(transaction, keyspace.account,
                            entry ? transaction.resident_value_of(*entry) : Value{}, suffix);
  const uint64_t size_bytes = value.size_bytes();
  if (entry) {
    transaction.extend(*entry, key, std::move(value), entry->deadline_ms);
  } else {
    transaction.put(keyspace, key, std::move(value), 0);
  }
  return size_bytes;
}

Value concatenate(Transaction& transaction, Account& account, Value value, const Value& suffix) {
  if (value.size_bytes() + suffix.size_bytes() > kMaxValueBytes) throw Refusal::value_too_large();
  if (value.tail.size() + suffix.size_bytes() <= kChunkBytes) {
    value.tail = transaction.keep(joined(value.tail, suffix));
  } else {
    // A small suffix starts a new tail, even if it came as a blob, so that parts stay large.
    const bool is_small = suffix.size_bytes() <= kChunkBytes;
    const Value rest = is_small ? Value{{}, transaction.keep(joined({}, suffix))} : suffix;
    const size_t tail_blobs = value.tail.empty() ? 0 : 1;
    if (value.blobs.size() + tail_blobs + rest.blobs.size() > kMaxBlobsPerValue) {
      throw Refusal(Refusal::Cause::kValueTooLarge, "a value is built from at most " +
                                                        std::to_string(kMaxBlobsPerValue) +
                                                        " appended parts; SET it whole to go on");
    }
    if (tail_blobs > 0) value.blobs.push_back(transaction.store_blob(account, value.tail));
    value.blobs.insert(value.blobs.end(), rest.blobs.begin(), rest.blobs.end());
    value.tail = rest.tail;
  }
  return value;
}

}  // namespace nearstore
