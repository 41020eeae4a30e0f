// The parts of kafkajs 2.2.4 that the logs use and its package does not export.
import { createRequire } from 'node:module';
import kafkajs, { type ISocketFactory, type Logger } from 'kafkajs';
import type { KafkaSasl } from '../../config/kafka-connection.js';
import type { NamedValue } from './topic-admin.js';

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
  ApiName | 'Fetch' | 'IncrementalAlterConfigs',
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

interface Encoder {
  buf: Buffer;
  buffer: Buffer;
  writeInt8(value: number): this;
  writeString(value: string): this;
  writeBoolean(value: boolean): this;
  writeArray(items: Encoder[]): this;
}

const Encoder = load('kafkajs/src/protocol/encoder') as new () => Encoder;
const SET = 0;

/** kafkajs has only AlterConfigs, which resets what it does not name. Their answers are alike. */
export function incrementalAlterConfigs<Answer>(
  topic: string,
  settings: NamedValue[],
): Exchange<Answer> {
  const entries = settings.map(({ name, value }) =>
    new Encoder().writeString(name).writeInt8(SET).writeString(value),
  );
  const resource = new Encoder()
    .writeInt8(kafkajs.ConfigResourceTypes.TOPIC)
    .writeString(topic)
    .writeArray(entries);
  const validateOnly = false;
  return {
    request: {
      apiKey: API_KEYS.IncrementalAlterConfigs,
      apiVersion: 0,
      apiName: 'IncrementalAlterConfigs',
      encode: () =>
        Promise.resolve(new Encoder().writeArray([resource]).writeBoolean(validateOnly)),
    },
    response: load(
      'kafkajs/src/protocol/requests/alterConfigs/v0/response',
    ) as Exchange<Answer>['response'],
  };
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
