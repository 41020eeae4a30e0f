#pragma once

namespace nearstore {

enum class ThreadRole {
  // A request waits for it, so it should get a core as soon as it wakes.
  kUrgent,
  // Gets what the others leave.
  kBatch,
  // Takes its fair share, since writers stall without it, but never interrupts another thread.
  kUpkeep,
};

// Names the calling thread and sets its CPU priority. Needs no privilege; where the kernel
// refuses, the thread runs as an ordinary one.
void assume_role(ThreadRole role, const char* name);

}  // namespace nearstore
