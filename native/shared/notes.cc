#include "shared/notes.h"

#include "store/metadata/own_keys.h"

namespace nearstore {

void write_notes(Transaction& transaction, std::span<const Note> notes) {
  Keyspace& own = own_keyspace(transaction.store());
  for (const Note& note : notes) {
    const std::string_view key = transaction.keep(std::string(kNotePrefix) + note.name);
    // Reading the old note is what puts this transaction behind the one that wrote it.
    transaction.find(own, key);
    note.value ? transaction.put(own, key, {{}, *note.value}, 0) : transaction.remove(own, key);
  }
}

}  // namespace nearstore
