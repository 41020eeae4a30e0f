// The parts of kafkajs 2.2.4 that the logs use and its package does not export.
import { createRequire } from 'node:module';
import type { ISocketFactory, Logger } from 'kafkajs';
import type { KafkaSasl } from '../settings.js';

const load = createRequire(import.meta.url);

/** A request, and how to read its answer. */
export interface Exchange<Answer> {
  request: {
    apiKey: number;
    apiVersion: number;
    apiName: string;
    /** Resolves with what kafkajs takes for one of its encoders. */
    encode(): Promise<{ buf: Buffer; buffer: Buffer }>;
  };
  response: {
    decode(payload: Buffer): Promise<Answer>;
    /** Throws the first error that the answer holds. */
    parse(answer: Answer): Promise<Answer>;
  };
}

export type ApiName =
  | 'ApiVersions'
  | 'CreateTopics'
  | 'DeleteRecords'
  | 'DescribeConfigs'
  | 'ListOffsets'
  | 'Metadata'
  | 'Produce';

/** By API key. */
export type Versions = Record<number, { maxVersion: number }>;

export interface RawConnection {
  connect(): Promise<unknown>;
  setVersions(versions: Versions): void;
  setSupportAuthenticationProtocol(isSupported: boolean): void;
  /** Authenticates first, when that is due. */
  send<Answer>(exchange: Exchange<Answer>): Promise<Answer>;
}

export const RawConnection = load('kafkajs/src/network/connection') as new (options: {
  host: string;
  port: number;
  clientId: string;
  sasl: KafkaSasl | undefined;
  logger: Logger;
  socketFactory: ISocketFactory;
  connectionTimeout: number;
  requestTimeout: number;
  enforceRequestTimeout: boolean;
}) => RawConnection;

export const API_KEYS = load('kafkajs/src/protocol/requests/apiKeys') as Record<
  ApiName | 'Fetch',
  number
>;

const { requests, lookup } = load('kafkajs/src/protocol/requests') as {
  requests: Record<ApiName, unknown>;
  lookup: (versions: Versions) => (key: number, api: unknown) => (fields: object) => unknown;
};

/** In the newest version that both kafkajs and the broker know. */
export function exchangeOf<Answer>(
  versions: Versions,
  api: ApiName,
  fields: object,
): Exchange<Answer> {
  return lookup(versions)(API_KEYS[api], requests[api])(fields) as Exchange<Answer>;
}

const errors = load('kafkajs/src/protocol/error') as {
  createErrorFromCode: (code: number) => Error & { type: string };
};

export const errorOfCode = errors.createErrorFromCode;

export interface RawBatch {
  firstOffset: string;
  lastOffsetDelta: number;
  isControlBatch: boolean;
  records: { offset: string; timestamp: string; key: Buffer | null; value: Buffer | null }[];
}

const Decoder = load('kafkajs/src/protocol/decoder') as new (bytes: Buffer) => object;
const readBatch = load('kafkajs/src/protocol/recordBatch/v0/decoder') as (
  decoder: object,
) => Promise<RawBatch>;

export function decodeBatch(bytes: Buffer): Promise<RawBatch> {
  return readBatch(new Decoder(bytes));
}
