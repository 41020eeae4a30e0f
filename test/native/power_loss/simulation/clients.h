#pragma once

#include "power_loss/simulation/model.h"
#include "power_loss/simulation/node.h"

namespace nearstore::power_loss {

// What a run's parts share.
struct Scene {
  Machine& machine;
  Dice dice;
  Model model;
  std::optional<Node> node;
  // One of kCoveredKinds.
  std::string_view activity = "between requests";
};

// Seeded requests. Each is in the model before the store sees it, and what it reads is compared.
class Clients {
 public:
  explicit Clients(Scene& scene);

  // `meanwhile` runs between a request's uploads and its transaction.
  void transact(const std::function<void()>& meanwhile);
  void apply_shared_change();
  void add_tenant();
  void change_cluster();

 private:
  enum class Verb : uint8_t { kPut, kPutAsBlob, kRemove, kRead, kAppend, kCount, kList, kFlush };
  struct Action {
    Verb verb;
    KeyId key;
    std::string_view bytes;
    int64_t deadline_ms = 0;
    Value value;
    KeyState expected;
  };

  std::string_view any_bytes(uint64_t min_bytes, uint64_t max_bytes);
  Action any_action(const Space& space, int64_t now_ms);
  std::vector<Action> prepare(const Space& space, int64_t now_ms);
  Value upload(const Space& space, std::string_view bytes);
  void predict(const Space& space, Action& action, uint64_t version);
  void perform(Transaction& transaction, const Space& space, const Action& action) const;
  void name_activity(const std::vector<Action>& actions);
  void note_commit();
  void insist(const std::function<void()>& write);

  Scene& scene_;
  Model& model_;
  Dice& dice_;
  const Shape& shape_;
  const uint64_t acknowledges_one_in_;
  std::string noise_;
};

}  // namespace nearstore::power_loss
