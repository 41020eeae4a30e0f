/* One connection's conditional writes, and the retry table. The connection opens a stream to any
   node, sends requests once the stream is accepted, and gives it up for a new one at any time. All
   that it has sent may still arrive after that. */

#define stream streams[s]
#define IS_CURRENT (s == current_stream)
#define IS_BOUND (stream.is_bound && stream.node == n)
#define IS_FREE (IS_SERVING && !me.reply.is_held)

/* It fences the other streams of this term. The acceptance is held back like the reply to a read. */
inline open_stream() {
  for (i : 0 .. MAX_STREAMS - 1) {
    WHEN(streams[i].node == n && !NO_FENCING, streams[i].is_bound = false)
  }
  stream.has_arrived = true;
  stream.is_bound = true;
  stream.node = n;
  if
  :: IS_CURRENT ->
    look();
    me.reply.ticket = me.tip;
    me.reply.stream_number = s + 1
  :: else -> skip
  fi
}

inline await_tip() {
  me.reply.ticket = me.tip;
  me.reply.is_lease_checked = true;
  me.reply.is_stale = false;
  me.reply.had_effect = true
}

/* A request with no effects leaves nothing in the log, and is answered as a read. */
inline run_request(does_condition_hold) {
  look();
  me.reply.stream_number = s + 1;
  me.reply.request = stream.request;
  if
  :: stream.request <= records[me.tip].highest_request && !NO_RETRY_TABLE -> await_tip()
  :: else ->
    if
    :: does_condition_hold ->
      increment();
      records[me.tip].request = stream.request;
      records[me.tip].highest_request = stream.request;
      await_tip()
    :: else -> skip
    fi
  fi;
  stream.request = 0;
  WHEN(!IS_CURRENT, forget_reply())
}

inline answer() {
  if
  :: me.reply.request == 0 -> stream.is_accepted = true
  :: else ->
    CHECK(no_lost_write, has_counted[current_request] || !me.reply.had_effect);
    CHECK(no_denied_write, me.reply.had_effect || !has_counted[current_request]);
    was_denied[current_request] = !me.reply.had_effect;
    current_request++;
    is_request_sent = false
  fi;
  forget_reply()
}

proctype Channel(byte n; byte s) {
end:
  do
  :: d_step { s <= current_stream && !stream.has_arrived && IS_FREE -> open_stream() }
  :: d_step { IS_BOUND && stream.request != 0 && IS_FREE && CAN_SEND -> run_request(true) }
  :: d_step { IS_BOUND && stream.request != 0 && IS_FREE && CONDITIONS -> run_request(false) }
  :: d_step { me.reply.stream_number == s + 1 && IS_CURRENT && CAN_TELL -> answer() }
  :: d_step { me.reply.stream_number == s + 1 && !IS_CURRENT -> forget_reply() }
  od
}

proctype Connection() {
end:
  do
  :: d_step {
      streams[current_stream].is_accepted && !is_request_sent && current_request <= REQUESTS ->
      streams[current_stream].request = current_request;
      is_request_sent = true
    }
  :: d_step {
      current_stream + 1 < STREAMS ->
      current_stream++;
      is_request_sent = false
    }
  od
}
