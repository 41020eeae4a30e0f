#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/key_jobs.h"

namespace nearstore {

// Starts the store's own keys that say how far each replica has come.
constexpr std::string_view kNotePrefix = "replica/";

// One of those keys, without the prefix. It is deleted if it has no value.
struct Note {
  std::string name;
  std::optional<std::string> value;
};

// One transaction on a tenant's replicas. Its notes are committed with it. Jobs that have a note
// in common become durable in their order, so a crash leaves a replica at some point of its log.
class ReplicaJob : public Job {
 public:
  explicit ReplicaJob(const Origin& origin) : Job(origin) { awaits_durability = false; }

  std::vector<Note> notes;

 protected:
  Keyspace& keyspace() const { return engine.store().accounts.replicas_of(*tenant.account()); }
  // After the tenant's own writes.
  void write_notes(Transaction& transaction) const;
};

}  // namespace nearstore
