#pragma once

#include <string_view>

#include "store/errors/refusal.h"
#include "store/value.h"

namespace nearstore {

// Where a command's reply goes: into a protocol's bytes, or into values for a caller in this
// process.
class ReplySink {
 public:
  struct Mark {
    uint64_t position;
    // HELLO changes how replies are written, and that is undone with them.
    int protocol;
  };

  virtual ~ReplySink() = default;

  virtual void ok() = 0;
  virtual void status(std::string_view text) = 0;
  virtual void error(const Refusal& refusal) = 0;
  virtual void integer(int64_t number) = 0;
  virtual void bulk(std::string_view bytes) = 0;
  // A large value is kept by reference.
  virtual void value(const Value& value, uint64_t offset, uint64_t size_bytes) = 0;
  virtual void null() = 0;
  virtual void null_array() = 0;
  // Its elements follow.
  virtual void array(size_t count) = 0;
  virtual void map(size_t pairs) = 0;

  virtual Mark mark() const = 0;
  // Takes back what was written since the mark.
  virtual void roll_back(const Mark& mark) = 0;
  virtual uint64_t memory_bytes() const = 0;
};

}  // namespace nearstore
