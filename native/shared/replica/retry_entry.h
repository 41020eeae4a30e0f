#pragma once

#include <string>

#include "shared/replica/effects.h"

namespace nearstore::shared::replication {

// What the retry table has of one channel: the replies to its writes that the caller may still ask
// for again. The last of them always stays, so it also gives the highest request.
class RetryEntry {
 public:
  // With its time, it fits one record of the pool.
  static constexpr size_t kMaxBytes = 60 * kKiB;

  // Throws a Refusal for bytes that `encode` did not make.
  static RetryEntry decode(std::string_view bytes);
  std::string encode() const;

  bool is_empty() const { return highest_request_ == 0; }
  uint64_t highest_request() const { return highest_request_; }
  size_t size_bytes() const { return replies_.size() - start_; }
  // What it will hold once the requests up to this one are acknowledged.
  size_t size_bytes_after(uint64_t acknowledged_through) const;
  // The request is above all others.
  void add(uint64_t request, uint64_t acknowledged_through, std::string_view reply);

  // With each request's number and its reply, in order.
  template <typename Visit>
  void visit(Visit visit_reply) const {
    for (FieldReader fields(kept()); !fields.rest().empty();) {
      const uint64_t request = fields.number();
      visit_reply(request, fields.text());
    }
  }

  // On the partition's clock.
  int64_t used_ms = 0;

 private:
  std::string_view kept() const { return std::string_view(replies_).substr(start_); }

  std::string replies_;
  // What lies before it is acknowledged.
  size_t start_ = 0;
  uint64_t highest_request_ = 0;
};

}  // namespace nearstore::shared::replication
