import type { Topic } from './bus.js';

/** Keyed by node. Its partitions bound the number of controller replicas that share the work. */
export const TELEMETRY: Topic = { name: 'telemetry', partitions: 16, isCompacted: false };

/** Keyed by node. A sidecar reads only its own partition, and so few of the others' decisions. */
export const DECISIONS: Topic = { name: 'decisions', partitions: 16, isCompacted: false };

/** With one partition, a consumer group gives it to one replica, which is then the learner. */
export const EXPERIENCE: Topic = { name: 'experience', partitions: 1, isCompacted: false };

/** Keyed by model. */
export const MODELS: Topic = { name: 'models', partitions: 1, isCompacted: true };

export const TOPICS = [TELEMETRY, DECISIONS, EXPERIENCE, MODELS];

/** The shared scope's heartbeats and placement. The sidecars create it. */
export const SHARED_STATE: Topic = { name: 'shared.v2.state', partitions: 1, isCompacted: true };
