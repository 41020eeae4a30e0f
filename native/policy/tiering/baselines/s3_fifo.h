#pragma once

#include <array>
#include <list>
#include <unordered_map>

#include "policy/tiering/tracking/candidates.h"

namespace nearstore {

// S3-FIFO on each tier. A newcomer joins a small queue, and leaves the tier from there unless it
// is used again. If it is, or if it left only lately, it joins the main queue, where each use
// earns another round. A promotion costs a move, so only an object that was read lately gets one.
class S3FifoPolicy final : public TieringPolicy {
 public:
  TierIndex place(const Object& /*object*/, const Situation& /*situation*/) override { return 0; }
  void on_request(const Request& request, const Situation& situation) override;
  void on_located(const Object& object, const Situation& situation) override;
  void on_removed(ObjectId id) override;
  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;

 private:
  struct Queue {
    std::list<ObjectId> ids;
    uint64_t bytes = 0;
  };

  struct Entry {
    // Null once it has been offered for eviction.
    Queue* queue = nullptr;
    std::list<ObjectId>::iterator position;
    uint64_t size_bytes = 0;
    // The count of ghosts when it became one, or zero. This stands for the queue of ghosts.
    uint64_t ghost_number = 0;
    TierIndex tier = 0;
    uint8_t uses = 0;
  };

  Entry& locate(const Object& object);
  bool is_ghost(const Entry& entry) const;
  static void enqueue(ObjectId id, Entry& entry, Queue& queue);
  static void dequeue(Entry& entry);

  std::unordered_map<ObjectId, Entry> entries_;
  std::array<Queue, kMaxTiers> small_;
  std::array<Queue, kMaxTiers> main_;
  uint64_t ghosts_ = 0;
  Candidates candidates_;
};

}  // namespace nearstore
