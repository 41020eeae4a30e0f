// Reads a scenario from YAML. Every figure is bounded, so that any run ends, and with numbers.
import { readFileText } from '../../../config/files/file-text.js';
import { parseCount, parseFactor } from '../../../config/values/numbers.js';
import { parseBytes, parseBytesPerSecond, parseDurationUs } from '../../../config/values/units.js';
import { readChoice } from '../../../config/values/values.js';
import { YamlReader } from '../../../config/files/yaml-reader.js';
import { Demanding, ListOf } from '../../../config/files/yaml-shape.js';
import { hostOf } from '../../../engine/device/host.js';
import { DEVICE_NAMES, DEVICES, type DeviceName } from '../../../engine/device/optane.js';
import { mapLanes, type Lane } from '../../../engine/lanes/lanes.js';
import { DEFAULT_SCENARIO } from './default-scenario.js';
import type { Load, Phase, Scenario } from './scenario.js';

const MAX_STEPS = 100_000;
const MAX_PHASES = 100;
const DEFAULT_WRITE_RATIO = 0.5;

interface WrittenLoad {
  clients: number;
  rate?: number;
  size: number;
  writeRatio?: number;
}

interface WrittenPhase extends Record<Lane, WrittenLoad> {
  sla: { p99?: number; throughput?: number };
  weights?: Partial<Record<Lane, number>>;
}

interface WrittenScenario {
  device?: DeviceName;
  cores?: number;
  noise?: number;
  steps?: number;
  phaseSteps?: number;
  phases: WrittenPhase[];
}

type Parse = (text: string) => number;

/** The bounds are written as a user would write them, and so serve in the message too. */
function within(parse: Parse, least: string, most: string): Parse {
  return (text) => {
    const value = parse(text);
    if (value >= parse(least) && value <= parse(most)) return value;
    throw new Error(`"${text}" is not from ${least} to ${most}`);
  };
}

function parseWhole(text: string): number {
  const count = parseCount(text);
  if (count >= 0) return count;
  throw new Error(`"${text}" is not a whole number; write it like 200 or 150000`);
}

function parseDecimal(text: string): number {
  const number = parseFactor(text);
  if (number >= 0) return number;
  throw new Error(`"${text}" is not a number of 0 or more; write it like 0.25`);
}

const LOAD = new Demanding(
  {
    clients: within(parseWhole, '1', '100000'),
    rate: within(parseWhole, '1', '1000000000'),
    size: within(parseBytes, '1B', '1GiB'),
    writeRatio: within(parseDecimal, '0', '1'),
  },
  [['clients'], ['size']],
);

const SLA = new Demanding(
  {
    p99: within(parseDurationUs, '1us', '1h'),
    throughput: within(parseBytesPerSecond, '1B/s', '10TB/s'),
  },
  [['p99', 'throughput']],
);

const PHASE = new Demanding(
  {
    ...mapLanes(() => LOAD),
    sla: SLA,
    weights: mapLanes(() => within(parseDecimal, '0.01', '10000')),
  },
  [['interactive'], ['batch'], ['sla']],
);

const SCENARIO = new Demanding(
  {
    device: readChoice(DEVICE_NAMES),
    cores: within(parseWhole, '1', '1024'),
    noise: within(parseDecimal, '0', '10'),
    steps: within(parseWhole, '1', String(MAX_STEPS)),
    phaseSteps: within(parseWhole, '1', String(MAX_STEPS)),
    phases: new ListOf(PHASE, MAX_PHASES),
  },
  [['phases']],
);

function toLoad({ size, writeRatio = DEFAULT_WRITE_RATIO, ...counts }: WrittenLoad): Load {
  return { ...counts, sizeBytes: size, writeRatio };
}

function toPhase(written: WrittenPhase): Phase {
  return {
    ...mapLanes((lane) => toLoad(written[lane])),
    sla: { p99Us: written.sla.p99, bytesPerSecond: written.sla.throughput },
    weights: mapLanes((lane) => written.weights?.[lane] ?? 1),
  };
}

/** Throws an error that names the file, the line and the cause. */
export async function readScenario(file: string): Promise<Scenario> {
  const reader = new YamlReader(file, await readFileText(file, 'scenario'));
  const written = reader.read(SCENARIO) as unknown as WrittenScenario;
  const host = hostOf(DEVICES[written.device ?? 'optane-6']);
  return {
    host: { ...host, cores: written.cores ?? host.cores },
    steps: written.steps ?? DEFAULT_SCENARIO.steps,
    phaseSteps: written.phaseSteps ?? DEFAULT_SCENARIO.phaseSteps,
    phases: written.phases.map(toPhase),
    noise: written.noise ?? 1,
  };
}
