#include "server/transactions/watches.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxWatches = 65536;
constexpr size_t kWatchOverheadBytes = 256;

}  // namespace

void Watches::add_keys(Call& call) {
  Keyspace& keyspace = call.keyspace();
  for (size_t index = 1; index < call.count(); ++index) {
    if (watches_.contains({&keyspace, call.text(index)})) continue;
    if (watches_.size() == kMaxWatches) {
      throw CommandError("a connection watches at most " + std::to_string(kMaxWatches) + " keys");
    }
    Watch added{std::make_unique<KeyObserver>(keyspace, call.text(index), nullptr)};
    call.transact([&] {
      added.had_value = call.find(index).has_value();
      call.transaction.observe(*added.observer);
    });
    const std::string_view key = added.observer->key().bytes;
    memory_bytes_ += kWatchOverheadBytes + key.size();
    watches_.emplace(Place(&keyspace, key), std::move(added));
  }
}

bool Watches::has_any_changed(Transaction& transaction) const {
  return std::ranges::any_of(watches_, [&](const auto& named) {
    const KeyObserver& observer = *named.second.observer;
    const bool has_value = transaction.find(observer.keyspace(), observer.key().bytes).has_value();
    return observer.has_seen_write() || has_value != named.second.had_value;
  });
}

}  // namespace nearstore::resp
