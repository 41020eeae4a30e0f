#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string_view>

#include "store/format/record.h"

namespace nearstore::resp {

// A way in for Redis clients, and what its database numbers mean. A connection starts in database
// 0.
struct Endpoint {
  std::optional<Scope> scope_of(int64_t database) const {
    if (database < 0 || database >= std::ssize(databases)) return std::nullopt;
    return databases[database];
  }
  // The scope must be one of this endpoint's.
  int64_t database_of(Scope scope) const {
    return std::ranges::find(databases, scope) - databases.begin();
  }

  std::string_view name;
  std::span<const Scope> databases;
  // The answer to a SELECT of any other number.
  std::string_view out_of_range_error;
};

inline constexpr Scope kRespDatabases[] = {Scope::kNode, Scope::kShared};
inline constexpr Endpoint kRespSocket{"resp.sock", kRespDatabases, "DB index is out of range"};

inline constexpr Scope kRedisDatabases[] = {Scope::kShared};
inline constexpr Endpoint kRedisSocket{
    "redis.sock", kRedisDatabases,
    "DB index is out of range: redis.sock has only database 0, which is the shared scope"};

}  // namespace nearstore::resp
