#pragma once

namespace nearstore::load {

// Adds to the niceness of the calling thread alone.
void lower_thread_priority(int niceness);

// Asks for the shortest time slice, so that the calling thread starts soon after it wakes instead
// of waiting milliseconds for a busy one to finish a turn. Its share of the CPU stays the same.
// Linux ignores the request before version 6.12.
void wake_thread_promptly();

}  // namespace nearstore::load
