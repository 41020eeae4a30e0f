// How tenants share the interactive lane.
import type { LoadGroup } from '../sidecar/lab/workload/load/generator.js';
import { mixedLoad } from '../sidecar/lab/workload/load/mixed.js';
import { interactiveP99, loadRow } from './load-row.js';
import { durableRedis } from './peers.js';
import type { Row } from './row.js';
import type { Server } from './server.js';
import { HEAVY_TENANT, tokenFor } from './tenancy.js';

/** The hint keeps deep pipelines in the interactive lane, which they would otherwise leave. */
async function asTenant(server: Server, tenant: string, group: LoadGroup): Promise<LoadGroup> {
  if (!server.hasTenants) return group;
  const setup = [
    ['AUTH', await tokenFor(tenant)],
    ['NEARSTORE', 'CLASS', 'interactive'],
  ];
  return { ...group, setup };
}

function deepPipelines(name: string): LoadGroup {
  const keySpace = { keyPrefix: `${name}:`, keys: 100_000, valueBytes: 64 };
  return { name, workload: 'set', connections: 16, pipeline: 256, ...keySpace };
}

export const tenantFloodRow: Row = {
  hasTenants: true,
  ...loadRow(
    'tenant-flood',
    async (_, server) => [
      await asTenant(server, 'quiet', mixedLoad('key:')[0]),
      await asTenant(server, 'flooder', deepPipelines('flood')),
    ],
    [
      interactiveP99("A tenant's p99 beside another's deep pipelines", [
        { peer: durableRedis, bound: 'at most', value: 1 / 5 },
      ]),
    ],
  ),
};

export const weightsRow: Row = {
  hasTenants: true,
  ...loadRow(
    'weights',
    async (_, server) => [
      await asTenant(server, HEAVY_TENANT.name, deepPipelines('heavy')),
      await asTenant(server, 'light', deepPipelines('light')),
    ],
    [
      {
        name: 'error',
        label: `Shares at weights ${HEAVY_TENANT.weight} and 1, off that ratio by`,
        unit: '%',
        goals: [{ bound: 'at most', value: 10 }],
        group: 'heavy',
        read(heavy, { all }) {
          const light = all.find(({ name }) => name === 'light')?.operationsPerSecond ?? NaN;
          return 100 * Math.abs(heavy.operationsPerSecond / light / HEAVY_TENANT.weight - 1);
        },
      },
    ],
  ),
};
