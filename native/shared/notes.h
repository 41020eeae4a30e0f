#pragma once

#include <optional>
#include <span>
#include <string>

#include "store/transaction/transaction.h"

namespace nearstore {

// Starts the store's own keys that say how far each replica has come.
constexpr std::string_view kNotePrefix = "replica/";

// One of those keys, without the prefix. It is deleted if it has no value.
struct Note {
  std::string name;
  std::optional<std::string> value;
};

// After the tenant's own writes. Transactions that have a note in common become durable in their
// order, so a crash leaves a replica at some point of its log.
void write_notes(Transaction& transaction, std::span<const Note> notes);

}  // namespace nearstore
