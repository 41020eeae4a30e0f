/* A connection's conditional writes, which it resends whenever it likes, and the retry table. */

/* The first copy of a request arrives at most once, and resent copies any number of times. Either
   may come to any node at any time, even after the connection has had its answer. */
#define CAN_TAKE(number, resent) \
  (IS_SERVING && !me.reply.is_held && CAN_SEND && number <= MIN(REQUESTS, current_request) && \
   (resent -> is_resent[number] : !is_first_copy_taken[number]))

inline await_tip() {
  me.reply.ticket = me.tip;
  me.reply.is_lease_checked = true;
  me.reply.is_stale = false;
  me.reply.had_effect = records[me.tip].had_effect
}

inline log_request(number, has_effect) {
  if
  :: has_effect ->
    increment();
    records[me.tip].request = number
  :: else -> send(EFFECTS)
  fi;
  records[me.tip].highest_request = number;
  records[me.tip].had_effect = has_effect;
  await_tip()
}

/* A connection that has resent a request does not listen for the first copy's answer. */
#define IS_AWAITED \
  (me.reply.request == current_request && me.reply.is_resent == is_resent[current_request])

inline take(number, resent, does_condition_hold) {
  WHEN(!resent, is_first_copy_taken[number] = true);
  look();
  me.reply.request = number;
  me.reply.is_resent = resent;
  if
  :: number <= records[me.tip].highest_request && !NO_RETRY_TABLE -> await_tip()
  :: else ->
    WHEN(does_condition_hold || resent && !NO_LOGGING_OF_RESENT,
         log_request(number, does_condition_hold))
  fi;
  WHEN(!IS_AWAITED, forget_reply())
}

inline answer() {
  CHECK(no_lost_write, has_counted[current_request] || !me.reply.had_effect);
  CHECK(no_denied_write, me.reply.had_effect || !has_counted[current_request]);
  was_denied[current_request] = !me.reply.had_effect;
  current_request++;
  forget_reply()
}

#define TAKING(number, resent) \
  :: d_step { CAN_TAKE(number, resent) -> take(number, resent, true) } \
  :: d_step { CAN_TAKE(number, resent) -> take(number, resent, false) }

proctype Channel(byte n) {
end:
  do
  TAKING(1, false) TAKING(1, true) TAKING(2, false) TAKING(2, true)
  :: d_step { CAN_TELL && IS_AWAITED -> answer() }
  :: d_step { me.reply.request != 0 && !IS_AWAITED -> forget_reply() }
  :: d_step { n == 0 && current_request <= REQUESTS -> is_resent[current_request] = true }
  od
}
