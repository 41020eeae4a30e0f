import {
  DURABILITIES,
  MEDIA,
  type Durability,
  type Media,
  type PoolSizes,
} from '../engine/types.js';
import { CLUSTER_FLAGS, type ClusterFlags } from './cluster-settings.js';
import { CONTROL_FLAGS, type ControlFlags } from './control-settings.js';
import type { Flag } from './values/flag.js';
import { GC_FLAGS, type GcFlags } from './gc-settings.js';
import { KAFKA_FLAGS, type KafkaFlags } from './kafka-settings.js';
import { PLACEMENT_FLAGS, type PlacementFlags } from './placement-settings.js';
import type { Tenancy } from './tenant-settings.js';
import { TIER_FLAGS, type TierFlags } from './tier-settings.js';
import { TRACING_FLAGS, type TracingFlags } from './tracing-settings.js';
import {
  readAddress,
  readChoice,
  readOpenWhiskUrl,
  readPath,
  readPoolSize,
  type Address,
} from './values/values.js';

const AUTH_MODES = ['none', 'token', 'openwhisk'] as const;

/** Settings that a flag, a variable or the file can give. They are fixed at start. */
export interface FlagSettings
  extends TierFlags, GcFlags, ControlFlags, PlacementFlags, KafkaFlags, ClusterFlags, TracingFlags {
  dataDir: string;
  socketDir: string;
  /** In bytes. */
  poolSize: number;
  media: Media;
  durability: Durability;
  auth: (typeof AUTH_MODES)[number];
  secretFile?: string;
  openwhiskUrl?: string;
  admin: Address;
}

export interface Settings extends FlagSettings, Tenancy {
  /** Pinned sizes. A lane that is left out is the controller's to size. */
  pools: Partial<PoolSizes>;
}

export type FlagName = keyof FlagSettings;

/** An entry here is at once a flag, a variable, a key of the file and a line of help. */
export const FLAGS: { [Name in FlagName]: Flag<FlagSettings[Name]> } = {
  dataDir: {
    placeholder: 'dir',
    help: 'directory of the pool file',
    defaultText: '.nearstore/data',
    read: readPath,
  },
  socketDir: {
    placeholder: 'dir',
    help: 'directory of redis.sock, resp.sock and http.sock',
    defaultText: '.nearstore/run',
    read: readPath,
  },
  poolSize: {
    placeholder: 'size',
    help: 'space to set aside; a larger size grows an existing pool',
    defaultText: '1GiB',
    read: readPoolSize,
  },
  media: {
    placeholder: 'medium',
    help: 'auto, pmem (DAX only), file, or emulated-pmem (does not survive power loss)',
    defaultText: 'auto',
    read: readChoice(MEDIA),
  },
  durability: {
    placeholder: 'mode',
    help: 'what an acknowledged write survives: power (loss) or process (a crash)',
    defaultText: 'power',
    read: readChoice(DURABILITIES),
  },
  ...TIER_FLAGS,
  auth: {
    placeholder: 'mode',
    help: 'none (one tenant, for this user alone), token, or openwhisk (API keys, and tokens too)',
    defaultText: 'none',
    read: readChoice(AUTH_MODES),
  },
  secretFile: {
    placeholder: 'file',
    help: 'secrets that verify tokens and peers, one a line; reloaded when it changes',
    read: readPath,
  },
  openwhiskUrl: {
    placeholder: 'url',
    help: "OpenWhisk's controller, which verifies API keys",
    read: readOpenWhiskUrl,
  },
  admin: {
    placeholder: 'host:port',
    help: 'address of the dashboard, the probes and /metrics; port 0 takes any free port',
    defaultText: '127.0.0.1:9470',
    read: readAddress,
  },
  ...TRACING_FLAGS,
  ...GC_FLAGS,
  ...CONTROL_FLAGS,
  ...PLACEMENT_FLAGS,
  ...KAFKA_FLAGS,
  ...CLUSTER_FLAGS,
};

export const FLAG_NAMES = Object.keys(FLAGS) as FlagName[];

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

export function variableOf(name: string): string {
  return `NEARSTORE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

function readDefaults(): Settings {
  const entries = FLAG_NAMES.flatMap((name) => {
    const { read, defaultText } = FLAGS[name];
    return defaultText === undefined ? [] : [[name, read(defaultText)]];
  });
  const flags = Object.fromEntries(entries) as FlagSettings;
  return { ...flags, pools: {}, tenants: new Map(), defaultTenant: {} };
}

export const DEFAULT_SETTINGS: Readonly<Settings> = readDefaults();
