import os from 'node:os';
import { MAX_NODE_ID_LENGTH } from './cluster-limits.js';
import {
  DEFAULT_EXPLORATION,
  DEFAULT_POLICY,
  POLICY_NAMES,
  type PolicyName,
} from './pool-policy-names.js';
import { hostOf, type Emulation } from '../engine/device/host.js';
import { DEVICE_NAMES, DEVICES, type DeviceName } from '../engine/device/optane.js';
import type { Flag } from './values/flag.js';
import { readChoice, readNumber, readPath } from './values/values.js';

const CONTROL_MODES = ['apply', 'recommend', 'off'] as const;
const MAX_EXPLORATION = 0.5;
const MAX_SLOWDOWN = 1000;

export interface ControlFlags {
  /** The host's name unless given. */
  nodeId?: string;
  control: (typeof CONTROL_MODES)[number];
  poolPolicy: PolicyName;
  poolModel?: string;
  exploration: number;
  emulatedDevice?: DeviceName;
  emulatedSlowdown: number;
}

function readNodeId(text: string): string {
  if (!/^[\w.:-]+$/.test(text) || text.length > MAX_NODE_ID_LENGTH) {
    throw new Error(
      `"${text}" is not 1 to ${MAX_NODE_ID_LENGTH} letters, digits, ".", ":", "_" and "-"`,
    );
  }
  return text;
}

export const CONTROL_FLAGS: { [Name in keyof Required<ControlFlags>]: Flag<ControlFlags[Name]> } = {
  nodeId: {
    placeholder: 'id',
    help: "this node's name on the bus; the host's name unless given",
    read: readNodeId,
  },
  control: {
    placeholder: 'mode',
    help: 'apply decisions, only recommend them, or (in a sidecar) turn control off',
    defaultText: 'apply',
    read: readChoice(CONTROL_MODES),
  },
  poolPolicy: {
    placeholder: 'policy',
    help: `what sizes the thread pools: ${POLICY_NAMES.join(', ')}`,
    defaultText: DEFAULT_POLICY,
    read: readChoice(POLICY_NAMES),
  },
  poolModel: {
    placeholder: 'file',
    help: 'model from "nearstore train" to start from, in place of the shipped one',
    read: readPath,
  },
  exploration: {
    placeholder: 'part',
    help: "the most that a node's steps may be spent on trials",
    defaultText: String(DEFAULT_EXPLORATION),
    read: readNumber(0, MAX_EXPLORATION),
  },
  emulatedDevice: {
    placeholder: 'device',
    help: `delay requests as ${DEVICE_NAMES.join(' or ')} would, to watch the controller`,
    read: readChoice(DEVICE_NAMES),
  },
  emulatedSlowdown: {
    placeholder: 'factor',
    help: 'how many times slower than the real device the emulated one is',
    defaultText: '100',
    read: readNumber(1, MAX_SLOWDOWN),
  },
};

export function nodeIdOf({ nodeId }: ControlFlags): string {
  return nodeId ?? os.hostname();
}

export function emulationOf({
  emulatedDevice,
  emulatedSlowdown,
}: ControlFlags): Emulation | undefined {
  return emulatedDevice && { host: hostOf(DEVICES[emulatedDevice]), slowdown: emulatedSlowdown };
}
