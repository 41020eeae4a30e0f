#include "lab/load/request_writer.h"

#include <random>

namespace nearstore::load {
namespace {

constexpr size_t kKeyDigits = 10;

void write_key_digits(uint64_t key, char* end) {
  for (size_t digit = 0; digit < kKeyDigits; ++digit, key >>= 4) {
    *--end = "0123456789abcdef"[key & 15];
  }
}

std::string bulk_header(size_t bytes) { return "$" + std::to_string(bytes) + "\r\n"; }

}  // namespace

std::string encode_command(const std::vector<std::string>& words) {
  std::string encoded = "*" + std::to_string(words.size()) + "\r\n";
  for (const std::string& word : words) {
    encoded += bulk_header(word.size()) + word + "\r\n";
  }
  return encoded;
}

RequestWriter::RequestWriter(Protocol protocol, const std::string& key_prefix,
                             uint64_t value_bytes) {
  const std::string key = key_prefix + std::string(kKeyDigits, '0');
  if (protocol == Protocol::kResp) {
    get_ = encode_command({"GET", key});
    set_head_ = "*3\r\n$3\r\nSET\r\n" + bulk_header(key.size()) + key + "\r\n";
    set_head_ += bulk_header(value_bytes) + "0";
  } else {
    get_ = "get " + key + "\r\n";
    set_head_ = "set " + key + " 0 0 " + std::to_string(value_bytes) + "\r\n0";
  }
  increment_ = encode_command({"INCR", key});
  key_end_ = get_.size() - 2;

  // Random bytes, so that a store which compresses gains nothing.
  std::mt19937 random;
  set_tail_.resize(value_bytes - 1);
  for (char& byte : set_tail_) {
    byte = static_cast<char>(random());
  }
  set_tail_ += "\r\n";
}

void RequestWriter::get(uint64_t key, Connection& connection) {
  write_key_digits(key, &get_[key_end_]);
  connection.queue(get_);
}

void RequestWriter::increment(uint64_t key, Connection& connection) {
  write_key_digits(key, &increment_[increment_.size() - 2]);
  connection.queue(increment_);
}

void RequestWriter::set(uint64_t key, char first_value_byte, Connection& connection) {
  write_key_digits(key, &set_head_[key_end_]);
  set_head_.back() = first_value_byte;
  connection.queue(set_head_);
  connection.queue_borrowed(set_tail_);
}

}  // namespace nearstore::load
