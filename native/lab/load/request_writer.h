#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "lab/load/connection.h"
#include "lab/load/plan.h"

namespace nearstore::load {

std::string encode_command(const std::vector<std::string>& words);

// Queues GET, SET and INCR from templates in which only the key's digits change.
// Must outlive the connections that it writes to.
class RequestWriter {
 public:
  RequestWriter(Protocol protocol, const std::string& key_prefix, uint64_t value_bytes);

  void get(uint64_t key, Connection& connection);
  void set(uint64_t key, char first_value_byte, Connection& connection);
  // Only in RESP.
  void increment(uint64_t key, Connection& connection);

 private:
  std::string get_;
  std::string increment_;
  // Up to and including the value's first byte.
  std::string set_head_;
  std::string set_tail_;
  // The same in GET and SET, since the two commands are as long as each other up to there.
  size_t key_end_;
};

}  // namespace nearstore::load
