// For each model, its searches. A search has bounds, which are 0 unless given, and the rules that
// it shows to be needed, each with the property that fails without it. `large` is for a longer search.

const OWNERSHIP = {
  claims: {
    bounds: { NODES: 2, RECORDS: 4, WRITES: 1, LEASE: 2 },
    large: { RECORDS: 5, LEASE: 1 },
    rules: {
      CHAIN: 'no_lost_write',
      CLAIMANTS_WAIT: 'no_stale_read',
      LEASE_FROM_SEND: 'no_stale_read',
      CHECK_AFTER_READ: 'no_stale_read',
      PREDECESSORS_OFFSET: 'no_lost_write',
      WAIT_FOR_PENDING: 'no_lost_write',
    },
  },
  restarts: {
    bounds: { NODES: 2, RECORDS: 3, WRITES: 1, LEASE: 1, RESTARTS: 1, DUPLICATES: 1 },
    large: { NODES: 3, DUPLICATES: 0, RESTARTS: 2 },
    rules: { CLAIM_NONCE: 'no_stale_read' },
  },
  handovers: {
    bounds: { NODES: 2, RECORDS: 3, WRITES: 1, LEASE: 1, HANDOVERS: 1 },
    large: { RESTARTS: 1, DUPLICATES: 1 },
    rules: { STOP_BEFORE_HANDOVER: 'no_stale_read' },
  },
  'resent requests': {
    bounds: { NODES: 2, RECORDS: 3, LEASE: 1, REQUESTS: 2, STREAMS: 2 },
    large: { STREAMS: 3 },
    rules: { RETRY_TABLE: 'no_write_twice' },
  },
  'resent requests with conditions': {
    bounds: { NODES: 2, RECORDS: 2, LEASE: 1, REQUESTS: 2, STREAMS: 3, CONDITIONS: 1 },
    large: { RESTARTS: 1 },
    rules: { FENCING: 'no_denied_write' },
  },
  'read leases': {
    bounds: { NODES: 2, RECORDS: 2, WRITES: 2, LEASE: 2, READ_LEASE: 2, GRANTS: 2 },
    large: { RESTARTS: 1 },
    rules: {
      GRANT_FROM_REQUEST: 'no_stale_read',
      OVERTAKING_RECALL: 'no_stale_read',
      GRANT_WITHIN_LEASE: 'no_stale_read',
      REFUSAL_WHILE_PENDING: 'no_stale_read',
      WAIT_FOR_RECALL: 'no_stale_read',
      RENEWAL_BEHIND_RECALL: 'no_stale_read',
      RECALL_OF_LAPSED: 'no_stale_read',
    },
  },
  'read leases and handovers': {
    bounds: { NODES: 2, RECORDS: 3, WRITES: 1, LEASE: 1, READ_LEASE: 1, GRANTS: 1, HANDOVERS: 1 },
    large: { LEASE: 2, READ_LEASE: 2 },
    rules: { RECALL_AT_HANDOVER: 'no_stale_read' },
  },
  'read leases and restarts': {
    bounds: { NODES: 2, RECORDS: 2, WRITES: 1, LEASE: 2, READ_LEASE: 2, GRANTS: 1, RESTARTS: 1 },
    large: { RECORDS: 3 },
    rules: { WAIT_AFTER_RESTART: 'no_stale_read' },
  },
};

const HISTORY = {
  'a log that loses records': {
    bounds: { NODES: 2, RECORDS: 4, WRITES: 2, ROLLBACKS: 1 },
    large: { NODES: 3, RECORDS: 3, ROLLBACKS: 2 },
    rules: {
      HEAD_CHECK: 'no_divergence',
      DISCONNECTION_COUNT: 'no_divergence',
      ASKING: 'no_lost_write',
      END_OF_TERM_WHEN_ASKED: 'no_lost_write',
      MOST_ADVANCED: 'no_lesser_restore',
    },
  },
  'a log that loses records while a holder is silent': {
    bounds: { NODES: 2, RECORDS: 3, WRITES: 2, ROLLBACKS: 1, SILENCES: 1 },
    large: { RECORDS: 4 },
    rules: {},
  },
};

export const SEARCHES = { ownership: OWNERSHIP, history: HISTORY };
