#include "store/transaction/key_dump.h"

#include <stdexcept>

namespace nearstore {

KeyDump KeyDump::of(const Store& store, const Record& record) {
  return {std::string(record.key()), record.version(), record.header().deadline_ms,
          Snapshot::of(store.stored_value_of(record))};
}

std::optional<KeyDump> dump_key(Transaction& transaction, Keyspace& keyspace,
                                std::string_view key) {
  const std::optional<Entry> entry = transaction.find(keyspace, key);
  if (!entry) return std::nullopt;
  return KeyDump{std::string(key), entry->version, entry->deadline_ms,
                 Snapshot::of(transaction.stored_value_of(*entry))};
}

std::optional<KeyDump> dump_resident_key(Transaction& transaction, Keyspace& keyspace,
                                         std::string_view key) {
  std::optional<KeyDump> dump = dump_key(transaction, keyspace, key);
  if (!dump || !dump->content.cold) return dump;
  const std::optional<Entry> entry = transaction.find(keyspace, key);
  if (entry) dump->content = Snapshot::of(transaction.resident_value_of(*entry));
  return dump;
}

void restore_key(Transaction& transaction, Keyspace& keyspace, const KeyDump& dump) {
  if (dump.content.cold) throw std::logic_error("a value on a tier cannot have a second key");
  transaction.put(keyspace, transaction.keep(dump.key),
                  {dump.content.blobs, transaction.keep(dump.content.tail)}, dump.deadline_ms);
}

bool is_same_as(Transaction& transaction, const Entry& stored, const KeyDump& dump) {
  const Value value = dump.content.value();
  return stored.deadline_ms == dump.deadline_ms &&
         transaction.size_of(stored) == value.size_bytes() &&
         transaction.value_of(stored).equals(value);
}

}  // namespace nearstore
