import type { Logger } from 'pino';
import {
  MAX_TROUBLE_LENGTH,
  type ReplicaNews,
  type Unreachable,
} from '../../bus/cluster-messages.js';
import type { PartitionReport, PeerAddress, ReplicaStore } from '../../engine/cluster-types.js';
import { listAbsent } from '../assignment/absentees.js';
import { Assignment } from '../assignment/assignment.js';
import { Declines } from '../assignment/declines.js';
import { commonFormat } from '../membership/admission.js';
import type { ClusterState } from '../membership/cluster-state.js';
import type { News } from '../membership/presence.js';
import type { Roster } from '../membership/roster.js';
import { describeSide } from './fork-side.js';
import { TrafficMeter } from './traffic-meter.js';

/** States that an operator should find in the log. */
const TROUBLES = new Set(['noRoom', 'broken', 'forked', 'superseded', 'damaged', 'tooOld']);

/** This node's partitions: it tells them what the state says, and the state what they report. */
export class LocalReplicas {
  readonly assignment: Assignment;
  readonly meter: TrafficMeter;
  /** Of the members, and of the holders that have gone. */
  addresses: Map<string, PeerAddress>;
  readLatencyUs = 0;
  unreachable: Unreachable[] = [];
  /** As of the last heartbeat. */
  reports: PartitionReport[] = [];
  readonly #store: ReplicaStore;
  readonly #log: Logger;
  readonly #declines = new Declines();
  /** What the core was last told, by subject. */
  readonly #told = new Map<string, string>();

  /** With a roster, local reads and peers' questions are answered even before Kafka is. */
  constructor(
    store: ReplicaStore,
    node: string,
    count: number,
    roster: Roster | undefined,
    log: Logger,
  ) {
    this.#store = store;
    this.#log = log;
    this.assignment = new Assignment(node, count, roster?.holders);
    this.meter = new TrafficMeter(node);
    this.addresses = new Map(roster?.addresses);
    store.openPartitions(node, count);
    if (roster !== undefined) this.#tellCore([node]);
  }

  follow(state: ClusterState): void {
    const { assignment } = this;
    assignment.review(state, performance.now());
    const holders = new Set(assignment.holders.flat());
    this.addresses = new Map([...this.addresses].filter(([node]) => holders.has(node)));
    for (const { node, address } of state.heartbeats()) {
      if (address !== null) this.addresses.set(node, address);
    }
    const format = commonFormat(state.heartbeats());
    if (format !== undefined && this.#isNews('format', format)) this.#store.setWriteFormat(format);
    this.#tellCore([...state.members.keys()]);
  }

  /** Whether the others should hear at once of what has happened since the last heartbeat. */
  hasNews(): boolean {
    const shapeOf = (reports: PartitionReport[]) =>
      reports.map(({ state, epoch, missing }) => [state, epoch, ...missing]).join();
    return shapeOf(this.#store.partitionReports()) !== shapeOf(this.reports);
  }

  describe(state: ClusterState): Omit<News, 'waitsFor' | 'replicaCount'> {
    const reports = this.#store.partitionReports();
    const { freeBytes, reserveBytes } = this.#store.poolUse();
    // The reserve is for small tenants' writes, not for further copies.
    const roomBytes = Math.max(0, freeBytes - reserveBytes);
    for (const report of reports) this.#logTrouble(report);
    this.reports = reports;
    return {
      replicas: reports.flatMap((report) => this.#newsOf(report) ?? []),
      declined: this.#declines.list(reports, this.assignment.census, roomBytes),
      absent: listAbsent(this.assignment.keepers, (node) => state.members.has(node)),
      roomBytes,
      readLatencyUs: this.readLatencyUs,
      ...(this.unreachable.length > 0 && { unreachable: this.unreachable }),
    };
  }

  /** The records that the owner had at its last heartbeat, and this replica still lacks. */
  lagOf({ partition, sequence }: PartitionReport): number {
    return Math.max(0, (this.assignment.census[partition]?.owner?.sequence ?? 0) - sequence);
  }

  #newsOf(report: PartitionReport): ReplicaNews | undefined {
    const { partition, state, epoch, sequence, trouble, missing, isMostAdvanced } = report;
    if (state === 'absent' || state === 'noRoom') return undefined;
    const lag = this.lagOf(report);
    const needsOperator = state === 'forked' || missing.length > 0;
    return {
      partition,
      state,
      epoch,
      sequence,
      bytes: report.sizeBytes,
      ...(lag > 0 && { lag }),
      ...(trouble !== '' && { trouble: trouble.slice(0, MAX_TROUBLE_LENGTH) }),
      ...(missing.length > 0 && { missing }),
      ...(isMostAdvanced && { isMostAdvanced }),
      ...(needsOperator && { side: describeSide(report, this.#store.holdings(partition)) }),
      ...this.meter.rates.get(partition),
    };
  }

  #tellCore(members: string[]): void {
    const store = this.#store;
    const { holders, census } = this.assignment;
    const addresses = [...this.addresses].sort();
    const nodes = [...new Set([...members, ...holders.flat()])].sort();
    if (this.#isNews('addresses', addresses)) store.setPeerAddresses(addresses);
    if (this.#isNews('members', nodes)) store.setMembers(nodes);
    for (const [partition, ids] of holders.entries()) {
      if (this.#isNews(`holders ${partition}`, ids)) store.assignPartition(partition, ids);
      const { node, epoch = 0 } = census[partition]?.owner ?? {};
      if (node !== undefined && this.#isNews(`owner ${partition}`, [node, epoch])) {
        store.noteOwner(partition, node, epoch);
      }
    }
  }

  #logTrouble({ partition, state, trouble, missing }: PartitionReport): void {
    const last = this.reports[partition];
    if (!TROUBLES.has(state) || (last?.state === state && last.trouble === trouble)) return;
    this.#log.warn({ partition, state, missing }, `a replica cannot go on: ${trouble}`);
  }

  #isNews(subject: string, content: unknown): boolean {
    const text = JSON.stringify(content);
    const isNews = this.#told.get(subject) !== text;
    this.#told.set(subject, text);
    return isNews;
  }
}
