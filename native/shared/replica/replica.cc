#include "shared/replica/replica.h"

#include "shared/replica/applier.h"
#include "shared/replica/dump.h"
#include "shared/replica/term_state.h"

namespace nearstore::shared {
namespace {

// The collector may find more to free after its next round.
constexpr int64_t kSegmentRetryNs = 100 * kNsPerMs;
constexpr int kMaxSegmentRetries = 50;
constexpr int kClearStepsPerCall = 16;

Replica::Host host_of(Engine& engine) {
  return {engine.store(),
          [&engine](std::string_view name) -> Account& {
            return engine.account_of(engine.tenants().named(name));
          },
          [&engine](int64_t time_ns, Waiter& waiter) { engine.alarms().set(time_ns, waiter); }};
}

}  // namespace

class Replica::Parts {
 public:
  Parts(Host its_host, uint32_t partition, uint32_t partitions)
      : host(std::move(its_host)),
        holdings(std::make_shared<replication::Holdings>(host.store, partition, partitions)),
        notes(host.store, partition, partitions),
        applier(host, *holdings, notes),
        transaction_(host.store) {
    if (!notes.position().empty()) return;
    uncleared_ = holdings->all();
    is_clearing = notes.has_forgotten() || !uncleared_.empty();
  }

  // Runs a step again after a while, if the pool lacks free segments but not room.
  bool run_patiently(const std::function<bool()>& step, Waiter& waiter) {
    try {
      if (!step()) return false;
      retry_count_ = 0;
      return true;
    } catch (const Refusal& refusal) {
      const bool may_pass = refusal.cause() == Refusal::Cause::kTryAgain ||
                            dynamic_cast<const FreeSegments::Exhausted*>(&refusal) != nullptr;
      applier.abandon();
      if (!may_pass || ++retry_count_ > kMaxSegmentRetries) {
        retry_count_ = 0;
        throw;
      }
      host.wake_at(monotonic_ns() + kSegmentRetryNs, waiter);
      return false;
    }
  }

  bool apply(std::string_view payload, std::string_view position, Waiter& waiter) {
    const bool is_piece =
        payload.size() > 1 && payload[1] == static_cast<char>(replication::EffectKind::kPiece);
    if (is_piece) add_piece(payload);
    if (is_piece && unfinished.bytes.size() == unfinished.total_bytes) {
      payload = unfinished.bytes;
    } else if (is_piece || (payload.empty() && unfinished.total_bytes > 0)) {
      // The pieces are in memory alone, so the pool's position stays before them.
      notes.pass(position);
      passed_piece_bytes = unfinished.bytes.size();
      return true;
    }
    if (!apply_whole(payload, position, waiter)) return false;
    drop_unfinished();
    return true;
  }

  void begin_clearing() {
    end_term();
    for_each_dump(
        [](replication::ReplicaDump& dump) { dump.fail("its replica is being deleted"); });
    drop_unfinished();
    applier.abandon();
    notes.forget_all();
    uncleared_ = holdings->all();
    is_clearing = true;
  }

  bool clear_some(Waiter& waiter) {
    for (int step = 0; step < kClearStepsPerCall; ++step) {
      while (!uncleared_.empty() && uncleared_.back()->stored_use().keys == 0) {
        uncleared_.back()->recount();
        uncleared_.pop_back();
      }
      is_clearing = notes.has_forgotten() || !uncleared_.empty();
      if (!is_clearing) return true;
      const bool is_done = notes.has_forgotten() ? notes.delete_forgotten(transaction_, waiter)
                                                 : flush(*uncleared_.back(), waiter);
      if (!is_done) return false;
    }
    waiter.wake();
    return false;
  }

  void end_term() {
    if (term) std::exchange(term, nullptr)->discard();
  }
  void drop_unfinished() {
    if (unfinished.total_bytes > 0) std::exchange(unfinished, {});
    passed_piece_bytes = 0;
  }

  const Host host;
  const std::shared_ptr<replication::Holdings> holdings;
  replication::Notes notes;
  replication::Applier applier;
  std::shared_ptr<replication::TermState> term;
  replication::ReplicaDump::Unfinished unfinished;
  // All of it but a last piece, which counts only once the transaction is in the pool.
  size_t passed_piece_bytes = 0;
  std::vector<std::shared_ptr<replication::ReplicaDump::Link>> dumps;
  bool is_clearing = false;

 private:
  // The last piece may come more than once.
  void add_piece(std::string_view payload) {
    replication::Effect piece{};
    replication::EffectReader(payload).next(piece);
    if (piece.offset == 0) {
      unfinished = {.total_bytes = piece.total_bytes};
      passed_piece_bytes = 0;
    }
    if (piece.total_bytes != unfinished.total_bytes || piece.offset != passed_piece_bytes) {
      throw replication::malformed("a piece is out of order");
    }
    unfinished.bytes.resize(piece.offset);
    unfinished.bytes.append(piece.bytes);
  }

  bool apply_whole(std::string_view payload, std::string_view position, Waiter& waiter) {
    std::shared_ptr<const replication::Flight> flight;
    if (term && !payload.empty()) {
      flight = term->flight_of(payload);
      if (!flight) end_term();
    }
    applier.plan(payload, position);
    bool is_admitted = true;
    for_each_dump([&](replication::ReplicaDump& dump) {
      is_admitted &= dump.admit(applier.changed_holdings(), waiter);
    });
    if (!is_admitted || !applier.commit(flight.get(), [&] { term->land(flight); }, waiter))
      return false;
    if (flight && !term->is_discarded) {
      flight = nullptr;
      term->announce_progress();
      return true;
    }
    for (replication::Holding* holding : applier.changed_holdings())
      holding->recount();
    return true;
  }

  bool flush(replication::Holding& holding, Waiter& waiter) {
    DurabilityMarks marks;
    return transaction_.run({KeyLog::kBatch, marks, waiter}, [&] {
      transaction_.flush(holding.keyspace, holding.shards);
      if (applier.listener != nullptr) applier.listener->on_flush(holding.keyspace, 0);
    });
  }

  void for_each_dump(const auto& visit) {
    std::erase_if(dumps, [&](const auto& link) {
      const std::lock_guard lock(link->mutex);
      if (link->dump != nullptr) visit(*link->dump);
      return link->dump == nullptr;
    });
  }

  Transaction transaction_;
  std::vector<replication::Holding*> uncleared_;
  int retry_count_ = 0;
};

Replica::Replica(Engine& engine, uint32_t partition, uint32_t partitions)
    : Replica(host_of(engine), partition, partitions) {}

Replica::Replica(Host host, uint32_t partition, uint32_t partitions)
    : parts_(std::make_unique<Parts>(std::move(host), partition, partitions)) {}

Replica::~Replica() {
  parts_->end_term();
  parts_->holdings->uncount();
}

const std::string& Replica::position() const { return parts_->notes.position(); }

bool Replica::apply(std::string_view payload, std::string_view position, Waiter& waiter) {
  if (parts_->is_clearing && !clear(waiter)) return false;
  return parts_->run_patiently([&] { return parts_->apply(payload, position, waiter); }, waiter);
}

void Replica::begin_epoch() {
  parts_->end_term();
  parts_->drop_unfinished();
  parts_->applier.abandon();
  parts_->notes.forget_all_staged();
}

bool Replica::clear(Waiter& waiter) {
  if (!parts_->is_clearing) parts_->begin_clearing();
  return parts_->run_patiently([&] { return parts_->clear_some(waiter); }, waiter);
}

std::unique_ptr<Replica::Dump> Replica::dump(Waiter& waiter) {
  if (parts_->is_clearing && !clear(waiter)) return nullptr;
  replication::ReplicaDump::Unfinished unfinished = parts_->unfinished;
  unfinished.bytes.resize(parts_->passed_piece_bytes);
  auto dump = std::make_unique<replication::ReplicaDump>(parts_->host, parts_->holdings,
                                                         parts_->notes, std::move(unfinished));
  parts_->dumps.push_back(dump->link());
  return dump;
}

std::shared_ptr<Proposals> Replica::begin_proposing(std::function<int64_t()> clock_ms,
                                                    Waiter& waiter) {
  parts_->end_term();
  parts_->term = std::make_shared<replication::TermState>(
      parts_->host, parts_->holdings, parts_->notes, std::move(clock_ms), waiter);
  return std::make_shared<Proposals>(parts_->term);
}

void Replica::listen(ChangeListener& listener) { parts_->applier.listener = &listener; }

std::vector<Replica::Holding> Replica::holdings() const {
  std::vector<Holding> holdings;
  for (const replication::Holding* each : parts_->holdings->all()) {
    const Use use = each->use();
    const Use wanted = each->wanted();
    if (use == Use{} && wanted == Use{}) continue;
    holdings.push_back(
        {each->account.tenant_name, use.keys, use.bytes, each->layout, wanted.keys, wanted.bytes});
  }
  return holdings;
}

int64_t Replica::size_bytes() const { return parts_->holdings->size_bytes(); }

Keyspace& Replica::keyspace_of(Engine& engine, Tenant& tenant, Layout layout) {
  return engine.store().accounts.replicas_of(engine.account_of(tenant),
                                             replication::scope_of(layout));
}

std::optional<std::string> Replica::find_fact(Engine& engine, const Tenant& tenant,
                                              uint32_t partition, std::string_view name) {
  return replication::Notes::read_fact(engine.store(), partition, tenant.name(), name);
}

Standing Replica::standing(Engine& engine, const Tenant& tenant, Layout layout, uint32_t partition,
                           uint32_t partitions) {
  return replication::standing_by(find_fact(engine, tenant, partition, replication::kLayoutFact),
                                  layout, home_partition(tenant.name(), partitions) == partition);
}

}  // namespace nearstore::shared
