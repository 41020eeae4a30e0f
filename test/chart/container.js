// A container without a runtime: a mount namespace with this machine's /usr and an image's
// stand-in. It shares the machine's network and processes.
import path from 'node:path';
import { Program } from '../harness/program.js';
import { quote } from './images.js';

/** Anyone else gets a user namespace, where every file of theirs is the pod's user's. */
export const IS_ROOT = process.getuid() === 0;

const BASE = `
set -e
mount -t tmpfs -o mode=755 tmpfs "$PWD"
cd "$PWD"
umask 022
mkdir -p etc opt/bin
for name in usr bin sbin lib lib64 dev proc sys; do
  if [ -L /$name ]; then cp -P /$name .
  elif [ -d /$name ]; then mkdir $name; mount --rbind /$name $name; fi
done
cp /etc/ld.so.cache etc
echo 'hosts: files' > etc/nsswitch.conf
touch etc/hosts`;

function becomeUser(context, podContext) {
  if (!IS_ROOT) {
    const ids = [`--map-user=${podContext.runAsUser}`, `--map-group=${podContext.runAsGroup}`];
    return ['unshare', ...ids, '--root=.'];
  }
  const { drop = [], add = [] } = context.capabilities ?? {};
  const changes = [...drop.map((name) => `-${name}`), ...add.map((name) => `+${name}`)];
  return [
    ...['chroot', '.', 'setpriv', `--reuid=${context.runAsUser}`, `--regid=${context.runAsGroup}`],
    ...[`--groups=${context.fsGroup}`, `--bounding-set=${changes.join(',').toLowerCase()}`],
    ...(context.allowPrivilegeEscalation === false ? ['--no-new-privs'] : []),
  ];
}

/** `mounts` are `{ source, mountPath, readOnly }`, and `emptyDir` becomes the root. */
export function startContainer(options) {
  const { image, command, env, mounts, hostsFile, podContext, ownContext, emptyDir, input } =
    options;
  const context = { ...podContext, ...ownContext };
  if (context.runAsNonRoot && context.runAsUser === 0) throw new Error('it must not run as root');
  const variables = Object.entries({ PATH: '/opt/bin:/usr/bin:/bin', ...image.env, ...env });
  const bare = ['env', '-i', ...variables.map((pair) => pair.join('='))];
  const script = [
    BASE,
    ...image.layout,
    `mount --bind ${quote(hostsFile)} etc/hosts`,
    ...mounts.map(({ source, mountPath, readOnly }) => {
      const target = quote(path.join('.', mountPath));
      return `mkdir -p ${target}; mount --bind ${readOnly ? '-o ro' : ''} ${quote(source)} ${target}`;
    }),
    context.readOnlyRootFilesystem ? 'mount -o remount,bind,ro "$PWD"' : '',
    `exec ${[...becomeUser(context, podContext), ...bare, ...command].map(quote).join(' ')}`,
  ].join('\n');
  const namespaces = IS_ROOT ? ['--mount'] : ['--mount', '--map-root-user'];
  return new Program('unshare', [...namespaces, 'sh', '-c', script], { cwd: emptyDir, input });
}
