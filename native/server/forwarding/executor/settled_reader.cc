#include "server/forwarding/executor/settled_reader.h"

namespace nearstore::forwarding {

SettledReader::Context* SettledReader::context_for(const Route& route) {
  if (last_ == nullptr || last_->route != route) {
    const auto known = contexts_.find(route);
    last_ = known == contexts_.end() ? nullptr : &known->second;
  }
  if (last_ != nullptr && last_->is_served()) return last_;
  if (std::exchange(last_, nullptr) != nullptr) contexts_.erase(route);
  const bool is_local = route.mode == Mode::kAnyHolder;
  shared::TermRef term = is_local ? nullptr : host_.partitions.term(route.partition);
  if (is_local ? !host_.partitions.serves_local_reads(route.partition) : !term) return nullptr;
  last_ = &contexts_.try_emplace(route, host_, tenant_, route, waiter_).first->second;
  if (term) last_->enter(std::move(term), {}, [] { return std::string_view(); });
  return last_;
}

// Asked after the read: a process can be paused, and a replica can be dropped.
bool SettledReader::is_settled(Context& context) {
  return context.term() != nullptr ? context.term()->is_settled(context.marks)
                                   : context.is_served();
}

bool SettledReader::read(const Route& route, const Command& command, Call& call) {
  last_keyspace_ = nullptr;
  Context* context = context_for(route);
  if (context == nullptr) return false;
  context->marks = {};
  context->caller = &call.context;
  if (context->standing() != shared::Standing::kServed) return false;
  const ReplySink::Mark start = call.replies.mark();
  Call own{call.arguments, *context, call.replies, call.transaction, call.lane, call.tally};
  try {
    context->run(command, own);
    if (is_settled(*context)) last_keyspace_ = &context->keyspace();
  } catch (const shared::TermEnded&) {  // NOLINT(bugprone-empty-catch): the next owner answers.
  } catch (const Refusal& refusal) {
    // Another replica may be free of the damage.
    if (refusal.cause() != Refusal::Cause::kInputOutput && is_settled(*context)) throw;
  }
  call.extra_cost += own.extra_cost;
  if (last_keyspace_ == nullptr) {
    call.replies.roll_back(start);
    return false;
  }
  call.tally = own.tally;
  call.tier = own.tier;
  return true;
}

}  // namespace nearstore::forwarding
