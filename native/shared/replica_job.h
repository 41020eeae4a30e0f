#pragma once

#include <vector>

#include "engine/job.h"
#include "shared/notes.h"

namespace nearstore {

// One transaction on a tenant's replicas. Its notes are committed with it.
class ReplicaJob : public Job {
 public:
  explicit ReplicaJob(const Origin& origin) : Job(origin) { awaits_durability = false; }

  std::vector<Note> notes;

 protected:
  Keyspace& keyspace() const override {
    return engine.store().accounts.replicas_of(*tenant.account());
  }
  void write_notes(Transaction& transaction) const { nearstore::write_notes(transaction, notes); }
};

}  // namespace nearstore
