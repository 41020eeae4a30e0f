#include "shared/partition/heads/heads.h"

#include "shared/partition/chain/fields.h"

namespace nearstore::shared::ownership {
namespace {

// A frame of another kind is ignored, and so are further fields at a frame's end.
enum class HeadsFrame : uint8_t { kNone = 0, kQuestion = 1, kAnswer = 2 };

// Clocks travel as times, since uptimes differ.
std::string encode_answer(uint64_t id, const Answer& answer) {
  const int64_t uptime = uptime_ms();
  const ClockReading& clocks = answer.clocks;
  FieldEncoder out;
  out(HeadsFrame::kAnswer, id, answer.standing, answer.has_lease, answer.size_bytes,
      uptime + clocks.wall_offset_ms, clocks.kept_offset_ms.has_value(),
      uptime + clocks.kept_offset_ms.value_or(0), answer.position.has_value());
  if (answer.position) out(*answer.position);
  out(answer.unheard);
  return std::move(out.bytes);
}

Answer decode_answer(FieldDecoder& in) {
  Answer answer;
  int64_t wall_ms = 0;
  int64_t clock_ms = 0;
  bool has_clock = false;
  bool has_position = false;
  in(answer.standing, answer.has_lease, answer.size_bytes, wall_ms, has_clock, clock_ms,
     has_position);
  if (has_position) in(answer.position.emplace());
  in(answer.unheard);
  if (!in.is_sound()) throw std::runtime_error("a peer's answer about a partition is cut short");
  const int64_t uptime = uptime_ms();
  answer.clocks.wall_offset_ms = wall_ms - uptime;
  if (has_clock) answer.clocks.kept_offset_ms = clock_ms - uptime;
  return answer;
}

}  // namespace

Heads::Heads(Peers& peers, Respond respond) : peers_(peers), respond_(std::move(respond)) {
  peers_.serve(Service::kHeads, *this);
}

uint64_t Heads::ask(uint32_t partition, Purpose purpose, const Names& nodes, Waiter& waiter) {
  std::vector<LinkRef> links;
  links.reserve(nodes.size());
  for (const std::string& node : nodes)
    links.push_back(peers_.link_to(node, LaneId::kInteractive));

  std::unique_lock lock(mutex_);
  const uint64_t id = ++last_id_;
  questions_[id] = {waiter.weak_from_this(), links};
  lock.unlock();

  FieldEncoder out;
  out(HeadsFrame::kQuestion, id, partition, purpose);
  for (const LinkRef& link : links) {
    link->send(Service::kHeads, {out.bytes});
    // It may have closed before the question was noted.
    if (!link->is_open()) on_closed(link);
  }
  return id;
}

bool Heads::is_answered(uint64_t id) {
  const std::lock_guard lock(mutex_);
  return questions_.at(id).awaited.empty();
}

Answers Heads::end(uint64_t id) {
  const std::lock_guard lock(mutex_);
  return std::move(questions_.extract(id).mapped().answers);
}

void Heads::on_frame(const LinkRef& link, std::string_view frame) {
  FieldDecoder in(frame);
  HeadsFrame kind = {};
  uint64_t id = 0;
  in(kind, id);
  if (kind == HeadsFrame::kQuestion) {
    uint32_t partition = 0;
    Purpose purpose = {};
    in(partition, purpose);
    if (!in.is_sound()) throw std::runtime_error("a peer's question is cut short");
    link->send(Service::kHeads, {encode_answer(id, respond_(partition, purpose))});
  } else if (kind == HeadsFrame::kAnswer) {
    Answer answer = decode_answer(in);
    const std::lock_guard lock(mutex_);
    const auto question = questions_.find(id);
    if (question == questions_.end()) return;
    question->second.answers[link->node()] = std::move(answer);
    question->second.stop_awaiting(link);
  }
}

void Heads::on_closed(const LinkRef& link) {
  const std::lock_guard lock(mutex_);
  for (auto& [id, question] : questions_)
    question.stop_awaiting(link);
}

void Heads::Question::stop_awaiting(const LinkRef& link) {
  if (std::erase(awaited, link) == 0 || !awaited.empty()) return;
  if (const WaiterRef asker = waiter.lock()) asker->wake();
}

}  // namespace nearstore::shared::ownership
