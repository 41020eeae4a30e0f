#include "store/index/replicas.h"

#include "store/format/manifest.h"
#include "store/format/stub.h"

namespace nearstore {

int64_t shared_bytes_of(const Record& record) {
  const std::optional<Stub> stub = Stub::of(record);
  return shared_bytes_of(record.key().size(), stub ? stub->value_bytes : value_bytes_of(record));
}

}  // namespace nearstore
