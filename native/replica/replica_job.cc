#include "replica/replica_job.h"

#include "store/own_keys.h"

namespace nearstore {

void ReplicaJob::write_notes(Transaction& transaction) const {
  Keyspace& own = own_keyspace(engine.store());
  for (const Note& note : notes) {
    const std::string_view key = transaction.keep(std::string(kNotePrefix) + note.name);
    // Reading the old note is what puts this transaction behind the one that wrote it.
    transaction.find(own, key);
    note.value ? transaction.put(own, key, {{}, *note.value}, 0) : transaction.remove(own, key);
  }
}

}  // namespace nearstore
