#ifndef NEARSTORE_LOAD_REQUEST_WRITER_H_
#define NEARSTORE_LOAD_REQUEST_WRITER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "load/connection.h"

namespace nearstore::load {

std::string EncodeCommand(const std::vector<std::string>& words);

// Queues GET and SET from templates in which only the key's digits change.
// Must outlive the connections that it writes to.
class RequestWriter {
 public:
  RequestWriter(const std::string& key_prefix, uint64_t value_bytes);

  void Get(uint64_t key, Connection& connection);
  void Set(uint64_t key, char first_value_byte, Connection& connection);

 private:
  std::string get_;
  // Up to and including the value's first byte.
  std::string set_head_;
  std::string set_tail_;
  size_t key_end_;
};

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_REQUEST_WRITER_H_
